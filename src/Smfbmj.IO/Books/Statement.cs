using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>
/// Follows a broker's statement line by line. Among its positions it has headings that hold for the lines below, the tax lots
/// of each position, and lines of cash, totals and disclaimers.
/// </summary>
/// <param name="header">The book's columns.</param>
/// <param name="instruments">Reads a line.</param>
/// <param name="lists">How the file writes numbers and dates.</param>
/// <param name="hasSummaries">Whether some line is marked as the sum of its lots, so that no lot is a position.</param>
internal sealed partial class Statement(BookHeader header, Instruments instruments, ListText lists, bool hasSummaries)
{
    private const string Positions = "Open Positions";

    public static readonly string[] DetailKeys = BookHeader.Split("datadiscriminator levelofdetail rowtype recordtype");

    private readonly int[] details = header.Find(DetailKeys);
    private Section section;

    /// <summary>Of the last position's quantity, what its lots have not yet accounted for.</summary>
    private double unallotted;

    public static bool HasSummaries(BookHeader header, IEnumerable<Row> sample) =>
        header.Find(DetailKeys).Any(place => sample.Any(row => Names.Key(row[place]) == "summary"));

    /// <summary>An activity statement is many tables in one file, and each line starts with the name of its own.</summary>
    public static IEnumerable<Row> OpenPositions(IEnumerable<Row> rows)
    {
        string? other = null;
        foreach (Row row in rows)
        {
            other = row[1] == "Header" ? (row[0] == Positions ? null : row[0]) : other;
            if (row[0] != other)
            {
                yield return row;
            }
        }
    }

    /// <summary>Null if the line is no position.</summary>
    public Instrument? Read(Row row)
    {
        if (row.IsTotal)
        {
            return null;
        }

        Instrument held = instruments.Read(row, section);
        if (row.Fault is not null || instruments.NamePlaces.Length == 0 || !header.Has(Column.Quantity))
        {
            return held;
        }

        string quantity = row[header.Place(Column.Quantity)];
        double? size = Numbers.IsOne(quantity)
            ? ChainRows.Lenient<double>(() => Math.Abs(lists.Numbers.Parse(quantity)))
            : null;
        bool isNamed = held.Symbol is not null || held.Type is not null || instruments.HasTerms(row);
        if (!isNamed && IsRemark(row, held, quantity))
        {
            section = BookCells.IsMissing(quantity) ? Under(row) : section;
            return null;
        }

        if (!isNamed && held.Ticker is null && size <= unallotted && row.Cells.Any(IsLotLabel))
        {
            unallotted -= size.Value * (1 - 1e-12);
            return null;
        }

        unallotted = size ?? 0;
        return hasSummaries && details.Any(place => Names.Key(row[place]).EndsWith("lot", StringComparison.Ordinal))
            ? null
            : held;
    }

    private static bool IsLotLabel(string cell) =>
        cell.Trim() is var text && (ListText.IsDate(text) || Lot().IsMatch(text));

    private bool IsRemark(Row row, Instrument held, string quantity) =>
        (held.Ticker is null && row.Cells.Any(cell => Total().IsMatch(cell.Trim())))
        || (instruments.AssetClass(row) is { } assetClass && AssetClasses.IsCash(assetClass))
        || (
            BookCells.IsMissing(quantity)
            && held.Refusal is null
            && !(held.IsStock && (held.Ticker ?? held.UnknownSymbol) is not null)
        )
        || (BookCells.IsMissing(quantity) && ChainRows.IsNote(row));

    /// <summary>The section that a line with no quantity starts, if it is a heading.</summary>
    private Section Under(Row row)
    {
        string text = Array.Find(row.Cells, cell => !string.IsNullOrWhiteSpace(cell))?.Trim() ?? "";
        Match side = Side().Match(text);
        string rest = side.Success ? text[side.Length..] : text;
        return side.Success && (rest.Length == 0 || AssetClasses.IsKnown(rest))
                ? section with
                {
                    IsShort = side.Groups["short"].Success,
                    AssetClass = rest.Length > 0 ? rest : section.AssetClass,
                }
            : AssetClasses.IsKnown(text) ? new(null, AssetClasses.IsCash(text) ? null : text, null, section.IsShort)
            : Instruments.IsTicker(text) ? section with { Underlying = text, Expiry = null }
            : ChainRows.IsNote(row)
            && DateAlone().IsMatch(text)
            && ChainRows.Lenient<DateOnly>(() => lists.Dates.Parse(text)) is { } date
                ? section with
                {
                    Expiry = date,
                }
            : section;
    }

    [GeneratedRegex(
        @"^((sub|grand|overall|account|portfolio|net)[ -]?)?totals?\b.{0,40}$|^.{1,20} (sub)?totals?:?$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Total();

    [GeneratedRegex(@"^(tax )?lot\b", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Lot();

    [GeneratedRegex(
        @"^(long|(?<short>short|written))( positions)?( +|:?$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Side();

    [GeneratedRegex(
        @"^(exp\w*:? +)?\w{1,9}[-/. ]\w{1,9},?[-/. ][0-9]{2,4}$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex DateAlone();
}
