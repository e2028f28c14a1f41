namespace Smfbmj;

/// <summary>
/// <see cref="Pricer.Risk"/> for a book that takes long: it can resume from a checkpoint, and deal its work out to other
/// processes. The digits are the same either way, on processors of one kind.
/// </summary>
/// <param name="positions">The book.</param>
/// <param name="options">Its scenarios, and how to price.</param>
public sealed class RiskRun(IEnumerable<Position> positions, RiskOptions? options = null)
{
    private const double UsualConfidence = 0.99;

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
        var (ladder, named, pricing) = (options.Ladder(), options.Named(), options.PricingWithDates);
        NamedScenario[] scenarios = [.. ladder.Select(rung => new NamedScenario("", [rung.ToShift()])), .. named];
        Position[] book = Position.Named(positions);
        Checkpoint? saved = Checkpoint is null ? null : new(Checkpoint, Fingerprint.Of(book, options));
        int firstDay = scenarios.Length - (options.History?.Count ?? 0);
        var work = new BookWork(
            book,
            scenarios,
            firstDay,
            pricing,
            new PieceRunner(saved, Workers, pricing, cancellationToken),
            progress
        );
        var (lines, gains) = work.Run(cancellationToken);
        ScenarioGain[] found = [.. scenarios.Zip(gains, (scenario, gain) => Described(scenario.Name, gain, book))];
        LadderRung Rung(Scenario scenario, ScenarioGain own) =>
            new(scenario, own.OfPriced, own.Error, own.Status, own.Failed, own.Message) { Code = own.Code };
        BookRisk risk = BookTotals.Of(
            lines,
            [.. ladder.Zip(found, Rung)],
            PricingOptions.Settings(pricing, null, cancellationToken)
        );
        TailRisk? tail = options.History is null
            ? null
            : TailRisk.Of(found[firstDay..], options.Confidence ?? UsualConfidence);
        return risk with
        {
            Scenarios = found[ladder.Length..],
            TailRisk = tail,
            Warnings = tail is { Status: PricingStatus.Inexact }
                ? [.. risk.Warnings, $"The value at risk is inexact. {tail.Message}"]
                : risk.Warnings,
        };
    }

    private static ScenarioGain Described(string name, Gain gain, Position[] book)
    {
        string Describe(Affected those, string what) =>
            $"{what} {book[those.First].Name}{(those.Count > 1 ? $" and {those.Count - 1} more" : "")}: {those.Message}";
        var (status, message) = gain switch
        {
            { Failed: { } failed } => (PricingStatus.Failed, Describe(failed, "No price for")),
            { Doubt: { } inexact } => (PricingStatus.Inexact, Describe(inexact, "Inexact for")),
            _ => (PricingStatus.Ok, null),
        };
        PositionLoss[] losses = Array.ConvertAll(gain.Losers, one => new PositionLoss(book[one.Place].Name!, one.Loss));
        return new(name, gain.Value, gain.Error, status, gain.Failed?.Count ?? 0, message, losses)
        {
            Code = (gain.Failed ?? gain.Doubt)?.Code,
        };
    }
}
