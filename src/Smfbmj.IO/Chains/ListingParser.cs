namespace Smfbmj.IO;

/// <summary>Reads the quotes on a chain's row.</summary>
/// <param name="rows">The file's rows.</param>
/// <param name="columns">Where their fields are.</param>
/// <param name="givenExpiry">For rows that show none.</param>
/// <param name="codes">The type that each of the file's own codes stands for.</param>
/// <param name="rootColumn">Where the root is, or −1.</param>
internal sealed class ListingParser(
    ChainRows rows,
    ChainColumns columns,
    DateOnly? givenExpiry,
    Dictionary<string, OptionType> codes,
    int rootColumn
)
{
    /// <summary>A symbol and a column may differ by a weekend, a holiday or a time zone, and still mean one expiry.</summary>
    private const int MostDaysApart = 4;

    private readonly HashSet<Series> known = [];
    private readonly bool hasClosingPrices = columns.HasClosingPrices;
    private Row row;

    /// <summary>The times of the last trades.</summary>
    public HashSet<Stamp> Trades { get; } = [];

    /// <summary>The first symbol whose expiry is not that of its row's column, which wins.</summary>
    public string? OverruledSymbol { get; private set; }

    /// <summary>Call or put, with the style that India's codes carry; null for any other word.</summary>
    public static (OptionType Type, ExerciseStyle Style)? TypeOf(string text) =>
        Names.Key(text) switch
        {
            "call" or "c" or "calls" or "calloption" or "compra" or "kauf" or "achat" or "认购" or "看涨" => (
                OptionType.Call,
                ExerciseStyle.Auto
            ),
            "put" or "p" or "puts" or "putoption" or "venda" or "venta" or "verkauf" or "vente" or "认沽" or "看跌" => (
                OptionType.Put,
                ExerciseStyle.Auto
            ),
            "ce" => (OptionType.Call, ExerciseStyle.European),
            "pe" => (OptionType.Put, ExerciseStyle.European),
            "ca" => (OptionType.Call, ExerciseStyle.American),
            "pa" => (OptionType.Put, ExerciseStyle.American),
            _ => null,
        };

    public IEnumerable<Listing> Parse(Row source)
    {
        row = source;
        return Enumerable.Range(0, columns.Sides).Select(Parse);
    }

    private Listing Parse(int side)
    {
        OptionSymbol? own = OptionSymbol.Parse(Text(Field.Symbol, side)),
            symbol = own ?? (side > 0 ? OptionSymbol.Parse(Text(Field.Symbol)) : null);
        var typed = TypeOf(Text(Field.Type, side));
        double? strike = rows.Positive(row, columns[Field.Strike]) / columns.Layout.StrikeUnit ?? symbol?.Strike;
        Series series = ReadSeries(symbol, typed?.Style ?? ExerciseStyle.Auto);
        series = known.TryGetValue(series, out Series? same) ? same : series;
        known.Add(series);
        var (bid, ask) = (rows.Price(row, columns[Field.Bid, side]), rows.Price(row, columns[Field.Ask, side]));
        if (
            strike is null
            && columns.Has(Field.Type)
            && Names.Key(Text(Field.Type)) is "" or "xx" or "f" or "fut" or "future" or "futures"
            && bid > 0
        )
        {
            return new(series, null, 0, bid, ask);
        }

        if (strike is not >= 1e-12)
        {
            throw new FormatException(
                Text(columns.Has(Field.Strike) ? Field.Strike : Field.Symbol, side) is var text
                && columns.Has(Field.Strike)
                    ? "it needs a positive number."
                    : $"{Names.Quote(text)} is not an option symbol."
            );
        }

        bool ownSymbol = columns.Sides == 1 || (columns[Field.Symbol] != columns[Field.Symbol, 1] && own is not null);

        // A volatility is priced as whichever option is out of the money, once its forward is known.
        OptionType type = columns.IsVolatilities
            ? OptionType.Call
            : (ownSymbol ? symbol?.Type : null)
                ?? typed?.Type
                ?? columns.OnlyType
                ?? (codes.TryGetValue(Text(Field.Type), out OptionType coded) ? coded : (OptionType?)null)
                ?? (
                    columns.Sides == 2
                        ? (OptionType)side
                        : throw new FormatException(
                            $"{Names.Quote(Text(columns.Has(Field.Type) ? Field.Type : Field.Symbol))} is no call or put."
                        )
                );
        return new(series, type, strike.Value, bid, ask)
        {
            IsUntraded = hasClosingPrices && bid > 0 && IsUntraded(side),
        };
    }

    private bool IsUntraded(int side)
    {
        int[] places =
        [
            .. new[] { columns[Field.Volume, side], columns[Field.OpenInterest, side] }.Where(place => place >= 0),
        ];
        return places.Length > 0 && places.All(place => !rows.Text(row, place).AsSpan().ContainsAnyInRange('1', '9'));
    }

    /// <summary>A symbol's digits can be read in more than one order, so a column that clearly differs is believed.</summary>
    private DateOnly? Expiry(OptionSymbol? symbol)
    {
        DateOnly? stated = ChainRows
            .Lenient(() => rows.Stamp(row, columns[Field.Expiry]), strict: symbol is null)
            ?.Date;
        if (symbol is null || !(Math.Abs(symbol.Expiry.DayNumber - stated?.DayNumber ?? 0) > MostDaysApart))
        {
            return symbol?.Expiry ?? stated;
        }

        OverruledSymbol ??= Text(Field.Symbol);
        return stated;
    }

    private Series ReadSeries(OptionSymbol? symbol, ExerciseStyle coded)
    {
        bool needsForward = (columns.IsVolatilities && columns.Has(Field.Forward)) || columns.Layout == Layout.Plain;
        double? discount =
            columns.Layout == Layout.Plain
                ? rows.Required(row, columns[Field.Discount])
                : rows.Positive(row, columns[Field.Discount]);
        if (discount > 10)
        {
            throw new FormatException("a discount factor is near 1.");
        }

        double? years = Number(Field.Maturity),
            days = Number(Field.Days);
        DateOnly? expiry = Expiry(symbol) ?? (years is null && days is null ? rows.Section(row) ?? givenExpiry : null);
        if (expiry is null && (years ?? days / 365) is null or > 200 or (> 0 and < 1e-9))
        {
            throw new FormatException(
                (years ?? days) is null
                    ? "it has no expiry, maturity or option symbol."
                    : $"{Names.Quote(Text(years is null ? Field.Days : Field.Maturity))} is not a maturity within 200 years."
            );
        }

        NoteTrade();
        string root = Roots.Tidy(symbol?.Root ?? rows.Text(row, rootColumn));
        return new()
        {
            Expiry = expiry,
            Years = years,
            Days = days,
            Root = root,
            SettlesAtOpen = Names.Key(Text(Field.AmSettlement)) switch
            {
                "am" or "a" => true,
                "pm" or "p" => false,
                _ => Flag(Field.AmSettlement),
            } ?? Roots.SettlesAtOpen(root),
            IsSpecial = Flag(Field.SpecialSettlement) ?? !ChainRows.IsMissing(Text(Field.SpecialSettlement)),
            ContractSize = Text(Field.ContractSize).ToUpperInvariant(),
            Style = Names.Key(Text(Field.Style)) switch
            {
                "a" or "am" or "american" or "amer" => ExerciseStyle.American,
                "e" or "eu" or "european" or "euro" => ExerciseStyle.European,
                _ => coded,
            },
            Date = rows.Stamp(row, columns[Field.Date], IsUtc(Field.Date) || IsUtc(Field.Time), columns[Field.Time]),
            Stamp = ChainRows.Lenient(
                () => rows.Stamp(row, columns[Field.Stamp], IsUtc(Field.Stamp)),
                strict: !columns.Has(Field.Date)
            ),
            Spot = Hint(Field.Spot) ?? (Hint(Field.SpotBid) + Hint(Field.SpotAsk)) / 2,
            Forward =
                needsForward ? rows.Required(row, columns[Field.Forward])
                : Number(Field.Forward) > 0 ? rows.Positive(row, columns[Field.Forward])
                : null,
            Discount = discount,
            Rate = ChainRows.Lenient(() => Number(Field.Rate)),
            Dividend = ChainRows.Lenient(() => Number(Field.Dividend)),
        };
    }

    /// <summary>For a trade made today, a vendor may show its time alone.</summary>
    private void NoteTrade()
    {
        if (
            Text(Field.LastTrade) is { Length: > 0 } text
            && !Stamp.IsTimeOfDay(text)
            && ChainRows.Lenient(() => rows.Stamp(row, columns[Field.LastTrade], IsUtc(Field.LastTrade))) is { } trade
        )
        {
            Trades.Add(trade);
        }
    }

    private bool IsUtc(Field field) =>
        columns.Layout.StampsInUtc
        || (columns.Layout.SnapshotInUtc && field == Field.Stamp)
        || (
            columns.Has(field)
            && rows.Table.Keys[columns[field]] is var key
            && (key.Contains("utc", StringComparison.Ordinal) || key.Contains("gmt", StringComparison.Ordinal))
        );

    private string Text(Field field, int side = 0) => rows.Text(row, columns[field, side]);

    private double? Number(Field field) => rows.Number(row, columns[field]);

    private double? Hint(Field field) => ChainRows.Lenient(() => rows.Positive(row, columns[field]));

    private bool? Flag(Field field) =>
        Text(field) is var text && Numbers.IsPlain(text.Replace(',', '.'), out double number) ? number != 0
        : text.Length == 0 ? null
        : Names.Flag(text);
}
