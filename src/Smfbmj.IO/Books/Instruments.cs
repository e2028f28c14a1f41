using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What a row holds, as far as a broker's columns say it.</summary>
/// <param name="Type">Call or put, from whichever column has it.</param>
/// <param name="Symbol">That of a listed option.</param>
/// <param name="IsStock">Whether it is the underlying itself.</param>
/// <param name="Ticker">A plain ticker that stands in the symbol's column.</param>
internal readonly record struct Instrument(OptionType? Type, OptionSymbol? Symbol, bool IsStock, string? Ticker);

/// <summary>Tells a book's listed options and stock from their symbols and asset classes.</summary>
internal sealed partial class Instruments(BookHeader header, BookOptions options)
{
    private static readonly string[] TypeKeys = BookHeader.Split(
        "type putcall callput optiontype right cp pc cpflag callorput putorcall"
    );
    private static readonly string[] ClassKeys = BookHeader.Split(
        "assetclass assetcategory assettype securitytype sectype instrumenttype producttype"
    );
    private static readonly string[] SymbolKeys = BookHeader.Split(
        "symbol optionsymbol occsymbol osisymbol contractsymbol localsymbol instrumentname ticker"
    );

    /// <summary>Free text, which is searched for a symbol only where a row lacks its terms.</summary>
    private static readonly string[] DescriptionKeys = BookHeader.Split(
        "instrument financialinstrument contract security description"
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

    public static bool Reads(string key) =>
        TypeKeys.Contains(key) || ClassKeys.Contains(key) || SymbolKeys.Contains(key) || DescriptionKeys.Contains(key);

    public static bool IsStock(string text) =>
        Names.Key(text)
            is "stock"
                or "stocks"
                or "stk"
                or "share"
                or "shares"
                or "equity"
                or "equities"
                or "commonstock"
                or "etf"
                or "etfs"
                or "etfsclosedendfunds";

    /// <summary>Whether the book names its instruments, as a broker's statement does.</summary>
    public bool HasSymbols => symbols.Length > 0;

    /// <summary>Whether the row has terms of its own in place of a type and a strike.</summary>
    public bool IsNote(Row row)
    {
        string? Text(Column column, string? given) =>
            row[header.Places[column.Index]] is { Length: > 0 } own ? own : given;
        return IsNote(Text(Column.Payoff, givenPayoff), Text(Column.PayoffFile, givenFile));
    }

    public static bool IsNote(string? payoff, string? file) =>
        NoteParser.IsPayoffFile(file)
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

    public Instrument Read(Row row)
    {
        string Cell(Column column) => row[header.Places[column.Index]];
        OptionType? type = First(types, row, Names.Type);
        bool hasStrike = Cell(Column.Strike).AsSpan().ContainsAnyInRange('1', '9');
        OptionSymbol? symbol = First(symbols, row, OptionSymbol.Parse)
            ?? (hasStrike || givenStrike ? null : First(descriptions, row, OptionSymbol.Parse))
            ?? (givenSymbol is null ? null : OptionSymbol.Parse(givenSymbol));
        string? ticker = symbol is null ? First(symbols, row, text => Ticker().IsMatch(text) ? text : null) : null;
        if (type is not null || symbol is not null)
        {
            return new(type, symbol, false, ticker);
        }

        // With no asset class to say otherwise, so many of a plain ticker are shares.
        string? assetClass = First(classes, row, text => text);
        bool isImplied =
            !hasStrike
            && !givenStrike
            && givenType is null
            && !IsNote(row)
            && (assetClass is null ? ticker is not null && Numbers.IsOne(Cell(Column.Quantity)) : IsStock(assetClass));
        bool isStated = IsStock(Cell(Column.Type) is { Length: > 0 } own ? own : givenType ?? "");
        return new(null, null, isStated || (isImplied && !IsOtherAsset(Cell(Column.Type))), ticker);
    }

    /// <summary>A type's column may also name the account, as Cash or Margin, so only these words rule stock out.</summary>
    private static bool IsOtherAsset(string text) =>
        Names.Key(text) is var key
        && Array.Exists(["opt", "fut", "fop", "bond", "warrant", "forex"], start =>
            key.StartsWith(start, StringComparison.Ordinal)
        );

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

    [GeneratedRegex(@"^[$^]?[A-Z]{1,6}([./ -][A-Z]{1,2})?$")]
    private static partial Regex Ticker();
}
