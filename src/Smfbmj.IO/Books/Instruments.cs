using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What a row holds, as far as a broker's columns and headings say it.</summary>
internal readonly record struct Instrument
{
    /// <summary>Call or put, from whichever column has it.</summary>
    public OptionType? Type { get; init; }

    /// <summary>That of a listed option.</summary>
    public OptionSymbol? Symbol { get; init; }

    /// <summary>Whether it is the underlying itself.</summary>
    public bool IsStock { get; init; }

    /// <summary>A plain ticker that stands in the symbol's place.</summary>
    public string? Ticker { get; init; }

    /// <summary>What stands in the symbol's column, if it is neither.</summary>
    public string? UnknownSymbol { get; init; }

    /// <summary>The underlying in the heading above it.</summary>
    public string? Section { get; init; }

    /// <summary>The expiry in the heading above it.</summary>
    public DateOnly? Expiry { get; init; }

    /// <summary>Whether a heading or the account's type says that it was sold.</summary>
    public bool IsShort { get; init; }

    /// <summary>Whether it is an exchange's option, which comes in contracts of some size.</summary>
    public bool IsListed { get; init; }

    /// <summary>Why it cannot be priced.</summary>
    public string? Refusal { get; init; }

    /// <summary>Null if the row has no root. An index's ticker stands for its root only on the standard expiry.</summary>
    public bool? SettlesAtOpen(DateOnly expiry) =>
        Symbol?.SettlesAtOpen
        ?? (
            Ticker is not null
            && Roots.SettlesAtOpen(Roots.Tidy(Ticker))
            && Exchange.NewYork.Traded(expiry) == ListedOptions.MonthlyExpiry(expiry.Year, expiry.Month)
                ? true
                : null
        );
}

/// <summary>What the headings above a row say of it.</summary>
internal readonly record struct Section(string? Underlying, string? AssetClass, DateOnly? Expiry, bool IsShort);

/// <summary>Tells a book's listed options and stock from their symbols, descriptions and asset classes.</summary>
internal sealed partial class Instruments(BookHeader header, BookOptions options)
{
    private static readonly string[] TypeKeys = BookHeader.Split(
        "type putcall callput optiontype right cp pc cpflag callorput putorcall"
    );
    private static readonly string[] ClassKeys = BookHeader.Split(
        "assetclass assetcategory assettype securitytype sectype instrumenttype producttype"
    );
    private static readonly string[] SymbolKeys = BookHeader.Split(
        "symbol optionsymbol occsymbol osisymbol contractsymbol localsymbol instrumentname tradingsymbol symbolcusip ticker"
    );

    /// <summary>Free text, which is searched for an instrument only where a row lacks its terms.</summary>
    private static readonly string[] DescriptionKeys = BookHeader.Split(
        "instrument financialinstrument contract security description securitydescription"
    );

    private readonly int[] types = header.Find(TypeKeys),
        classes = header.Find(ClassKeys),
        symbols = header.Find(SymbolKeys),
        descriptions = header.Find(DescriptionKeys);

    private readonly string? givenType = options.Default(Column.Type),
        givenSymbol = options.Default(Column.Symbol),
        givenPayoff = options.Default(Column.Payoff),
        givenFile = options.Default(Column.PayoffFile);

    private readonly bool givenStrike = options.Gives(Column.Strike);

    /// <summary>The columns that may name the instrument, as a broker's statement has.</summary>
    public int[] NamePlaces { get; } = header.Find([.. SymbolKeys, .. DescriptionKeys]);

    public static bool Reads(string key) =>
        TypeKeys.Contains(key) || ClassKeys.Contains(key) || SymbolKeys.Contains(key) || DescriptionKeys.Contains(key);

    public static bool IsTicker(string text) =>
        Ticker().IsMatch(text) && text is not ("TOTAL" or "TOTALS" or "SUBTOTAL");

    public static bool IsNote(string? payoff, string? file) =>
        file is not null
        || (
            payoff is not null
            && Names.Key(payoff)
                is "autocall"
                    or "cliquet"
                    or "varianceswap"
                    or "volatilityswap"
                    or "rangeaccrual"
                    or "recorded"
        );

    /// <summary>Whether the row has terms of its own in place of a type and a strike.</summary>
    public bool IsNote(Row row) =>
        IsNote(Text(row, Column.Payoff, givenPayoff), Text(row, Column.PayoffFile, givenFile));

    /// <summary>Whether the row or the defaults give an option's or a note's terms in their own columns.</summary>
    public bool HasTerms(Row row) =>
        givenStrike || row[header.Place(Column.Strike)].AsSpan().ContainsAnyInRange('1', '9') || IsNote(row);

    public string? AssetClass(Row row) =>
        First(classes, row, text => text)
        ?? First(types, row, text =>
            Names.Type(text) is null && AssetClasses.IsKnown(text) && !AssetClasses.IsCash(text) ? text : null
        );

