using Smfbmj.Core;

namespace Smfbmj;

/// <summary>
/// Cuts a book's risk into pieces, runs them, and adds their gains up. The pieces and the order of the sums depend on the book
/// and the scenarios alone, so neither threads, workers nor a checkpoint change a digit.
/// </summary>
internal sealed class BookWork(
    Position[] book,
    NamedScenario[] scenarios,
    int firstDay,
    PricingOptions options,
    PieceRunner runner,
    IProgress<double>? progress
)
{
    /// <summary>Scenarios that differ only in the spot share their solves, up to so many.</summary>
    private const int MostSpots = 64;

    /// <summary>A day of history brings two models with it, which a request to a worker must hold.</summary>
    private const int MostDays = 8;

    /// <summary>A ladder's pieces of one group that may wait for workers at once.</summary>
    private const int MostWaiting = 16;

    private readonly PositionRisk[] lines = new PositionRisk[book.Length];
    private readonly double horizon = book.Max(position => position.Trade?.Contract.Maturity) ?? 0;
    private readonly Lock gate = new();
    private int finished,
        pieces;

    public (PositionRisk[] Lines, Gain[] Gains) Run(CancellationToken cancellation)
    {
        Group[] groups = Groups();
        pieces = groups.Sum(group => 1 + group.Blocks.Length);
        Gain unread = Gain.None;
        foreach (var (place, position) in book.Index().Where(pair => pair.Item.Trade is null))
        {
            lines[place] = new(position, new(position.Unread));
            unread = unread.Plus(Gain.None with { Failed = Affected.One(place, position.Unread) });
        }

        (runner.Workers is { } workers ? OnWorkers(groups, workers, cancellation) : Here(groups, cancellation))
            .GetAwaiter()
            .GetResult();
        progress?.Report(1);
        return (
            lines,
            [.. scenarios.Select((_, s) => groups.Aggregate(unread, (sum, group) => sum.Plus(group.Gains[s])))]
        );
    }

    /// <summary>As many as make a piece take about a second, or as share their paths well. More formulas at once would outlive the young heap.</summary>
    private static int RowsOf(Workload workload, int rows) =>
        workload switch
        {
            Workload.Formula => 128,
            Workload.Grid => 32,
            Workload.CoupledGrid or Workload.Simulation => 64,
            // A scenario's forward solve serves any number of rows, but the threads need a few pieces.
            Workload.Forward => Math.Clamp((rows + 3) / 4, 64, 1024),
            _ => 1,
        };

    private static Task ForEach<T>(
        IEnumerable<T> items,
        int most,
        Func<T, Task> work,
        CancellationToken cancellation
    ) =>
        Parallel.ForEachAsync(
            items,
            new ParallelOptions { MaxDegreeOfParallelism = most, CancellationToken = cancellation },
            async (item, _) => await work(item).ConfigureAwait(false)
        );

    /// <summary>Trades share the steps of a rollback as far as their lives overlap.</summary>
    private IEnumerable<int> ByExpiry(IEnumerable<int> places, Workload workload) =>
        workload is Workload.CoupledGrid or Workload.Forward
            ? places.OrderByDescending(place => book[place].Trade!.Value.Contract.Maturity)
            : places;

    /// <summary>The longest come first, so that threads and workers end together.</summary>
    private Group[] Groups()
    {
        (Workload Workload, object? Paths, string? Underlying, bool IsSticky) Classify(int place)
        {
            Trade trade = book[place].Trade!.Value;
            var (workload, paths) = Workloads.classify(
                trade.EngineOr(Mirror<PricingMethod, Engine>.Of(options.Method)),
                trade.ToCore()
            );
            return (
                workload,
                workload == Workload.Simulation ? paths ?? place : paths,
                book[place].Underlying,
                trade.Model.Smile != SmileRule.Model
            );
        }

        return
        [
            .. Enumerable
                .Range(0, book.Length)
                .Where(place => book[place].Trade is not null)
                .GroupBy(Classify)
                .OrderByDescending(same => same.Key.Workload)
                .SelectMany(
                    same => ByExpiry(same, same.Key.Workload).Chunk(RowsOf(same.Key.Workload, same.Count())),
                    (same, places) => (same.Key, places)
                )
                .Select(
                    (one, index) =>
                        new Group(
                            index,
                            one.Key.Workload,
                            one.places,
                            Blocks(one.Key.Workload, one.Key.Underlying, one.Key.IsSticky),
                            new Gain[scenarios.Length]
                        )
                ),
        ];
    }

    /// <summary>Under a sticky rule all scenarios share today's value, and under the other those that differ only in the spot share their solves.</summary>
    private int[][] Blocks(Workload workload, string? underlying, bool isSticky) =>
        [
            .. Enumerable
                .Range(0, scenarios.Length)
                .GroupBy(s =>
                    (
                        IsDay: s >= firstDay,
                        Others: isSticky || scenarios[s].For(underlying) is not { } own
                            ? null
                            : own with
                            {
                                SpotShift = 0,
                            }
                    )
                )
                .SelectMany(same =>
                    same.Chunk(
                        workload >= Workload.Simulation ? 1
                        : same.Key.IsDay ? MostDays
                        : MostSpots
                    )
                ),
        ];

    /// <summary>Threads share the paths of one simulation, but take whole pieces of the rest.</summary>
    private async Task Here(Group[] groups, CancellationToken cancellation)
    {
        Group[] solved = Array.FindAll(groups, group => group.Workload < Workload.Simulation);
        await ForEach(solved, runner.Threads, group => FindGreeks(group, Where.OnOneThread), cancellation)
            .ConfigureAwait(false);
        await ForEach(
                // Groups take a scenario together, while its surfaces and its model are kept.
                solved
                    .SelectMany(group => group.Blocks, (group, block) => (group, block))
                    .OrderBy(one => one.block[0]),
                runner.Threads,
                one => FindGains(one.group, one.block, Where.OnOneThread),
                cancellation
            )
            .ConfigureAwait(false);
        foreach (Group group in groups.Except(solved))
        {
            await FindGreeks(group, Where.OnAllThreads).ConfigureAwait(false);
            foreach (int[] block in group.Blocks)
            {
                await FindGains(group, block, Where.OnAllThreads).ConfigureAwait(false);
            }
        }
    }

    /// <summary>Where there are too few simulations to keep the workers busy, the paths of each are dealt out.</summary>
    private Task OnWorkers(Group[] groups, IRiskWorkers workers, CancellationToken cancellation)
    {
        bool areFew = groups.Count(group => group.Workload >= Workload.Simulation) < 2 * workers.Threads;
        return ForEach(
            groups,
            4 * Math.Max(MostWaiting, workers.Threads),
            async group =>
            {
                await FindGreeks(
                        group,
                        areFew && group.Workload == Workload.Simulation ? Where.PathsOnWorkers : Where.OnAWorker
                    )
                    .ConfigureAwait(false);
                await ForEach(
                        group.Blocks,
                        MostWaiting,
                        block => FindGains(group, block, Where.OnAWorker),
                        cancellation
                    )
                    .ConfigureAwait(false);
            },
            cancellation
        );
    }

    private async Task FindGreeks(Group group, Where where)
    {
        PieceResult result = await Find($"{group.Index}", group, null, where).ConfigureAwait(false);
        var cash = new CashGreeksOfTrades();
        foreach (var (place, greeks) in group.Places.Zip(result.Greeks!))
        {
            lines[place] = new(book[place], book[place].Noting(greeks))
            {
                Cash = greeks.Errors is null ? null : cash.Of(book[place].Trade!.Value, greeks),
            };
        }
    }

    private async Task FindGains(Group group, int[] block, Where where)
    {
        string? underlying = book[group.Places[0]].Underlying;
        MarketShift[] shifts = Array.ConvertAll(block, s => scenarios[s].For(underlying) ?? new());
        PieceResult result = await Find($"{group.Index}.{block[0]}", group, shifts, where).ConfigureAwait(false);
        Valuation unknown = Valuation.Failure(
            MessageCode.InvalidInput,
            $"The history has no fit of {underlying ?? "its underlying"}."
        );
        foreach (var (s, gain) in block.Zip(result.Gains!))
        {
            group.Gains[s] =
                s >= firstDay && scenarios[s].For(underlying) is null
                    ? Gain.None with
                    {
                        Failed = Affected.One(group.Places.Min(), unknown) with { Count = group.Places.Length },
                    }
                    : gain;
        }
    }

    private async Task<PieceResult> Find(string key, Group group, MarketShift[]? some, Where where)
    {
        PieceLine Line(int place) =>
            new(
                book[place].Trade!.Value,
                place,
                book[place].Quantity,
                some is null ? default : lines[place].PerUnit.Valuation
            );
        PieceResult result = await runner
            .Run(key, new(Array.ConvertAll(group.Places, Line), some, horizon), where)
            .ConfigureAwait(false);
        lock (gate)
        {
            progress?.Report((double)++finished / pieces);
        }

        return result;
    }

    private sealed record Group(int Index, Workload Workload, int[] Places, int[][] Blocks, Gain[] Gains);
}
