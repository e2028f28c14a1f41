using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>
/// Where each field is in a chain's table, by its header and by what its first rows hold. A row has one quote,
/// or a call beside a put.
/// </summary>
internal sealed partial class ChainColumns
{
    private readonly string[] header,
        keys;
    private readonly HeaderKeys names;
    private readonly Row[] sample;
    private readonly int[] shared;
    private readonly int[][] sides;

    public ChainColumns(Table table, HeaderKeys names, IEnumerable<Row> firstRows)
    {
        (header, keys, this.names) = (table.Header, names.Of(table.Header), names);
        sample =
        [
            .. firstRows.Where(row =>
                row.Fault is null && row.Cells.Count(cell => !string.IsNullOrWhiteSpace(cell)) > 1
            ),
        ];
        shared = [.. Enum.GetValues<Field>().Select(field => Places(field).FirstOrDefault([-1])[0])];
        Layout? vendor = Layout.Find(table.Keys);
        OptionSymbol? symbol = sample
            .Select(row => OptionSymbol.Parse(row[this[Field.Symbol]]))
            .FirstOrDefault(found => found is not null);
        vendor = symbol?.Exchange == Exchange.Crypto ? Layout.Deribit : vendor;
        if (Array.IndexOf(keys, vendor?.ForwardKey) is var forward and >= 0 && !Has(Field.Forward))
        {
            keys[forward] = "";
            (shared[(int)Field.Forward], shared[(int)Field.Spot]) = (
                forward,
                Places(Field.Spot).FirstOrDefault([-1])[0]
            );
        }

        sides = FindSides() ?? [OneSide()];
        bool hasQuotes = Has(Field.Bid) || Has(Field.Price),
            hasTypes = sides.Length > 1 || OnlyType is not null || Has(Field.Type) || Has(Field.Symbol);
        IsVolatilities = Has(Field.Forward)
            ? !(hasTypes && hasQuotes)
            : !hasQuotes && !Has(Field.Ask) && (Has(Field.Volatility) || Has(Field.BidVolatility));
        OtherPrice = Has(Field.Bid) && !names.IsNamed(Field.Price) ? this[Field.Price] : -1;
        NameColumns = [.. Places(Field.Underlying).SelectMany(places => places)];
        Array.ForEach(sides, ChoosePrices);
        Layout =
            IsVolatilities ? Layout.Volatilities
            : vendor is not null ? vendor
            : Has(Field.Forward) && Has(Field.Discount) && Has(Field.Maturity) ? Layout.Plain
            : Layout.Other;
        Exchange = Layout.Exchange == Exchange.Other && symbol is not null ? symbol.Exchange : Layout.Exchange;
        shared[(int)Field.Maturity] = Layout.IgnoresYears && !names.IsNamed(Field.Maturity) ? -1 : this[Field.Maturity];
    }

    public Layout Layout { get; }

    /// <summary>As far as the vendor or the symbols show it.</summary>
    public Exchange Exchange { get; }

    /// <summary>Whether the bids and asks are volatilities.</summary>
    public bool IsVolatilities { get; }

    public int Sides => sides.Length;

    /// <summary>Whether only their order says which of a row's two quotes is the call.</summary>
    public bool SidesAreUnlabelled { get; private set; }

    /// <summary>The type of every row, where a header such as Call Price gives it.</summary>
    public OptionType? OnlyType { get; private set; }

    /// <summary>A column of single prices beside the bids and asks, or −1.</summary>
    public int OtherPrice { get; }

    /// <summary>Every column that names the underlying. One of them may tell its roots apart.</summary>
    public int[] NameColumns { get; }

    /// <summary>Whether the one price is a settlement or a close, which an exchange also lists for what never traded.</summary>
    public bool HasClosingPrices =>
        Has(Field.Bid)
        && this[Field.Bid] == this[Field.Ask]
        && !IsVolatilities
        && ClosingPrice().IsMatch(Names.Key(header[this[Field.Bid]]));

    /// <summary>Whether each quote's one price is that of its last trade.</summary>
    public bool HasTradedPrices =>
        Has(Field.Bid)
        && Synonyms
            .Traded.Split(' ')
            .Any(key => keys[this[Field.Bid]] == key || HeaderKeys.Sided(key, 0).Contains(keys[this[Field.Bid]]));

    public IEnumerable<int> Used =>
        sides.Append(shared).Append(NameColumns).SelectMany(places => places).Where(place => place >= 0).Distinct();

