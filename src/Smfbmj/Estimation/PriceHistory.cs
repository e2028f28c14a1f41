using static System.FormattableString;

namespace Smfbmj;

/// <summary>A closing price.</summary>
/// <param name="Date">The day that it closed.</param>
/// <param name="Price">Adjusted for splits, and best for dividends too.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct DatedClose(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] DateOnly Date,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Price
);

/// <summary>Closing prices, oldest first, a whole number of equal steps apart. Immutable.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record PriceHistory
{
    private readonly double[] closes;

    /// <summary>Closes at equal steps, oldest first.</summary>
    /// <param name="closes">At least two.</param>
    /// <param name="step">In years; by default a trading day.</param>
    public PriceHistory(IEnumerable<double> closes, double step = Sampling.TradingDay)
    {
        this.closes = Checked(closes);
        (Step, Spans) = (Guard.Between(step, 1e-8, 10), [.. Enumerable.Repeat(1, this.closes.Length - 1)]);
    }

    /// <summary>Dated closes, in any order. A weekend or a holiday is no step; a longer gap counts as the steps that it lasts.</summary>
    /// <param name="closes">At least two, one a date.</param>
    /// <param name="step">In years. By default the dates decide: 1/252 if daily, or less with weekends; 1/52 if weekly; 1/12 if monthly.</param>
    public PriceHistory(IEnumerable<DatedClose> closes, double? step = null)
    {
        DatedClose[] sorted = [.. Guard.NotNull(closes).OrderBy(close => close.Date)];
        DateOnly[] dates = Array.ConvertAll(sorted, close => close.Date);
        if (dates.Where((date, i) => i > 0 && date == dates[i - 1]).ToArray() is [var repeated, ..])
        {
            throw new ArgumentException($"There are two closes on {repeated:O}.", nameof(closes));
        }

        (this.closes, Dates) = (Checked(sorted.Select(close => close.Price)), Array.AsReadOnly(dates));
        var (usual, spans, doubt) = Sampling.Of(dates);
        (Step, Spans) = (Guard.Between(step ?? usual, 1e-8, 10, nameof(step)), spans);
        Warnings = [.. new[] { step is null ? doubt : null, DescribeGaps() }.OfType<string>()];
    }

    internal PriceHistory(HistoryForm form)
        : this(form.Closes, form.Step)
    {
        Guard.SameLength(form.Dates?.Count ?? closes.Length, closes.Length, nameof(Dates));
        Guard.SameLength(form.Spans.Count, closes.Length - 1, nameof(Spans));
        (Dates, Spans, Warnings) = (
            form.Dates,
            [.. form.Spans.Select(span => Guard.Between(span, 1, DateOnly.MaxValue.DayNumber))],
            form.Warnings
        );
    }

    private PriceHistory(PriceHistory whole, int every)
    {
        closes = Checked(whole.closes.Where((_, i) => i % every == 0));
        Dates = whole.Dates is null ? null : [.. whole.Dates.Where((_, i) => i % every == 0)];
        Spans = [.. whole.Spans.Chunk(every).Take(closes.Length - 1).Select(run => (run.Sum() + (every / 2)) / every)];
        (Step, Warnings) = (whole.Step * every, whole.Warnings);
    }

    /// <summary>The prices.</summary>
    public IReadOnlyList<double> Closes => closes.ByValue();

    /// <summary>The date of each; null if they were given without.</summary>
    public IReadOnlyList<DateOnly>? Dates { get; }

    /// <summary>The years from one close to the next, where there is no gap.</summary>
    public double Step { get; }

    /// <summary>The steps that each return lasts: 1, but across a gap.</summary>
    public IReadOnlyList<int> Spans { get; }

    /// <summary>What was assumed about the dates.</summary>
    public IReadOnlyList<string> Warnings { get; } = [];

    /// <summary>The first close and every <paramref name="count"/>th after it, with a step so many times as long.</summary>
    public PriceHistory Every(int count) => new(this, Guard.Between(count, 1, closes.Length - 1));

    /// <summary>Whether the closes, their dates and their steps are the same.</summary>
    public bool Equals(PriceHistory? other) =>
        other is not null
        && (Step, Closes, Spans.ByValue(), Dates.ByValue()).Equals(
            (other.Step, other.Closes, other.Spans.ByValue(), other.Dates.ByValue())
        );

    /// <inheritdoc/>
    public override int GetHashCode() => Closes.GetHashCode();

    /// <inheritdoc/>
    public override string ToString() =>
        Invariant($"{Spans.Count} returns at steps of 1/{1 / Step:G4} of a year")
        + (Dates is [var first, .., var last] ? $", from {first:O} to {last:O}" : "");

    internal double[] LogReturns() => [.. closes.Zip(closes.Skip(1), (before, after) => Math.Log(after / before))];

    private static double[] Checked(IEnumerable<double> closes) =>
        Guard.NotNull(closes).Select((close, i) => Guard.Price(close, $"Close number {i + 1}")).ToArray()
            is [_, _, ..] all
            ? all
            : throw new ArgumentException("A history needs at least two closes.", nameof(closes));

    private string? DescribeGaps()
    {
        var (at, longest) = Spans.Index().MaxBy(span => span.Item);
        int gaps = Spans.Count(span => span > 1);
        return gaps == 0
            ? null
            : $"The closes have {(gaps == 1 ? "a gap" : $"{gaps} gaps, the longest")} from {Dates![at]:O} to {Dates[at + 1]:O}. The return across it counts as {longest} steps.";
    }
}
