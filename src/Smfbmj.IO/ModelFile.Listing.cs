using System.Globalization;

namespace Smfbmj.IO;

// What a fit knows of its market beside the numbers, and the listed options that follow from it.
public sealed partial record ModelFile
{
    /// <summary>A night session runs on from the last trading date, over a long weekend at most.</summary>
    private const int MostDaysFromDate = 5;

    /// <summary>The name of its underlying. A row that names one takes only a model of that name.</summary>
    public string? Underlying { get; init; }

    /// <summary>When its quotes were taken, on the exchange's clock; null for the close of <see cref="Date"/>.</summary>
    public DateTime? Time { get; init; }

    /// <summary>Whose clock and holidays apply.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public Exchange Exchange { get; init; }

    /// <summary>The style of its listed options; <see cref="ExerciseStyle.Auto"/> if it is not known.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public ExerciseStyle Exercise { get; init; }

    internal QuoteTime? Taken => Date is { } date ? Exchange.At(date, Time) : null;

    /// <summary>The years from the instant of its quotes to the close of a date.</summary>
    /// <exception cref="ArgumentException">It has no date.</exception>
    public double YearsTo(DateOnly date) =>
        Exchange.Years(Taken ?? throw new ArgumentException("Calendar dates need a model file that has a date."), date);

    /// <summary>One unit of a listed option, with the expiry instant and the style that a book gives it.</summary>
    /// <param name="symbol">In any form that a book takes, such as SPXW250620C04200000.</param>
    /// <exception cref="ArgumentException">It is no symbol, has expired, or is not on this file's underlying.</exception>
    public Contract ListedOption(string symbol)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(symbol);
        return new BookOptions
        {
            Model = this,
            Defaults = new Dictionary<string, string> { [Column.Symbol.Name] = symbol },
        }.ReadDefaults(parser => parser.Parse(new(0, []), new() { Symbol = OptionSymbol.Parse(symbol) }).Contract);
    }

    /// <summary>The same market some days later, with its steps, slices, curves and dividends on their dates.</summary>
    internal ModelFile After(double days) =>
        this with
        {
            Model = Model.After(days / 365),
            Market = Market.After(days / 365),
        };

    private string? TimeText() =>
        Taken is not { } taken ? null
        : Exchange.Clock(taken) is var clock && Exchange.Offset(clock) is { } offset
            ? new DateTimeOffset(clock, offset).ToString("yyyy-MM-dd'T'HH:mm:sszzz", CultureInfo.InvariantCulture)
        : clock.ToString("s", CultureInfo.InvariantCulture);

    private ModelFile WithListing(ModelJson stored)
    {
        Exchange exchange = Names.Parse<Exchange>(stored.Exchange ?? nameof(Exchange.Other));
        return this with
        {
            Underlying = string.IsNullOrWhiteSpace(stored.Underlying) ? null : stored.Underlying,
            Exchange = exchange,
            Exercise = Names.Parse<ExerciseStyle>(stored.Exercise ?? nameof(ExerciseStyle.Auto)),
            Time = stored.Time is { } time ? ReadTime(time, exchange) : null,
        };
    }

    private DateTime? ReadTime(string text, Exchange exchange)
    {
        Stamp stamp = Stamp.Parse(Stamp.IsTimeOfDay(text) ? $"{Date:O} {text}" : text, new() { EarliestYear = 1 });
        DateTime clock = exchange.Local(stamp);
        return Date is { } date && Math.Abs(DateOnly.FromDateTime(clock).DayNumber - date.DayNumber) <= MostDaysFromDate
            ? exchange.ClockUnlessClose(exchange.At(date, stamp.Hour is null && !stamp.IsMidnight ? null : clock))
            : throw new FormatException($"its time {Names.Quote(text)} does not go with its date.");
    }
}
