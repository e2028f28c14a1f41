namespace Smfbmj.IO;

/// <summary>Gives the underlyings of scenarios the names that a book has for them, and notes those that it lacks.</summary>
internal sealed class BookUnderlyings(IEnumerable<Position>? book)
{
    private readonly string?[]? known = book
        ?.Where(position => position.Trade is not null)
        .Select(position => position.Underlying)
        .Distinct()
        .ToArray();
    private readonly List<string> others = [];

    /// <summary>The book's one underlying, which is null if it has no name; there is none if it has several.</summary>
    public bool HasOne(out string? name)
    {
        name = known?.FirstOrDefault();
        return known is null or { Length: <= 1 };
    }

    public bool Has(string name) => known is null || Underlyings.Find(name, known.OfType<string>()) is not null;

    public string Of(string name)
    {
        others.AddRange(Has(name) || others.Contains(name) ? [] : [name]);
        return Underlyings.Find(name, known?.OfType<string>() ?? []) ?? name;
    }

    public void WarnOfOthers(Action<string>? warn, string subject)
    {
        if (others.Count > 0)
        {
            warn?.Invoke(
                $"{subject} {Names.List(others)}, which no position names as its underlying, so that has no effect."
            );
        }
    }
}
