namespace Smfbmj;

/// <summary>Where a piece runs.</summary>
internal enum Where
{
    OnOneThread,
    OnAllThreads,
    OnAWorker,

    /// <summary>This process decides how many paths to take, and workers sample them.</summary>
    PathsOnWorkers,
}

/// <summary>Gets a piece's result from the checkpoint, or else from this process or a worker, and then saves it.</summary>
internal sealed class PieceRunner(
    Checkpoint? checkpoint,
    IRiskWorkers? workers,
    PricingOptions options,
    CancellationToken cancellation
)
{
    public IRiskWorkers? Workers => workers;

    public int Threads { get; } = options.Threads ?? Environment.ProcessorCount;

    public Task<PieceResult> Run(string key, Piece piece, Where where) => Saved(key, () => where switch
            {
                Where.OnOneThread => Task.FromResult(piece.Run(Settings(1, null))),
                Where.OnAllThreads => Task.FromResult(
                    piece.Run(Settings(Threads, checkpoint is null ? null : Here(key)))
                ),
                Where.OnAWorker => Send(piece, null),

                // It waits for the workers, so it must not hold a thread of the pool.
                _ => Task.Factory.StartNew(
                    () => piece.Run(Settings(1, OnWorkers(key, piece))),
                    cancellation,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                ),
            });

    private Core.Settings Settings(int threads, Core.ISampleSharing? sharing) =>
        PricingOptions.Settings(options with { Threads = threads }, null, cancellation, sharing);

    private PathRanges Here(string key) =>
        new(
            () => 1,
            (range, sample) => Saved($"{key}/{range.Key}", () => Task.FromResult(new PieceResult(Tally: sample())))
        );

    /// <summary>A worker gives no tally if the simulation is refused there, and then it is refused here with the cause.</summary>
    private PathRanges OnWorkers(string key, Piece piece) =>
        new(
            () => 2 * Math.Max(1, workers!.Threads),
            (range, sample) =>
                Saved($"{key}/{range.Key}", async () =>
                    await Send(piece, range).ConfigureAwait(false) is { Tally: not null } found
                        ? found
                        : new(Tally: sample())
                )
        );

    private async Task<PieceResult> Send(Piece piece, PathRange? range) =>
        WorkJson.ReadResult(
            await workers!
                .RunAsync(WorkJson.Write(RequestForm.From(piece, options, range)), cancellation)
                .ConfigureAwait(false)
        );

    private async Task<PieceResult> Saved(string key, Func<Task<PieceResult>> find)
    {
        cancellation.ThrowIfCancellationRequested();
        if (checkpoint?.Find(key) is { } saved)
        {
            return WorkJson.ReadResult(saved);
        }

        PieceResult result = await find().ConfigureAwait(false);
        checkpoint?.Add(key, WorkJson.Write(result));
        return result;
    }
}
