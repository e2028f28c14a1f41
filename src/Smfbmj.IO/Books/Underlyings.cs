namespace Smfbmj.IO;

/// <summary>Finds each row's underlying and its model file, and keeps one spot from serving the rows of several.</summary>
internal sealed class Underlyings(BookCells cells, BookOptions options)
{
    /// <summary>Enough for a message, and a bound on the memory of a book that streams.</summary>
    private const int MostNames = 100;

    private readonly List<string> all = [],
        withoutSpot = [];

    private string? firstWithoutSpot;

    /// <summary>Names the underlyings that share a spot; null if there are none.</summary>
    public string? SharedSpot =>
        withoutSpot.Count > 1
            ? $"The book has several underlyings, {Names.List(withoutSpot)}, and one spot cannot serve them all; give each its own model as --model NAME=FILE, add a spot column, or split the book."
            : null;

    /// <summary>The same for a model file, which was fitted to one.</summary>
    public string? SharedModel =>
        all.Count > 1 && options is { Model: not null, Models.Count: 0 }
            ? $"The book has several underlyings, {Names.List(all)}, and all take the one model file's parameters and dividends."
            : null;

    /// <summary>The underlying of the row that was last given a model; null if it does not say.</summary>
    public string? Current { get; set; }

    /// <summary>The name of the model file for the row that the cells stand at; null for the one that has no name.</summary>
    /// <exception cref="FormatException">Its underlying has none.</exception>
    public string? ModelName()
    {
        var (stated, written) = Written();
        string? found = written is null ? null : Find(written, options.Models.Keys);
        if (written is null && options is { Model: null, Models.Count: 1 })
        {
            found = options.Models.Keys.Single();
        }

        Current = found ?? (stated is null ? null : Family(stated));
        cells.Current = Column.Underlying;
        return found is not null || options.Models.Count == 0 || (stated is null && options.Model is not null) ? found
            : written is null
                ? throw new FormatException($"it needs a value, one of {string.Join(", ", options.Models.Keys)}.")
            : throw new FormatException(
                $"there is no model for {Names.Quote(written)}, only for {string.Join(", ", options.Models.Keys)}."
            );
    }

    /// <summary>The name that is the same, or else that of the same underlying, as SPX is of SPXW.</summary>
    public static string? Find(string name, IEnumerable<string> names) =>
        names.FirstOrDefault(other => other == name)
        ?? names.FirstOrDefault(other => other.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? names.FirstOrDefault(other => Family(other) == Family(name));

    /// <summary>Notes the row that the cells stand at.</summary>
    /// <returns>Why it may be on another underlying's spot, where only a ticker says so; otherwise null.</returns>
    public string? Observe()
    {
        if (Written() is not (var stated, { } written))
        {
            return null;
        }

        string name = Family(written);
        bool sharesSpot = !cells.HasCell(Column.Spot) && (options.Models.Count == 0 || options.Gives(Column.Spot));
        firstWithoutSpot ??= sharesSpot ? name : null;
        foreach (
            List<string> names in stated is null ? []
            : sharesSpot ? [all, withoutSpot]
            : new[] { all }
        )
        {
            names.AddRange(names.Count < MostNames && !names.Contains(name) ? [name] : []);
        }

        return sharesSpot && name != firstWithoutSpot
            ? $"{Names.Quote(name)} takes the same spot as {Names.Quote(firstWithoutSpot!)}; if they are two underlyings, add a spot column."
            : null;
    }

    private static string Family(string name) =>
        name.Any(char.IsLetter) && Roots.Tidy(name) is { Length: > 0 } root ? Roots.Underlying(root) : name;

    /// <summary>A number in the underlying's column may be a price or the book's own code, and a ticker may be a label.</summary>
    private (string? Certain, string? Possible) Written()
    {
        Instrument held = cells.Instrument;
        string? own = cells.Text(Column.Underlying) is { } text && !ChainRows.IsMissing(text) ? text : null;
        string? stated =
            own?.Any(char.IsLetter) == true || options.Models.ContainsKey(own ?? "")
                ? own
                : held.Symbol?.Root ?? (held.IsStock ? held.Ticker : null);
        return (stated, stated ?? held.Ticker ?? own);
    }
}