    /// <summary>A field's column, or −1.</summary>
    public int this[Field field, int side = 0] =>
        field <= Field.Symbol && sides is not null ? sides[side][(int)field] : shared[(int)field];

    public bool Has(Field field) => this[field] >= 0;

    public IEnumerable<int> Of(params Field[] fields) =>
        fields
            .SelectMany(field => Enumerable.Range(0, Sides).Select(side => this[field, side]))
            .Where(place => place >= 0)
            .Distinct();

    /// <summary>What a 1 stands for in a column of rates, where its cells, its header or its vendor say.</summary>
    public double? UnitOf(Field field) =>
        !Has(field) ? null
        : Array.Exists(sample, row => row[this[field]].EndsWith('%')) ? 1
        : RateUnits.OfHeader(header[this[field]]) ?? (Layout.RatesInPercent ? RateUnits.Percent : null);

    /// <summary>The refusal of a chain that lacks a field.</summary>
    public InvalidDataException Lacks(string what, string remedy) =>
        new(
            $"This is no known layout of an option chain: it has no {what} column. Its headers are {Names.List(header)}. {remedy}."
        );

    /// <exception cref="InvalidDataException">There are no strikes, or no prices.</exception>
    public void RequireQuotes()
    {
        if (!Has(Field.Strike) && !Has(Field.Symbol))
        {
            throw Lacks("strike", Naming("strike"));
        }

        if (!Has(Field.Bid) || !Has(Field.Ask))
        {
            throw Has(Field.Bid) ? Lacks("ask", Naming("ask"))
            : Has(Field.Ask) ? Lacks("bid", Naming("bid"))
            : Lacks(
                "bid, ask or price",
                "Name them with --column bid=HEADER --column ask=HEADER, or --column price=HEADER"
            );
        }
    }

    /// <summary>The same for the type and the expiry, which the rows may have shown without a column.</summary>
    public void RequireTerms(bool hasType, bool hasExpiry)
    {
        if (!hasType && OnlyType is null && Sides == 1 && !IsVolatilities && !Has(Field.Type) && !Has(Field.Symbol))
        {
            throw Lacks("type", $"{Naming("type")}, or for calls beside puts --column call_bid=HEADER and so on");
        }

        if (!hasExpiry && !Of(Field.Expiry, Field.Maturity, Field.Days, Field.Symbol).Any())
        {
            throw Lacks("expiry", $"{Naming("expiry")}, or give it as --expiry 2024-06-21");
        }
    }

    private static string Naming(string field) => $"Name it with --column {field}=HEADER";

    /// <summary>For each of a field's keys in turn, the columns that have it and hold the right kind of thing.</summary>
    private IEnumerable<int[]> Places(Field field, Func<string, IEnumerable<string>>? spell = null) =>
        names
            .For(field)
            .Select(key => (spell?.Invoke(key) ?? [key]).ToArray())
            .Select(spellings =>
                Enumerable.Range(0, keys.Length).Where(i => spellings.Contains(keys[i]) && Holds(field, i)).ToArray()
            )
            .Where(places => places.Length > 0);

    private bool Holds(Field field, int place)
    {
        string[] cells =
        [
            .. sample
                .Select(row => row[place])
                .Where(text => !ChainRows.IsMissing(text) && text != header[place].Trim())
                .Take(50),
        ];
        bool Mostly(Func<string, bool> test) => 2 * cells.Count(test) > cells.Length;
        static bool IsSymbol(string text) => OptionSymbol.Parse(text) is not null;
        static bool IsYears(string text) =>
            Numbers.IsOne(text)
            && text.TakeWhile(char.IsAsciiDigit).Count() < 5
            && text.Count(c => c is '.' or ',' or ' ') < 2;
        return names.IsNamed(field)
            || sample.Length == 0
            || field switch
            {
                Field.Symbol => Mostly(IsSymbol),
                Field.Underlying => cells.Length > 0
                    && !Mostly(IsSymbol)
                    && !(keys[place] == "underlying" && Mostly(Numbers.IsOne))
                    && !AreTickers(cells),
                Field.AmSettlement => !keys[place].StartsWith('s')
                    || Mostly(text => Names.Key(text) is "am" or "pm" or "a" or "p"),
                Field.Root => !Mostly(IsSymbol),
                Field.Type => cells.Length == 0 || cells.Any(text => ListingParser.TypeOf(text) is not null),
                Field.Maturity => Mostly(IsYears),
                Field.Expiry => keys[place] != "maturity" || !Mostly(IsYears),
                Field.Time => Mostly(Stamp.IsTimeOfDay) && keys.Any(Synonyms.Of(Field.Date).Contains),
                Field.Price or Field.Spot or Field.Rate or Field.Dividend or Field.Days => Mostly(Numbers.IsOne),
                Field.Volume or Field.OpenInterest => cells.Length == 0 || Mostly(Numbers.IsOne),
                _ => true,
            };
    }

