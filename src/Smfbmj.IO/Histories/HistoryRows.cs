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

    /// <summary>Some indices are carried back to the eighteenth century.</summary>
    private readonly Dates dates = new() { EarliestYear = 1600, CountsFrom1904 = table.Dates.CountsFrom1904 };

    /// <summary>Whether a date has several closes, each at its own time.</summary>
    public bool IsIntraday { get; private set; }

    /// <summary>The last line with a date.</summary>
    public long LastLine { get; private set; }

    /// <summary>Those within the options' range, oldest first.</summary>
    public List<(long Line, DatedClose Close)> Read()
    {
        List<Cells> rows = ReadCells();
        List<(Cells Row, Stamp Stamp, double Price)> closes = [];
        List<long> missing = [];
        foreach (Cells row in rows)
        {
            Stamp stamp = Parse(row, () =>
                row.Fault is null ? StampOf(row) : throw new FormatException($"{row.Fault}.")
            );
            if (stamp.Date < options.From || stamp.Date > options.To)
            {
                continue;
            }

            if (MissingKeys.Contains(Names.Key(row.Close)))
            {
                missing.Add(row.Line);
                continue;
            }

            closes.Add((row, stamp, Parse(row, () => PriceOf(row))));
        }

        IsIntraday =
            2 * closes.DistinctBy(close => close.Stamp.Date).Count() <= closes.DistinctBy(close => close.Stamp).Count();
        DateTime Time(Stamp stamp) => IsIntraday ? stamp.Clock.AddHours(-stamp.Offset ?? 0) : stamp.Clock.Date;
        Dictionary<DateTime, Cells> seen = [];
        foreach (var (row, stamp, _) in closes)
        {
            if (!seen.TryAdd(Time(stamp), row))
            {
                throw Repeated(stamp.Date, seen[Time(stamp)], row);
            }
        }

        if (missing.Count > 0)
        {
            warn(
                $"Skipped {(missing.Count == 1 ? "a row with no close, on" : $"{missing.Count} rows with no close, the first on")} line {missing[0]}."
            );
        }

        IsIntraday &= closes.Count > 0;
        if (IsIntraday)
        {
            RequireStep([.. seen.Keys.Order()]);
        }

        WarnOfDisorder(closes.ConvertAll(close => (close.Row.Line, Time(close.Stamp))));
        return
        [
            .. closes
                .OrderBy(close => Time(close.Stamp))
                .Select(close => (close.Row.Line, new DatedClose(close.Stamp.Date, close.Price))),
        ];
    }

    /// <summary>The bars in a year depend on the market's hours, which a few days of them do not show.</summary>
    private void RequireStep(DateTime[] times)
    {
        double[] gaps = [.. times.Zip(times.Skip(1), (before, after) => (after - before).TotalMinutes)];
        double minutes = Medians.Of(gaps)!.Value;
        if (options.Step is null)
        {
            throw new InvalidDataException(
                FormattableString.Invariant(
                    $"These are intraday bars, {minutes:G4} min apart. Give their number in a year with --per-year: {252 * 390 / minutes:F0} for 252 days of 6.5 hours, or {260 * 1440 / minutes:F0} for 260 days of 24."
                )
            );
        }

        if (gaps.Count(gap => gap > 1.5 * minutes) is var breaks and > 0)
        {
            warn(
                $"{breaks} returns run across a night or another break in the bars. Each counts as one step, and may be taken for a jump."
            );
        }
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

    private InvalidDataException Repeated(DateOnly date, Cells first, Cells second) =>
        new(
            $"Line {second.Line}: the date {date:O} is repeated from line {first.Line}. "
                + (
                    first.Ticker != second.Ticker
                        ? $"The rows are of {Names.Quote(first.Ticker)} and {Names.Quote(second.Ticker)}; keep one ticker's."
                    : IsIntraday ? "Each bar needs a time of its own."
                    : "A history has one close a day."
                )
        );

    [GeneratedRegex(@"^([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]{2,4}\b")]
    private static partial Regex YearLast();

    private List<Cells> ReadCells()
    {
        List<Cells> rows = [];
        foreach (Row row in table.Rows().Where(row => row.Line >= columns.FirstLine))
        {
            rows.Add(
                new(row.Line, DateText(row), row[columns.Close], row[columns.Ticker], row.Cells.Length, row.Fault)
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
        string example = (Distinct(1), Distinct(2)) switch
        {
            var (first, second) when first <= 5 && second == 12 => "31/01/2000",
            var (first, second) when first == 12 && second <= 5 => "01/31/2000",
            _ => "",
        };
        dates.Observe(example);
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
            return StampOf(row) != default;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    /// <summary>Stooq writes a time as six digits.</summary>
    private string DateText(Row row) =>
        row[columns.Time] switch
        {
            { Length: 6 } time when time.All(char.IsAsciiDigit) =>
                $"{row[columns.Date]} {time[..2]}:{time[2..4]}:{time[4..]}",
            var time when Stamp.IsTimeOfDay(time) => $"{row[columns.Date]} {time}",
            _ => row[columns.Date],
        };

    private Stamp StampOf(Cells row) => Stamp.Parse(row.Date, dates);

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

    private void WarnOfDisorder(List<(long Line, DateTime Time)> closes)
    {
        var pairs = closes.Zip(closes.Skip(1), (before, after) => (after.Line, Rises: after.Time > before.Time));
        if (pairs.GroupBy(pair => pair.Rises).OrderBy(group => group.Count()).ToArray() is [var fewer, _])
        {
            warn(
                $"Line {fewer.First().Line}: the dates change direction here. The rows were sorted; check that no date is mistyped."
            );
        }
    }

    private sealed record Cells(long Line, string Date, string Close, string Ticker, int Width, string? Fault);
}
