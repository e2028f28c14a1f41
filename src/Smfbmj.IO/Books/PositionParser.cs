namespace Smfbmj.IO;

/// <summary>Reads how many units a row holds: its quantity, times its multiplier, with the sign of its side.</summary>
internal sealed class PositionParser(BookHeader header, BookCells cells, double usualQuantity, Action<string> warn)
{
    private const double MostUnits = 1e15;

    private static readonly string[] Buys = BookHeader.Split(
        "b l bot bought bto btc bc long buy buytoopen buytoclose buytocover buyopen buyclose kauf achat compra"
    );
    private static readonly string[] Sells = BookHeader.Split(
        "s ss sld sold sto stc short sell selltoopen selltoclose sellopen sellclose sellshort shortsell write written verkauf vente venda venta"
    );

    private readonly int[] currencies = header.Find(["currency", "ccy", "currencyprimary"]);
    private string? currency;

    /// <summary>Whether the book has listed options in contracts of several units, so that its other options may be too.</summary>
    public bool HasContracts { get; set; }

    public static bool IsInContracts(Instrument held) =>
        held.Symbol is { } symbol && ListedOptions.Multiplier(symbol) != 1;

    public static bool IsSide(string text) => SignOf(text) is not null;

    /// <summary>Throws if a default could not serve any row.</summary>
    public static void CheckDefaults(BookCells cells)
    {
        _ = (Number(cells, Column.Quantity), Number(cells, Column.Multiplier));
        _ = Sign(cells);
    }

    /// <summary>For the row that the cells stand at.</summary>
    /// <exception cref="FormatException">A cell cannot be read or contradicts another, or the contract's size is in doubt.</exception>
    public (double Quantity, double Multiplier) Read(Row row, Contract contract)
    {
        RequireOneCurrency(row);
        double multiplier = Multiplier(contract),
            quantity = Signed(Number(cells, Column.Quantity) ?? usualQuantity);
        cells.Current = Column.Quantity;
        return Math.Abs(quantity * multiplier) <= MostUnits
            ? (quantity, multiplier)
            : throw new FormatException("it must be within ±1e15.");
    }

    private static double? Number(BookCells cells, Column column) =>
        cells.Text(column) is { } text ? cells.Lists(column).Numbers.Parse(text) : null;

    /// <summary>Brokers add to the verb, as in Sell to Open, or write only a sign.</summary>
    private static int? SignOf(string text) =>
        text is "1" or "+1" or "+" or "1.0" ? 1
        : text is "-1" or "−1" or "-1.0" ? -1
        : Buys.Contains(Names.Key(text)) ? 1
        : Sells.Contains(Names.Key(text)) ? -1
        : null;

    private static int? Sign(BookCells cells) =>
        cells.Text(Column.Side) is not { } side
            ? null
            : SignOf(side) ?? throw new FormatException($"{Names.Quote(side)} is not one of buy, long, sell, short.");

    private double Signed(double quantity) =>
        (Sign(cells), cells.Instrument.IsShort) switch
        {
            (1, _) when quantity < 0 => throw new FormatException(
                $"{Names.Quote(cells.Text(Column.Side)!)} contradicts the quantity {Numbers.Text(quantity)}."
            ),
            (-1, _) or (null, true) => -Math.Abs(quantity),
            _ => quantity,
        };

    private void RequireOneCurrency(Row row)
    {
        foreach (int place in currencies.Where(place => !BookCells.IsMissing(row[place])))
        {
            cells.Current = null;
            if (!row[place].Equals(currency ??= row[place], StringComparison.OrdinalIgnoreCase))
            {
                throw new FormatException(
                    $"it is in {Names.Quote(row[place])} and the book in {Names.Quote(currency)}, which cannot be added up; split the book by currency."
                );
            }
        }
    }

    private double Multiplier(Contract contract)
    {
        Instrument held = cells.Instrument;
        HasContracts |= IsInContracts(held);
        bool takesDefault = !held.IsStock && held.Symbol?.Size is null;
        if ((takesDefault || cells.HasCell(Column.Multiplier)) && Number(cells, Column.Multiplier) is { } size)
        {
            if (size != 1 && cells.HasCell(Column.Multiplier))
            {
                warn(
                    $"Quantities are multiplied by the column {Names.Quote(header.Names[header.Place(Column.Multiplier)])}, as the contract size."
                );
            }

            // Some brokers write 0 for stock, which has no contract size.
            return size > 0 ? size
                : size == 0 && held.IsStock ? 1
                : throw new FormatException("it must be above 0.");
        }

        cells.Current = Column.Multiplier;
        if (held.Symbol is { } symbol)
        {
            double usual = symbol.Size
                ?? ListedOptions.Multiplier(symbol)
                ?? throw InDoubt($"options with the root {symbol.Root} have no usual size");
            if (usual != 1 && symbol.Size is null)
            {
                warn(
                    $"No multiplier is given, so an option with an OCC symbol is taken to be on {usual} shares; --multiplier gives another size."
                );
            }

            return usual;
        }

        return held.IsStock || !UnreadColumns.IsPlain(contract) ? 1
            : held.IsListed ? throw InDoubt("this is a listed option with no symbol that tells its size")
            : HasContracts
                ? throw InDoubt(
                    "the book's listed options are in contracts, and this one may be in contracts or in shares"
                )
            : 1;
    }

    private static FormatException InDoubt(string reason) =>
        new($"{reason}; give the units in one contract, here or with --multiplier.");
}
