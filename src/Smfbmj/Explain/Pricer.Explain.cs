namespace Smfbmj;

// From one day's value to the next's.
public static partial class Pricer
{
    /// <summary>Explains the profit and loss of a book on one underlying. Its positions are as of the first day.</summary>
    /// <exception cref="ArgumentException">A quantity or the number of days is out of range.</exception>
    public static BookExplanation Explain(
        IEnumerable<Position> positions,
        NextDay to,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        Position[] book = Position.Named(positions);
        return Position.AreOnSeveralUnderlyings(book)
            ? throw new ArgumentException(
                "The book has several underlyings, so each needs a second day of its own.",
                nameof(to)
            )
            : new Explainer(book, _ => Guard.NotNull(to), options ?? new(), cancellationToken).Run(progress);
    }

    /// <summary>
    /// The same with a second day for each <see cref="Position.Underlying"/>, and under the empty name for positions that have none.
    /// A position whose underlying has no second day fails.
    /// </summary>
    /// <exception cref="ArgumentException">A quantity or a number of days is out of range.</exception>
    public static BookExplanation Explain(
        IEnumerable<Position> positions,
        IReadOnlyDictionary<string, NextDay> to,
        PricingOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        new Explainer(
            Position.Named(positions),
            position => Guard.NotNull(to).GetValueOrDefault(position.Underlying ?? ""),
            options ?? new(),
            cancellationToken
        ).Run(progress);
}
