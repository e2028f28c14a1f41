namespace Smfbmj.IO;

/// <summary>Reads how many units a row holds: its quantity, times its multiplier, with the sign of its side.</summary>
internal sealed class PositionParser(BookHeader header, BookCells cells, double usualQuantity, Action<string> warn)
{
    private const double SharesInOccContract = 100;
    private const double MostUnits = 1e15;

    private readonly UnreadTerms unread = UnreadTerms.OfQuantity(header);

    public static bool IsSide(string text) => SignOf(text) is not null;

    /// <summary>Throws if a default could not serve any row.</summary>
    public static void CheckDefaults(BookCells cells)
    {
        _ = (Number(cells, Column.Quantity), Number(cells, Column.Multiplier));
        if (cells.Text(Column.Side) is { } side && !IsSide(side))
        {
            throw new FormatException($"{Names.Quote(side)} is not one of buy, long, sell, short.");
        }
    }

    /// <summary>For the row that the cells stand at.</summary>
    /// <exception cref="FormatException">A cell cannot be read, or contradicts another.</exception>
    public double Units(Row row)
    {
        unread.Check(row, cells, "a quantity");
        double multiplier = Multiplier();
        double units = Signed(Number(cells, Column.Quantity) ?? usualQuantity) * multiplier;
        cells.Current = Column.Quantity;
        return Math.Abs(units) <= MostUnits ? units : throw new FormatException("it must be within ±1e15.");
    }

    private static double? Number(BookCells cells, Column column) =>
        cells.Text(column) is { } text ? cells.Lists(column).Numbers.Parse(text) : null;

    /// <summary>Brokers add to the verb, as in Sell to Open.</summary>
    private static int? SignOf(string text) =>
        Names.Key(text) switch
        {
            "b"
            or "l"
            or "bot"
            or "bought"
            or "bto"
            or "btc"
            or "long"
            or "buy"
            or "buytoopen"
            or "buytoclose"
            or "buytocover" => 1,
            "s"
            or "sld"
            or "sold"
            or "sto"
            or "stc"
            or "short"
            or "sell"
            or "selltoopen"
            or "selltoclose"
            or "sellshort"
            or "shortsell"
            or "write"
            or "written" => -1,
            _ => null,
        };

    private string Header(Column column) =>
        cells.HasCell(column) ? $"column {Names.Quote(header.Names[header.Places[column.Index]])}" : column.Name;

    private double Signed(double quantity)
    {
        if (cells.Text(Column.Side) is not { } side)
        {
            return quantity;
        }

        int? sign = SignOf(side);
        if (sign is null)
        {
            warn(
                $"The {Header(Column.Side)} has words other than buy, long, sell and short. Those rows keep the sign of their quantity."
            );
        }

        return sign < 0 ? -Math.Abs(quantity)
            : sign > 0 && quantity < 0
                ? throw new FormatException($"{Names.Quote(side)} contradicts the quantity {Numbers.Text(quantity)}.")
            : quantity;
    }

    private double Multiplier()
    {
        Instrument held = cells.Instrument;
        string? text = held.IsStock && !cells.HasCell(Column.Multiplier) ? null : cells.Text(Column.Multiplier);
        if (text is not null && Numbers.IsOne(text))
        {
            double size = Number(cells, Column.Multiplier)!.Value;

            // Some brokers write 0 for stock, which has no contract size.
            size =
                size > 0 ? size
                : size == 0 && held.IsStock ? 1
                : throw new FormatException("it must be above 0.");
            if (size != 1 && cells.HasCell(Column.Multiplier))
            {
                warn($"Quantities are multiplied by the {Header(Column.Multiplier)}, as the contract size.");
            }

            return size;
        }

        if (text is not null && !ChainRows.IsMissing(text))
        {
            cells.MarkInexact(Column.Multiplier, "a number");
        }

        if (held.Symbol?.Exchange != Exchange.NewYork)
        {
            return 1;
        }

        warn(
            "No multiplier is given, so an option with an OCC symbol is taken to be on 100 shares; --multiplier gives another size."
        );
        return SharesInOccContract;
    }
}
