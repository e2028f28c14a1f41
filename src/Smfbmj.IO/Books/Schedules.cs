using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>When a row expires: in years, and on which date if it gives one.</summary>
internal readonly record struct Expiry(double Maturity, DateOnly? Date = null);

/// <summary>Reads a row's expiry and its schedules.</summary>
internal sealed partial class Schedules(BookCells cells, RowClock clock)
{
    /// <summary>A maturity goes with an expiry to within these days and this share, which covers the usual day counts.</summary>
    private const double SlackDays = 1.5,
        SlackShare = 0.02;

    private readonly Dictionary<string, BusinessCalendar> calendars = [];

    private enum Settlement
    {
        Pm,
        Am,
    }

    /// <summary>Whether text such as 1,2 is more likely two times than one, in a file that has decimal points.</summary>
    public static bool IsCommaList(string text, ListText lists) =>
        lists.Numbers.PointByDefault && TwoWholeNumbers().IsMatch(text);

    public void CheckDefaults()
    {
        _ = (cells.Date(Column.Date), cells.Date(Column.Expiry), cells.Date(Column.IssueDate), Calendar());
        _ = cells.Word(Column.Settlement, Settlement.Pm);
        foreach (Column column in new[] { Column.Dates, Column.ExerciseDates })
        {
            _ =
                cells.Text(column) is { } text && Word(text) is null && !Numbers.IsOne(text)
                    ? cells.Lists(column).Times(text)
                    : null;
        }
    }

    /// <summary>The row's own cells win over its symbol, and that over the defaults. Null if nothing gives one.</summary>
    /// <param name="isListed">Whether an expiry on a holiday settles on the day before.</param>
    public Expiry? Expiry(bool isListed = false)
    {
        OptionSymbol? symbol = cells.Instrument.Symbol;
        DateOnly? implied = symbol?.Expiry ?? cells.Instrument.Expiry;
        bool hasOwn = cells.HasCell(Column.Maturity) || cells.HasCell(Column.Expiry) || implied is not null;
        bool Counts(Column column) => (hasOwn ? cells.Own(column) : cells.Text(column)) is not null;
        double? years = Counts(Column.Maturity) ? cells.Number(Column.Maturity) : null;
        Stamp? stamp =
            years is null && Counts(Column.Maturity) ? cells.Stamp(Column.Maturity)
            : Counts(Column.Expiry) ? cells.Stamp(Column.Expiry)
            : implied is { } date ? new(date)
            : null;
        if (years is null && cells.HasCell(Column.Expiry) && cells.Date(Column.Expiry) != stamp?.Date)
        {
            throw new FormatException($"it is not the date in maturity, {stamp?.Date:O}.");
        }

        // Old monthly options list the Saturday after they expire.
        if (symbol is not null && Math.Abs(stamp!.Value.Date.DayNumber - symbol.Expiry.DayNumber) > 1)
        {
            throw new FormatException($"the symbol is that of an option that expires on {symbol.Expiry:O}.");
        }

        if (stamp is null || (years is not null && !clock.IsKnown))
        {
            cells.Current = Column.Maturity;
            return years is { } alone ? new(alone) : null;
        }

        Expiry dated = Dated(stamp.Value, isListed);
        cells.Current = Column.Maturity;
        return years is not { } given ? dated
            : Math.Abs(given - dated.Maturity) <= (SlackDays / 365) + (SlackShare * given) ? new(given)
            : throw new FormatException(
                FormattableString.Invariant(
                    $"{given} years do not go with the expiry {stamp.Value.Date:O}, which is {dated.Maturity:G4} years away; give one of them."
                )
            );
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
    public Schedule? Dates(Column column, Expiry? expiry)
    {
        if (cells.Text(column) is not { } text)
        {
            return null;
        }

        if (Word(text) is { } frequency)
        {
            var (today, calendar, issue) = (clock.Today, Calendar(), cells.Date(Column.IssueDate));
            cells.Current = expiry is null ? Column.Maturity : column;
            Expiry end = expiry ?? throw BookCells.Missing();
            DateOnly last = end.Date ?? Schedule.NearestDay(end.Maturity, today);
            return Schedule.Counted(frequency, issue, last, today, calendar, date =>
                date == last ? end.Maturity : clock.Years(date)
            );
        }

        if (IsCommaList(text, cells.Lists(column)))
        {
            throw new FormatException(
                $"{Names.Quote(text)} may be one time or two; use a decimal point, and spaces between times."
            );
        }

        double[] times = Array.ConvertAll(cells.Lists(column).Times(text), time =>
            time.Date is not null && time.Date == expiry?.Date ? expiry.Value.Maturity : clock.Years(time)
        );
        cells.Normalise(column);

        // A list that was printed with fewer digits than the maturity still ends on it.
        if (
            times is [.., var final]
            && expiry?.Maturity is { } maturity
            && Math.Abs(final - maturity) < 1e-9 * maturity
        )
        {
            times[^1] = maturity;
        }

        return Schedule.AtTimes(times) with
        {
            HasBegun = clock.IsKnown && cells.Date(Column.IssueDate) < clock.Today,
        };
    }

    [GeneratedRegex("^[1-9][0-9]?,[1-9][0-9]?$")]
    private static partial Regex TwoWholeNumbers();

    private static Frequency? Word(string text) =>
        !char.IsLetter(text[0]) ? null
        : Names.Key(text) is "daily" or "weekly" or "monthly" or "quarterly" ? Names.Parse<Frequency>(text)
        : throw new FormatException(
            $"{Names.Quote(text)} is not a count, a list of times, or one of daily, weekly, monthly, quarterly."
        );

    /// <summary>A time of day within trading hours is when it expires. Any other only stands for the date.</summary>
    private Expiry Dated(Stamp stamp, bool isListed)
    {
        var (column, exchange, now) = (cells.Current, clock.Exchange, clock.Now);
        QuoteTime written = exchange.Given(stamp);
        bool atOpen =
            cells.Own(Column.Settlement) is null && cells.Instrument.SettlesAtOpen(stamp.Date) is { } known
                ? known
                : cells.Word(Column.Settlement, Settlement.Pm) == Settlement.Am;
        bool hasHour =
            cells.Instrument.Symbol is null
            && (stamp.Offset is null || exchange != Exchange.Other)
            && written.HoursLeft > 0
            && written.HoursLeft <= exchange.Settles() - exchange.Opens();
        double maturity =
            hasHour ? exchange.Days(now, written) / 365
            : isListed ? ListedOptions.Maturity(exchange, now, stamp.Date, atOpen)
            : exchange.Years(now, stamp.Date, atOpen);
        cells.Current = column;
        return maturity >= 0 ? new(maturity, stamp.Date)
            : stamp.Date < now.Date
                ? throw new FormatException($"the expiry {stamp.Date:O} is before the date {now.Date:O}.")
            : throw new FormatException($"it was settled before the valuation time, {exchange.Clock(now):s}.");
    }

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
