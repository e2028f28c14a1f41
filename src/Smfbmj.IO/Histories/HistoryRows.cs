using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Reads a history's closes, each with its line.</summary>
internal sealed partial class HistoryRows(
    Table table,
    HistoryColumns columns,
    HistoryOptions options,
    Action<string> warn
)
{
    private const int MostRows = 1_000_000;

    private static readonly string[] MissingKeys = ["", "null", "nan", "na", "nd", "none", "nat"];

    private readonly Dates dates = new();

    /// <summary>The last line with a date.</summary>
    public long LastLine { get; private set; }

    /// <summary>Those within the options' range, oldest first.</summary>
    public List<(long Line, DatedClose Close)> Read()
    {
        List<Cells> rows = ReadCells();
        Dictionary<DateOnly, Cells> seen = [];
        List<(long Line, DatedClose Close)> closes = [];
        List<long> missing = [];
        foreach (Cells row in rows)
        {
            DateOnly date = Parse(row, () =>
                row.Fault is null ? DateOf(row) : throw new FormatException($"{row.Fault}.")
            );
            if (date < options.From || date > options.To)
            {
                continue;
            }

            if (MissingKeys.Contains(Names.Key(row.Close)))
            {
                missing.Add(row.Line);
                continue;
            }

            closes.Add((row.Line, new(date, Parse(row, () => PriceOf(row)))));
            if (!seen.TryAdd(date, row))
            {
                throw Repeated(date, seen[date], row);
            }
        }

        if (missing.Count > 0)
        {
            warn(
                $"Skipped {(missing.Count == 1 ? "a row with no close, on" : $"{missing.Count} rows with no close, the first on")} line {missing[0]}."
            );
        }

        WarnOfDisorder(closes);
        return [.. closes.OrderBy(close => close.Close.Date)];
    }

    private static T Parse<T>(Cells row, Func<T> parse)
    {
        try
        {
            return parse();
        }
        catch (FormatException error)
        {
            throw new InvalidDataException($"Line {row.Line}: {error.Message}", error);
        }
    }

    private static InvalidDataException Repeated(DateOnly date, Cells first, Cells second) =>
        new(
            $"Line {second.Line}: the date {date:O} is repeated from line {first.Line}. "
                + (
                    first.Ticker != second.Ticker
                        ? $"The rows are of {Names.Quote(first.Ticker)} and {Names.Quote(second.Ticker)}; keep one ticker's."
                        : "A history has one close a day."
                )
        );

    [GeneratedRegex(@"^([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]{2,4}\b")]
    private static partial Regex YearLast();

    private List<Cells> ReadCells()
    {
        List<Cells> rows = [];
        foreach (Row row in table.Rows([], 0).Where(row => row.Line >= columns.FirstLine))
        {
            rows.Add(
                new(row.Line, row[columns.Date], row[columns.Close], row[columns.Ticker], row.Cells.Length, row.Fault)
            );
            table.Numbers.Observe(rows[^1].Close);
            dates.Observe(rows[^1].Date);
            if (rows.Count > MostRows)
            {
                throw new InvalidDataException($"Line {row.Line}: a history has at most {MostRows} rows.");
            }
        }

        ObserveMonthStarts(rows);
        DropFooter(rows);
        LastLine = rows.Count > 0 ? rows[^1].Line : 1;
        return rows;
    }

    /// <summary>Monthly rows may all fall on the 1st. Then the number that never changes is the day.</summary>
    private void ObserveMonthStarts(List<Cells> rows)
    {
        Match[] numeric = [.. rows.Select(row => YearLast().Match(row.Date)).Where(match => match.Success)];
        int Distinct(int group) => numeric.DistinctBy(match => match.Groups[group].Value).Count();
        dates.Observe(
            (Distinct(1), Distinct(2)) switch
            {
                ( <= 5, 12) => "31/01/2000",
                (12, <= 5) => "01/31/2000",
                _ => "",
            }
        );
    }

    /// <summary>Vendors put notes under the last row, and a download may end in the middle of it.</summary>
    private void DropFooter(List<Cells> rows)
    {
        int end = 1 + rows.FindLastIndex(HasDate);
        if (end > 1 && rows[end - 1].Width < rows[end - 2].Width && rows[end - 1].Width <= columns.Close + 1)
        {
            end--;
        }

        if (end > 0 && end < rows.Count && rows.Count - end <= 20)
        {
            warn($"From line {rows[end].Line} on there is no whole row with a date, so that was skipped.");
            rows.RemoveRange(end, rows.Count - end);
        }
    }

    private bool HasDate(Cells row)
    {
        try
        {
            return DateOf(row) != default;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    private DateOnly DateOf(Cells row) => Stamp.Parse(row.Date, dates).Date;

    private double PriceOf(Cells row) =>
        table.Numbers.Parse(row.Close) switch
        {
            _ when row.Close.EndsWith('%') => throw new FormatException(
                $"{Names.Quote(row.Close)} is a percentage, not a price."
            ),
            <= 0 => throw new FormatException($"the close is {Names.Quote(row.Close)}; a price must be above 0."),
            < 1e-12 or > 1e15 => throw new FormatException(
                $"the close is {Names.Quote(row.Close)}; it must be from 1e-12 to 1e15."
            ),
            var price => price,
        };

    private void WarnOfDisorder(List<(long Line, DatedClose Close)> closes)
    {
        var pairs = closes.Zip(closes.Skip(1), (before, after) =>
            (after.Line, Rises: after.Close.Date > before.Close.Date)
        );
        if (pairs.GroupBy(pair => pair.Rises).OrderBy(group => group.Count()).ToArray() is [var fewer, _])
        {
            warn(
                $"Line {fewer.First().Line}: the dates change direction here. The rows were sorted; check that no date is mistyped."
            );
        }
    }

    private sealed record Cells(long Line, string Date, string Close, string Ticker, int Width, string? Fault);
}
