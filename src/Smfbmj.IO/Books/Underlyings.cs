namespace Smfbmj.IO;

/// <summary>Keeps the one spot of a flag or a model file from serving the rows of several underlyings.</summary>
internal sealed class Underlyings(BookCells cells)
{
    /// <summary>Enough for a message, and a bound on the memory of a book that streams.</summary>
    private const int MostNames = 100;

    private readonly List<string> all = [],
        withoutSpot = [];

    private string? firstWithoutSpot;

    /// <summary>Names the underlyings that share a spot; null if there are none.</summary>
    public string? SharedSpot =>
        withoutSpot.Count > 1
            ? $"The book has several underlyings, {Names.List(withoutSpot)}, and one spot cannot serve them all; add a spot column, or split the book."
            : null;

    /// <summary>The same for a model file, which was fitted to one.</summary>
    public string? SharedModel =>
        all.Count > 1
            ? $"The book has several underlyings, {Names.List(all)}, and all take the one model file's parameters and dividends."
            : null;

    /// <summary>Notes the row that the cells stand at.</summary>
    /// <returns>Why it may be on another underlying's spot, where only a ticker says so; otherwise null.</returns>
    public string? Observe()
    {
        // A number in that column may be a price or the book's own code, and a ticker may be a label.
        Instrument held = cells.Instrument;
        string? own = cells.Text(Column.Underlying) is { } text && !ChainRows.IsMissing(text) ? text : null;
        string? stated =
            own?.Any(char.IsLetter) == true ? own : held.Symbol?.Root ?? (held.IsStock ? held.Ticker : null);
        if ((stated ?? held.Ticker ?? own) is not { } written)
        {
            return null;
        }

        string name = written.Any(char.IsLetter) ? Roots.Underlying(Roots.Tidy(written)) : written;
        bool sharesSpot = !cells.HasCell(Column.Spot);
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
}
