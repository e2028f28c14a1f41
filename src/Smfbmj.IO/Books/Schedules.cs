using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Reads a row's maturity and its schedules.</summary>
internal sealed partial class Schedules(BookCells cells)
{
    private readonly Dictionary<string, BusinessCalendar> calendars = [];

    /// <summary>Whether text such as 1,2 is more likely two times than one, in a file that has decimal points.</summary>
    public static bool IsCommaList(string text, ListText lists) =>
        lists.Numbers.PointByDefault && TwoWholeNumbers().IsMatch(text);

    public void CheckDefaults()
    {
        _ = (cells.Date(Column.Date), cells.Date(Column.Expiry), Calendar());
        foreach (Column column in new[] { Column.Dates, Column.ExerciseDates })
        {
            _ =
                cells.Text(column) is { } text && Word(text) is null && !Numbers.IsOne(text)
                    ? cells.Lists(column).Times(text)
                    : null;
        }
    }

    /// <summary>Null if the row gives neither a maturity nor an expiry.</summary>
    public double? Maturity() =>
        Expiry() is { } expiry ? DayCount.Years(cells.Today(), expiry) : cells.Number(Column.Maturity);

    /// <summary>Null if the row gives none, or a maturity in years, which wins.</summary>
    public DateOnly? Expiry()
    {
        if (
            cells.Number(Column.Maturity) is not null
            || (cells.Date(Column.Maturity) ?? cells.Date(Column.Expiry)) is not { } expiry
        )
        {
            return null;
        }

        return expiry >= cells.Today()
            ? expiry
            : throw new FormatException($"the expiry {expiry:O} is before the date {cells.Today():O}.");
    }

    /// <summary>The count of equal steps, if that is what the column holds.</summary>
    public int? Count(Column column)
    {
        if (cells.Text(column) is not { } text || !Numbers.IsOne(text) || IsCommaList(text, cells.Lists(column)))
        {
            return null;
        }

        double number = cells.Lists(column).Numbers.Parse(text);
        return double.IsInteger(number) ? int.CreateSaturating(number) : null;
    }

    /// <summary>The dates of a column that holds no count; null if it is empty.</summary>
    public Schedule? Dates(Column column, double? maturity)
    {
        if (cells.Text(column) is not { } text)
        {
            return null;
        }

        if (Word(text) is { } frequency)
        {
            var (today, calendar) = (cells.Today(), Calendar());
            cells.Current = maturity is null ? Column.Maturity : column;
            return Schedule.Every(frequency, maturity ?? throw BookCells.Missing(), today, calendar);
        }

        if (IsCommaList(text, cells.Lists(column)))
        {
            throw new FormatException(
                $"{Names.Quote(text)} may be one time or two; use a decimal point, and spaces between times."
            );
        }

        double[] times = Array.ConvertAll(cells.Lists(column).Times(text), cells.Years);
        cells.Normalise(column);

        // A list that was printed with fewer digits than the maturity still ends on it.
        times[^1] = maturity is { } end && Math.Abs(times[^1] - end) < 1e-9 * end ? end : times[^1];
        return Schedule.AtTimes(times);
    }

    [GeneratedRegex("^[1-9][0-9]?,[1-9][0-9]?$")]
    private static partial Regex TwoWholeNumbers();

    private static Frequency? Word(string text) =>
        !char.IsLetter(text[0]) ? null
        : Names.Key(text) is "daily" or "weekly" or "monthly" or "quarterly" ? Names.Parse<Frequency>(text)
        : throw new FormatException(
            $"{Names.Quote(text)} is not a count, a list of times, or one of daily, weekly, monthly, quarterly."
        );

    private BusinessCalendar Calendar()
    {
        string name = cells.Text(Column.Calendar) ?? "weekdays";
        return calendars.TryGetValue(name, out var known) ? known : calendars[name] = Find(name);
    }

    private static BusinessCalendar Find(string name) =>
        Names.Key(name) switch
        {
            "weekdays" => BusinessCalendar.Weekdays,
            "nyse" => Calendars.Nyse,
            _ => NamedFiles.Read(name, Calendars.Load)
                ?? throw new FormatException($"{Names.Quote(name)} is not weekdays, nyse or a file of holidays."),
        };
}