    /// <summary>Whether the names are the options' own: nearly all differ, and they are not just letters.</summary>
    private static bool AreTickers(string[] cells) =>
        cells.Distinct().Count() > Math.Max(4, 0.4 * cells.Length)
        && 2 * cells.Count(name => name.Any(char.IsLetter) && !name.All(char.IsLetter)) > cells.Length;

    [GeneratedRegex("settl|sttl|clos|cls|last|ltp")]
    private static partial Regex ClosingPrice();

    /// <summary>A row's one quote. Its type may be in codes, or in the headers of its prices.</summary>
    private int[] OneSide()
    {
        if (Has(Field.Type) || Has(Field.Symbol))
        {
            return shared;
        }

        shared[(int)Field.Type] = Array.FindIndex(keys, Synonyms.CodedType.Split(' ').Contains);
        Field[] prices = [Field.Bid, Field.Ask, Field.Price];
        int[] Labelled(int side) =>
            [.. prices.Select(field => Places(field, key => HeaderKeys.Sided(key, side)).FirstOrDefault([-1])[0])];
        int[] found = [.. Enumerable.Range(0, 2).Where(side => Labelled(side).Max() >= 0)];
        if (found is [var only] && !prices.Any(Has))
        {
            OnlyType = (OptionType)only;
            Labelled(only).CopyTo(shared, (int)Field.Bid);
        }

        return shared;
    }

    private int[][]? FindSides()
    {
        int[]? Pair(Field field)
        {
            int[] labelled =
            [
                .. Enumerable
                    .Range(0, 2)
                    .Select(side => Places(field, key => HeaderKeys.Sided(key, side)).FirstOrDefault([-1])[0]),
            ];
            int[] bare =
            [
                .. Enumerable
                    .Range(0, 2)
                    .Select(side => Array.FindIndex(keys, HeaderKeys.Sided("", side).Take(4).Contains)),
            ];
            return labelled.Min() >= 0 ? labelled
                : Places(field).FirstOrDefault() is [_, _] repeated ? repeated
                : field is Field.Price or Field.Symbol
                && bare.Min() >= 0
                && bare.All(place => Holds(field, place))
                && !names.IsNamed(field)
                    ? bare
                : null;
        }

        int[]?[] pairs = [.. Enum.GetValues<Field>().Where(field => field <= Field.Symbol).Select(Pair)];
        int[]? quotes = pairs[(int)Field.Ask] is null
            ? (shared[(int)Field.Bid] < 0 ? pairs[(int)Field.Price] : null)
            : pairs[(int)Field.Bid];
        if (quotes is null || (pairs[(int)Field.Type] is null && shared[(int)Field.Type] >= 0))
        {
            return null;
        }

        SidesAreUnlabelled =
            keys[quotes[0]] == keys[quotes[1]] && pairs[(int)Field.Type] is null && pairs[(int)Field.Symbol] is null;
        return
        [
            .. Enumerable
                .Range(0, 2)
                .Select(side =>
                    pairs
                        .Select((pair, field) => pair?[side] ?? (field == (int)Field.Symbol ? shared[field] : -1))
                        .ToArray()
                ),
        ];
    }

    /// <summary>Leaves the quotes in the bid and the ask. One price stands for both.</summary>
    private void ChoosePrices(int[] side)
    {
        int Either(Field first, Field second) =>
            IsVolatilities && shared[(int)first] >= 0 ? shared[(int)first] : side[(int)second];
        var (bid, ask) = (Either(Field.BidVolatility, Field.Bid), Either(Field.AskVolatility, Field.Ask));
        int single = IsVolatilities ? shared[(int)Field.Volatility] : side[(int)Field.Price];
        bool isSingle = (bid < 0 && ask < 0) || (names.IsNamed(Field.Price) && !names.IsNamed(Field.Bid));
        (side[(int)Field.Bid], side[(int)Field.Ask]) = isSingle ? (single, single) : (bid, ask);
        side[(int)Field.Price] = -1;
    }
}