    public Instrument Read(Row row, Section section)
    {
        OptionType? type = First(types, row, text => Names.Type(text) ?? ListingParser.TypeOf(text)?.Type);
        string? assetClass = AssetClass(row) ?? section.AssetClass,
            written = First(symbols, row, text => BookCells.IsMissing(text) ? null : text),
            ticker = First(symbols, row, text => IsTicker(text) ? text : null),
            root = ticker ?? Text(row, Column.Underlying, section.Underlying);
        bool hasTerms = HasTerms(row);
        OptionSymbol? symbol = First(symbols, row, text =>
            OptionSymbol.Parse(text) ?? OptionDescription.Parse(text, null)
        )
            ?? (
                hasTerms
                    ? null
                    : First(descriptions, row, text => OptionDescription.Parse(text, root) ?? OptionSymbol.Parse(text))
            )
            ?? (givenSymbol is null ? null : OptionSymbol.Parse(givenSymbol));
        var held = new Instrument
        {
            Type = type,
            Symbol = symbol,
            Ticker = symbol is null ? ticker : null,
            UnknownSymbol = symbol is null && ticker is null ? written : null,
            Section = section.Underlying,
            Expiry = section.Expiry,
            IsShort = section.IsShort || Names.Key(row[header.Place(Column.Type)]) == "short",
        };
        bool isOption = type is not null || symbol is not null;
        held =
            isOption || hasTerms
                ? held with
                {
                    IsListed = isOption && (symbol is not null || IsOfBroker(held, assetClass)),
                }
                : AsStock(held, row, assetClass);
        bool isStated = !isOption && AssetClasses.IsStock(Text(row, Column.Type, givenType) ?? "");
        return held with
        {
            IsStock = held.IsStock || isStated,
            Refusal = Refusal(held, row, assetClass, isOption || hasTerms),
        };
    }

    private static bool IsOfBroker(Instrument held, string? assetClass) =>
        (held.Ticker ?? held.Section) is not null || (assetClass is not null && AssetClasses.IsOption(assetClass));

    /// <summary>With no asset class to say otherwise, so many of a plain ticker are shares.</summary>
    private Instrument AsStock(Instrument held, Row row, string? assetClass)
    {
        string? cfd = First(NamePlaces, row, text => AssetClasses.IsCfdByWords(text) ? text.Split(' ')[0] : null);
        string? ticker = held.Ticker ?? cfd ?? First(descriptions, row, text => IsTicker(text) ? text : null);
        bool isNamed = ticker is not null || (held.Section is not null && held.UnknownSymbol is null);
        bool isStock =
            givenType is null
            && !Array.Exists(NamePlaces, place => OptionDescription.IsOfOption(row[place]))
            && (assetClass is null ? isNamed : AssetClasses.IsStock(assetClass))
            && (Numbers.IsOne(row[header.Place(Column.Quantity)]) || AssetClass(row) is not null);
        return held with { IsStock = isStock, Ticker = ticker };
    }

    private string? Refusal(Instrument held, Row row, string? assetClass, bool isOption)
    {
        string? unpriced =
            held.Symbol is { } symbol && Roots.IsOnFutures(symbol.Underlying) ? AssetClasses.FuturesOption
            : assetClass is not null ? AssetClasses.Unpriced(assetClass)
            : First(isOption && held.Symbol is null ? symbols : NamePlaces, row, text =>
                AssetClasses.UnpricedByWords(text, isOption)
            );
        string own = row[header.Place(Column.Type)];
        return unpriced == AssetClasses.FuturesOption || (unpriced == "a future" && isOption)
                ? $"it is {AssetClasses.FuturesOption}, which is not priced. For Black's model, give it as a call or a put whose spot is the future's price and whose dividend is its rate."
            : unpriced is not null ? $"it is {unpriced}, which is not priced."
            : (held.Type is not null || held.Symbol is not null) && !IsType(own)
                ? $"its type {Names.Quote(own)} is not one of call, put, digital-call, digital-put, stock."
            : isOption || held.IsStock || givenType is not null ? null
            : First(NamePlaces, row, text => OptionDescription.IsOfOption(text) ? text : null) is { } words
                ? $"{Names.Quote(words)} is an option whose terms cannot be read; give its type, strike and expiry."
            : assetClass is not null && !AssetClasses.IsKnown(assetClass)
                ? $"its asset class {Names.Quote(assetClass)} is not priced."
            : null;
    }

    /// <summary>A broker's column of that name may hold the asset class, or the kind of account.</summary>
    private static bool IsType(string text) =>
        (Names.Type(text) ?? ListingParser.TypeOf(text)?.Type) is not null
        || AssetClasses.IsKnown(text)
        || Names.Key(text) is "margin" or "long" or "short" or "";

    private string? Text(Row row, Column column, string? given) =>
        row[header.Place(column)] is { Length: > 0 } own && !BookCells.IsMissing(own) ? own : given;

    private static T? First<T>(int[] places, Row row, Func<string, T?> read)
    {
        foreach (int place in places)
        {
            if (row[place].Length > 0 && read(row[place]) is { } found)
            {
                return found;
            }
        }

        return default;
    }

    /// <summary>Letters, perhaps with a class's digits, or an Asian exchange's number; then a class or an exchange.</summary>
    [GeneratedRegex(
        @"^[$^.]?([A-Z][A-Z&]{0,9}|[A-Z]{1,4}[0-9]{1,3}[A-Z]?|[0-9]{4,6})([./ -][A-Z]{1,2})?( (?i:Equity|Index))?$"
    )]
    private static partial Regex Ticker();
}
