namespace Smfbmj.IO;

/// <summary>Cboe's downloads of all ages: a call and a put on each row, under a title with the spot and the time.</summary>
internal static class CboeLayout
{
    public static bool Matches(ChainRows rows) => rows.Find("calls") >= 0 && rows.Find("puts") >= 0;

    public static (string Layout, List<Listing> Listings) Read(ChainRows rows)
    {
        var (expiry, strike) = (rows.Find("expirationdate expiration expiry"), rows.Find("strike"));
        (OptionType Type, int Symbol, int Bid, int Ask) Side(OptionType type, int at) =>
            (type, at, rows.Find("bid", at), rows.Find("ask", at));
        var sides = new[] { Side(OptionType.Call, rows.Find("calls")), Side(OptionType.Put, rows.Find("puts")) };
        if (
            sides.Any(side => side.Bid < 0 || side.Ask < 0)
            || sides[0].Bid == sides[1].Bid
            || sides[0].Ask == sides[1].Ask
        )
        {
            throw new InvalidDataException("A Cboe chain needs Bid and Ask columns after both Calls and Puts.");
        }

        List<Row> all = rows.Load([strike, .. sides.SelectMany(side => new[] { side.Bid, side.Ask })], [expiry]);
        var (spot, date) = ReadTitle(rows);
        var listings = rows.Read(
            all,
            row =>
                sides.Select(side =>
                {
                    OptionSymbol? symbol = OptionSymbol.Parse(rows.Text(row, side.Symbol));
                    if (symbol is null && (strike < 0 || expiry < 0))
                    {
                        throw new FormatException($"{Names.Quote(row[side.Symbol])} is not an option symbol.");
                    }

                    double level = strike < 0 ? symbol!.Strike : rows.Required(row, strike);
                    var quote = new Quote(
                        side.Type,
                        level > 0 ? level : throw new FormatException("the strike is 0."),
                        0,
                        rows.Price(row, side.Bid),
                        rows.Price(row, side.Ask)
                    );
                    DateOnly due =
                        symbol?.Expiry ?? rows.Date(row, expiry) ?? throw new FormatException("it needs a date.");
                    return new Listing(quote, date, due, symbol?.Root ?? "", symbol?.SettlesAtOpen ?? false, spot);
                }),
            quotesPerRow: 2
        );
        return (
            strike < 0 ? "Cboe (symbols only)"
            : rows.Find("openinterest") < 0 ? "Cboe (quotedata.dat)"
            : "Cboe",
            listings
        );
    }

    /// <summary>The spot follows the name on the first line that has one; the time stamp is on a line of its own.</summary>
    private static (double? Spot, DateOnly? Date) ReadTitle(ChainRows rows)
    {
        static T? Try<T>(Func<T> read)
            where T : struct
        {
            try
            {
                return read();
            }
            catch (FormatException)
            {
                return null;
            }
        }

        List<Row> title = rows.Table.Title;
        double? spot = title
            .Select(row =>
                Try(() =>
                    rows.Table.Numbers.Parse(row[1].Replace("Last:", "", StringComparison.OrdinalIgnoreCase).Trim())
                )
            )
            .FirstOrDefault(value => value is > 1e-9 and < 1e12);

        // Cboe's own stamp outranks a date in a user's note. An unquoted "January 7, 2024" spans two cells.
        List<Row> stamps = title.FindAll(row =>
            row[0].Contains(" @ ", StringComparison.Ordinal)
            || Names.Key(row[1]).StartsWith("bid", StringComparison.Ordinal)
            || Names.Key(row[2]).StartsWith("bid", StringComparison.Ordinal)
        );
        DateOnly[] dates =
        [
            .. (stamps.Count > 0 ? stamps : title)
                .Select(row => Try(() => rows.Dates.Parse($"{row[0]}, {row[1]}")))
                .OfType<DateOnly>()
                .Distinct(),
        ];
        return (spot, dates is [var only] ? only : null);
    }
}
