using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Finds the columns in a book's header, under their own names or those that brokers give them.</summary>
internal sealed partial class BookHeader
{
    /// <summary>
    /// Other names for a column, the most trusted first. A book may use them for data of its own, so one counts only
    /// where the column is absent and its cells are of the right kind.
    /// </summary>
    private static readonly (Column Column, string[] Keys, Func<string, bool> Holds)[] Aliases =
    [
        (Column.Strike, Split("strikeprice exerciseprice"), Numbers.IsOne),
        (Column.Expiry, Split("expiration expirationdate expirydate expdate exp expires maturitydate"), HasDigits),
        (Column.Exercise, Split("exercisestyle exercisetype optionstyle style"), IsStyle),
        (Column.Spot, Split("underlyingprice underlyinglast underlyinglastprice spotprice stockprice"), Numbers.IsOne),
        (Column.Date, Split("valuationdate reportdate asofdate asof"), HasDigits),
        (
            Column.Quantity,
            Split("qty netquantity netqty position netposition pos contracts lots shares"),
            Numbers.IsOne
        ),
        (Column.Side, Split("buysell longshort bs ls direction action position"), PositionParser.IsSide),
        (Column.Multiplier, Split("mult contractmultiplier contractsize lotsize sharespercontract"), Numbers.IsOne),
        (Column.Underlying, Split("underlyingsymbol underlyingticker underlier"), _ => true),
    ];

    /// <param name="names">As the file spells them.</param>
    /// <param name="sample">The first rows.</param>
    /// <param name="options">What fills the empty cells.</param>
    /// <param name="warn">Hears of a name that resembles an absent column.</param>
    public BookHeader(IReadOnlyList<string> names, IEnumerable<Row> sample, BookOptions options, Action<string> warn)
    {
        (Names, Keys) = (names, [.. names.Select(IO.Names.Key)]);
        Places = Array.ConvertAll(Column.All, column => Array.IndexOf(Keys, column.Key));

        // A flag or a model file that gives the market outranks a column of another name.
        bool IsSettled(Column column) =>
            column == Column.Spot ? options.Gives(column) || options.Model is not null
            : column == Column.Date ? options.Gives(column) || options.Model?.Date is not null
            : column == Column.Expiry && Has(Column.Maturity);
        foreach (var (column, keys, holds) in Aliases.Where(alias => !Has(alias.Column) && !IsSettled(alias.Column)))
        {
            Places[column.Index] = Find([column.Key, .. keys])
                .FirstOrDefault(
                    place =>
                        sample.Select(row => row[place]).Where(text => !ChainRows.IsMissing(text)).ToArray()
                            is var cells
                        && 2 * cells.Count(holds) > cells.Length,
                    -1
                );
        }

        Enumerable.Range(0, Keys.Length).ToList().ForEach(place => Check(place, warn));
    }

    public IReadOnlyList<string> Names { get; }

    public string[] Keys { get; }

    /// <summary>Each column's place in the header, or −1.</summary>
    public int[] Places { get; }

    public static bool IsKnown(string key) => Column.Find(key) is { IsOnDemand: false };

    /// <summary>Whether it may name a column, but is a word that a book may use otherwise.</summary>
    public static bool IsPossible(string key) =>
        Column.Find(key) is not null
        || Array.Exists(Aliases, alias => alias.Keys.Contains(key))
        || Instruments.Reads(key);

    public static string[] Split(string keys) => keys.Split(' ');

    public bool Has(Column column) => Places[column.Index] >= 0;

    /// <summary>The places of the columns with these keys, in that order. A unit in brackets is no part of a name.</summary>
    public int[] Find(string[] keys) =>
        [
            .. from key in keys
            from place in Enumerable.Range(0, Keys.Length)
            where Keys[place] == key || IO.Names.Key(Brackets().Replace(Names[place], "")) == key
            select place,
        ];

    /// <summary>The absent column that a name is likely to mean, if it is none that is read.</summary>
    public Column? Resembles(int place)
    {
        string key = Keys[place];
        if (Column.Find(key) is not null || Places.Contains(place) || Instruments.Reads(key))
        {
            return null;
        }

        Column? synonym = key switch
        {
            "s" or "s0" or "underlyingprice" => Column.Spot,
            "k" => Column.Strike,
            "t" or "tenor" or "ttm" when !Has(Column.Expiry) => Column.Maturity,
            "dividends" or "cashdiv" or "cashdivs" when Has(Column.Dividend) => Column.CashDividends,
            "r" or "interest" or "interestrate" or "riskfree" or "riskfreerate" => Column.Rate,
            "q" or "div" or "yield" or "divyield" => Column.Dividend,
            "vol" or "volatility" => Column.Of(Parameter.Sigma0),
            "h" => Column.Of(Parameter.Hurst),
            "lambda" or "jumpintensity" => Column.Of(Parameter.Intensity),
            "barrier" => Column.Lower,
            "style" => Column.Exercise,
            _ => null,
        };
        int Distance(Column column) =>
            (column.IsOnDemand && column.Key.Length < 10) || column.Info?.IsOfRegimes == true ? int.MaxValue
            : key.StartsWith(column.Key, StringComparison.Ordinal) ? 1
            : key.Length is < 3 or > 30 ? int.MaxValue
            : IO.Names.Distance(key, column.Key) + (Math.Min(key.Length, column.Key.Length) > 5 ? 0 : 1) - 1;
        return synonym is { } named && !Has(named)
            ? named
            : Column.OfTrade.Where(column => !Has(column) && Distance(column) <= 1).MinBy(Distance);
    }

    private static bool HasDigits(string text) => text.Count(char.IsAsciiDigit) >= 3;

    private static bool IsStyle(string text) => IO.Names.Key(text) is "american" or "european" or "bermudan";

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*$")]
    private static partial Regex Brackets();

    private void Check(int place, Action<string> warn)
    {
        string name = IO.Names.Quote(Names[place]);
        if (Column.Find(Keys[place]) is { } column && Array.IndexOf(Keys, Keys[place]) < place)
        {
            warn(
                column.IsOnDemand
                    ? $"The header has the column {name} twice; a row that needs it takes the first."
                    : throw new InvalidDataException($"The header has the column {name} twice.")
            );
        }

        if (Resembles(place) is { } meant)
        {
            warn($"The column {name} is only passed through; if it means {meant.Name}, rename it.");
        }
    }
}
