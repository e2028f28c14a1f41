namespace Smfbmj.IO;

/// <summary>Finds each row's underlying and its model file, and keeps one model or one spot from serving the rows of several.</summary>
internal sealed class Underlyings(BookCells cells, BookOptions options)
{
    /// <summary>Enough for a message, and a bound on the memory of a book that streams.</summary>
    private const int MostNames = 100;

    private readonly (string? Name, ModelFile File)[] files = options.NamedFiles();
    private readonly List<string> withoutSpot = [];
    private (string? Written, string? Name)? last;

    /// <summary>Names the underlyings that share a spot; null if there are none.</summary>
    public string? SharedSpot =>
        withoutSpot.Count > 1
            ? $"The book has several underlyings, {Names.List(withoutSpot)}, and one spot cannot serve them all; give each its own model as --model NAME=FILE, add a spot column, or split the book."
            : null;

    /// <summary>The underlying of the row that was last given a model; null if nothing names it.</summary>
    public string? Current { get; set; }

    /// <summary>Whether both are names, and of two underlyings. A vendor's number for one cannot be set against a name.</summary>
    public static bool Differ(string? one, string? other) =>
        one is not null
        && other is not null
        && one.Any(char.IsLetter) == other.Any(char.IsLetter)
        && Roots.Underlying(one) != Roots.Underlying(other);

    /// <summary>The name that is the same, or else that of the same underlying, as SPX is of SPXW.</summary>
    public static string? Find(string name, IEnumerable<string> names) =>
        names.FirstOrDefault(other => other == name)
        ?? names.FirstOrDefault(other => Roots.Underlying(other) == Roots.Underlying(name));

    /// <summary>The model file for the row that the cells stand at, with its name. There is none if the book has none.</summary>
    /// <exception cref="FormatException">Its underlying has none, or shares its spot with another.</exception>
    public (string? Name, ModelFile? File) Choose()
    {
        string? written = Observe();
        var (name, file) = written is null ? Unnamed() : Named(written);
        Current = name ?? (written is null ? null : Roots.Underlying(written));
        if (
            written is not null
            && file is null
            && cells.Instrument.Symbol is { } symbol
            && Roots.IsAdjusted(symbol.Root)
        )
        {
            cells.Current = Column.Symbol;
            throw new FormatException(
                $"{symbol.Root} is an adjusted root, which delivers something other than plain shares; give it a model that was fitted to that root."
            );
        }

        return written is not null && SharesSpot && SharedSpot is { } refusal
            ? throw new FormatException(refusal)
            : (name, file);
    }

    /// <summary>Notes the underlying that the row names, if it names one.</summary>
    /// <exception cref="FormatException">It names two, or its cell is a price.</exception>
    public string? Observe()
    {
        Instrument held = cells.Instrument;
        string? own = cells.Own(Column.Underlying) is { } text && !BookCells.IsMissing(text) ? text : null,
            listed = held.Symbol?.Underlying ?? (held.IsStock ? held.Ticker : null);
        if (own is not null && Numbers.IsOne(own) && !own.All(char.IsAsciiDigit))
        {
            throw new FormatException(
                $"{Names.Quote(own)} is a price and no name; if it is the spot, call the column that."
            );
        }

        if (
            own is not null
            && Instruments.IsTicker(own)
            && Differ(own, listed)
            && Differ(own, Roots.Unadjusted(listed!))
        )
        {
            throw new FormatException($"{Names.Quote(own)} is not the symbol's underlying, {Names.Quote(listed!)}.");
        }

        string? written = listed ?? own ?? held.Ticker ?? held.Section ?? cells.Text(Column.Underlying);
        if (written is not null && SharesSpot && withoutSpot.Count < MostNames && Find(written, withoutSpot) is null)
        {
            withoutSpot.Add(Roots.Underlying(written));
        }

        return written is not null && BookCells.IsMissing(written) ? null : written;
    }

    private bool SharesSpot =>
        !cells.HasCell(Column.Spot) && (files.Length == 0 || cells.Peek(Column.Spot) is not null);

    private IEnumerable<string> ModelNames => files.Select(one => one.Name).OfType<string>();

    private (string?, ModelFile?) Unnamed()
    {
        if (files.Length > 0 && cells.Instrument.UnknownSymbol is { } symbol)
        {
            cells.Current = Column.Symbol;
            throw new FormatException(
                $"{Names.Quote(symbol)} is no symbol or ticker that is known, so its underlying is not; add an underlying column, or name this one in --own-columns."
            );
        }

        return files.Length == 0 ? default
            : options.Model is not null || files.Length == 1 ? files[0]
            : throw new FormatException($"it needs a value, one of {string.Join(", ", ModelNames)}.");
    }

    private (string?, ModelFile?) Named(string written)
    {
        if (files.Length == 0)
        {
            return default;
        }

        last = last?.Written == written ? last : (written, Find(written, ModelNames));
        return last.Value.Name is { } name ? Array.FindLast(files, one => one.Name == name)
            : ModelNames.Any()
                ? throw new FormatException(
                    $"there is no model for {Names.Quote(written)}, only for {Names.List(ModelNames)}."
                )
            : throw new FormatException(
                $"there is no model for {Names.Quote(written)}. The model file has no name; if it is of that underlying, give it as --model {Names.Printable(written)}=FILE."
            );
    }
}
