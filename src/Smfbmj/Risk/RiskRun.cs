namespace Smfbmj;

/// <summary>
/// <see cref="Pricer.Risk"/> for a book that takes long: it can resume from a checkpoint, and deal its work out to other
/// processes. The digits are the same either way, on processors of one kind.
/// </summary>
/// <param name="positions">The book.</param>
/// <param name="options">Its ladder, and how to price.</param>
public sealed class RiskRun(IEnumerable<Position> positions, RiskOptions? options = null)
{
    private readonly RiskOptions options = options ?? new();

    /// <summary>
    /// Where finished pieces are kept as they come, and read from when the run starts. It must be readable, writable and
    /// seekable, and it stays open. An empty one starts the run.
    /// </summary>
    public Stream? Checkpoint { get; init; }

    /// <summary>The processes that do the work; by default this one does.</summary>
    public IRiskWorkers? Workers { get; init; }

    /// <summary>The book's risk.</summary>
    /// <exception cref="ArgumentException">A quantity or a shift is out of range.</exception>
    /// <exception cref="InvalidDataException">The checkpoint is none, or of another book, model, option or version. It is left as it is.</exception>
    public BookRisk Run(IProgress<double>? progress = null, CancellationToken cancellationToken = default)
    {
        Scenario[] scenarios = options.Scenarios();
        Position[] book = Position.Named(positions);
        Checkpoint? saved = Checkpoint is null ? null : new(Checkpoint, Fingerprint.Of(book, options));
        var work = new BookWork(
            book,
            scenarios,
            options,
            new PieceRunner(saved, Workers, options.Pricing, cancellationToken),
            progress
        );
        var (lines, gains) = work.Run(cancellationToken);
        Core.Settings settings = PricingOptions.Settings(options.Pricing, null, cancellationToken);
        return BookTotals.Of(
            lines,
            [.. scenarios.Zip(gains, (scenario, gain) => Rung(scenario, gain, book))],
            options,
            settings
        );
    }

    private static LadderRung Rung(Scenario scenario, Gain gain, Position[] book)
    {
        string Describe(Affected those, string what) =>
            $"{what} {book[those.First].Name}{(those.Count > 1 ? $" and {those.Count - 1} more" : "")}: {those.Message}";
        var (status, message) = gain switch
        {
            { Failed: { } failed } => (PricingStatus.Failed, Describe(failed, "No price for")),
            { Inexact: { } inexact } => (PricingStatus.Inexact, Describe(inexact, "Inexact for")),
            _ => (PricingStatus.Ok, null),
        };
        return new(scenario, gain.Value, gain.Error, status, gain.Failed?.Count ?? 0, message)
        {
            Code = (gain.Failed ?? gain.Inexact)?.Code,
        };
    }
}
