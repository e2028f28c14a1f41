namespace Smfbmj.IO;

/// <summary>A row's valuation time, and the years from it to the dates in its cells.</summary>
internal sealed class RowClock(BookCells cells)
{
    private QuoteTime? now;

    public Exchange Exchange { get; private set; }

    /// <summary>The valuation date. Asking for it is what makes a row need one.</summary>
    public DateOnly Today => Now.Date;

    public QuoteTime Now
    {
        get
        {
            if (now is null)
            {
                string? asking = cells.Current?.Name;
                cells.Current = Column.Date;
                throw new FormatException(
                    $"{asking} needs the valuation date; give it here, or a model file that has one."
                );
            }

            return now.Value;
        }
    }

    public bool IsKnown => now is not null;

    /// <summary>Reads the row's date. With no time, the model file's own date stands for the instant of its quotes.</summary>
    /// <returns>The days from that instant.</returns>
    public double Start(Exchange exchange, QuoteTime? saved)
    {
        Exchange = exchange;
        now =
            cells.Stamp(Column.Date) is { } given && !(given.Hour is null && given.Date == saved?.Date)
                ? exchange.Given(given)
                : saved;
        return saved is null ? 0 : exchange.Days(saved.Value, Now);
    }

    /// <summary>To a date's close. Today's is 0 once it has passed, so that it is still seen to be due today.</summary>
    public double Years(DateOnly date) =>
        Exchange.Years(Now, date) is var years && date == Today ? Math.Max(0, years) : years;

    public double Years(ListTime time) => time.Date is { } date ? Years(date) : time.Years;

    /// <summary>A column's list of time=value, or null if it holds none.</summary>
    public (double Time, double Value)[]? Pairs(Column column)
    {
        if (cells.More(column) is not { } text)
        {
            return null;
        }

        (double Time, double Value)[] pairs = Array.ConvertAll(cells.Lists(column).Pairs(text), pair =>
            (Years(pair.Time), pair.Value)
        );

        // One large step may be a day of earnings.
        double least = pairs.Where(pair => pair.Value != 0).Select(pair => pair.Value).DefaultIfEmpty().MinBy(Math.Abs);
        Units.Require(column, text, least);
        if (!Units.NeedsSign(column, least))
        {
            cells.Normalise(column);
        }

        return pairs;
    }
}
