using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Finds the columns in a book's header, under their own names or those that brokers give them.</summary>
internal sealed partial class BookHeader
{
    /// <summary>
    /// Other names for a column, the most trusted first. One counts only where the column is absent and its cells
    /// are of the right kind.
    /// </summary>
    private static readonly (Column Column, string[] Keys, Func<string, bool> Holds)[] Aliases =
    [
        (Column.Strike, Split("strikeprice exerciseprice"), Numbers.IsOne),
        (Column.Expiry, Split("expiration expirationdate expirydate expdate exp expires maturitydate"), HasDigits),
        (Column.Exercise, Split("exercisestyle exercisetype optionstyle style"), IsStyle),
        (
            Column.Spot,
            Split("underlyingprice underlyinglast underlyinglastprice undprice spotprice stockprice"),
            Numbers.IsOne
        ),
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

    /// <summary>Words that the title rows above a header use too.</summary>
    private static readonly string[] TitleKeys = Split(
        "date expiry symbol underlying reference start calendar quantity side multiplier notional settlement"
    );

    /// <param name="names">As the file spells them.</param>
    /// <param name="sample">The first rows.</param>
    /// <param name="ownColumns">Those that are not to be read.</param>
    /// <exception cref="InvalidDataException">A known column is there twice.</exception>
    public BookHeader(IReadOnlyList<string> names, IEnumerable<Row> sample, IEnumerable<string> ownColumns)
    {
        string[] all = [.. names.Select(IO.Names.Key)];

        // A name may hold spaces, and so may a list of names.
        HashSet<string> own =
        [
            .. ownColumns
                .SelectMany(name => all.Contains(IO.Names.Key(name)) ? [name] : name.Split(' '))
                .Select(IO.Names.Key),
        ];
        (Names, Keys) = (names, Array.ConvertAll(all, key => own.Contains(key) ? null : key));
        Places = Array.ConvertAll(Column.All, column => PlaceOf(column.Key));
        foreach (var (column, keys, holds) in Aliases.Where(alias => !Has(alias.Column)))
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
    }

    public IReadOnlyList<string> Names { get; }

    /// <summary>Null for the book's own columns.</summary>
    public string?[] Keys { get; }

    /// <summary>Each column's place in the header, or −1.</summary>
    public int[] Places { get; }

    public static bool IsKnown(string key) => Column.Find(key) is not null && !TitleKeys.Contains(key);

    /// <summary>Whether it may name a column, but is a word that a title may use too.</summary>
    public static bool IsPossible(string key) =>
        Column.Find(key) is not null
        || Array.Exists(Aliases, alias => alias.Keys.Contains(key))
        || Instruments.Reads(key);

    public static string[] Split(string keys) => keys.Split(' ');

    public bool Has(Column column) => Place(column) >= 0;

    public int Place(Column column) => Places[column.Index];

    /// <summary>The place of the column with exactly this key, or −1.</summary>
    /// <exception cref="InvalidDataException">It is there twice.</exception>
    public int PlaceOf(string key) =>
        Array.IndexOf(Keys, key) is var place && place == Array.LastIndexOf(Keys, key)
            ? place
            : throw new InvalidDataException($"The header has the column {IO.Names.Quote(Names[place])} twice.");

    /// <summary>The column that a key is another name for, if any.</summary>
    public static Column? AliasOf(string key) => Array.Find(Aliases, alias => alias.Keys.Contains(key)).Column;

    /// <summary>The places of the columns with these keys, in that order. A unit in brackets is no part of a name.</summary>
    public int[] Find(string[] keys) =>
        [
            .. from key in keys
            from place in Enumerable.Range(0, Keys.Length)
            where Keys[place] is { } own && (own == key || IO.Names.Key(Brackets().Replace(Names[place], "")) == key)
            select place,
        ];

    private static bool HasDigits(string text) => text.Count(char.IsAsciiDigit) >= 3;

    private static bool IsStyle(string text) =>
        IO.Names.Key(text) is "american" or "european" or "bermudan" or "a" or "e";

    [GeneratedRegex(@"[(\[][^()\[\]]*[)\]]\s*$")]
    private static partial Regex Brackets();
}
