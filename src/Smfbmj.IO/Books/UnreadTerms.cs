using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Columns that are not read, though both their name and their cell look like a term that moves the value.</summary>
internal sealed partial class UnreadTerms(BookHeader header, IEnumerable<int> places)
{
    private static readonly Column[] Terms =
    [
        Column.Lower,
        Column.Upper,
        Column.Rebate,
        Column.Knock,
        Column.Dates,
        Column.Exercise,
        Column.ExerciseDates,
        Column.Payoff,
        Column.Strike,
    ];

    private readonly int notional = header.Places[Column.Notional.Index];

    /// <summary>Only a note reads its notional.</summary>
    private readonly int[] places =
    [
        .. places.Where(place => !header.Places.Contains(place) || place == header.Places[Column.Notional.Index]),
    ];

    public static UnreadTerms OfContract(BookHeader header) =>
        new(
            header,
            Enumerable
                .Range(0, header.Keys.Length)
                .Where(place =>
                    Words(header, place) is var words
                    && (ContractTerm().IsMatch(words) || Terms.Contains(header.Resembles(place)))
                    && !OwnData().IsMatch(words)
                )
        );

    /// <summary>Beside a quantity that is read, such a column only restates it.</summary>
    public static UnreadTerms OfQuantity(BookHeader header) =>
        new(
            header,
            Enumerable
                .Range(0, header.Has(Column.Quantity) ? 0 : header.Keys.Length)
                .Where(place =>
                    Words(header, place) is var words
                    && (Size().IsMatch(words) || Names.Distance(words, Column.Quantity.Key) <= 2)
                    && !OwnData().IsMatch(words)
                )
        );

    /// <summary>Leaves the row in doubt for each of them that it fills.</summary>
    public void Check(Row row, BookCells cells, string meaning)
    {
        foreach (int place in places)
        {
            if (IsSet(row[place]) && !(place == notional && cells.IsNote))
            {
                cells.MarkInexact(
                    $"The column {Names.Quote(header.Names[place])} looks like {meaning}, but is not read; rename it to one that is, or to another name if it is the book's own."
                );
            }
        }
    }

    /// <summary>A number, a list, a date or a yes, or a word of a contract. Zero and no leave a term out.</summary>
    public static bool IsSet(string text) =>
        text.Length > 0
        && (
            (text.AsSpan().ContainsAnyInRange('1', '9') && (Numbers.IsOne(text) || !text.Any(char.IsLetter)))
            || Names.Flag(text) == true
            || TermWord().IsMatch(Names.Key(text))
        );

    private static string Words(BookHeader header, int place) =>
        header.Names[place] is { Length: < 100 } name ? WordBreak().Replace(name, " ").Trim().ToLowerInvariant() : "";

    [GeneratedRegex(@"[^\p{L}0-9]+|(?<=\p{Ll})(?=\p{Lu})|(?<=\p{L})(?=[0-9])")]
    private static partial Regex WordBreak();

    [GeneratedRegex(
        @"\b(cap|capped|floor|floored|barriers?|knock(in|out)?|ki|ko|auto ?call(able)?|callable|call level|put level|coupons?|participation|gearing|leverage|trigger|quanto|cliquet|payout|averaging|asian|lookback|american|bermudan|digital|binary|forward start|switch [0-9]+ [0-9]+|strike ?[0-9]|(second|upper|lower|high|low|long|short|call|put) strike|strike (high|low))\b"
    )]
    private static partial Regex ContractTerm();

    [GeneratedRegex(@"\b(qty|quantity|size|units|contracts|lots|shares|notional|nominal|amount|holdings?|position)\b")]
    private static partial Regex Size();

    [GeneratedRegex(
        @"\b(market|mkt|id|code|ref|notes?|comments?|name|trading|bid|ask|tick|distance|prob|probability|input|value|ratio)\b"
    )]
    private static partial Regex OwnData();

    [GeneratedRegex(
        "^((knock)?(in|out)$|k[io]$|(up|down)(and)?(in|out)?$|[ud][io]$|american|bermudan|asian|lookback|daily|weekly|monthly|quarterly|annual|expiry)"
    )]
    private static partial Regex TermWord();
}
