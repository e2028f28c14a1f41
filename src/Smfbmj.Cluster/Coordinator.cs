using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using Akka.Actor;

namespace Smfbmj.Cluster;

/// <summary>
/// Deals the pieces of a <see cref="RiskRun"/> out to the <see cref="Worker"/>s that join it, and does them itself while there are
/// none. It serves any number of runs, and is safe to share. Disposing it ends its workers.
/// </summary>
public sealed class Coordinator : IRiskWorkers, IDisposable
{
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(2);

    private readonly ClusterOptions options;
    private readonly ActorSystem system;
    private readonly IActorRef dispatcher;
    private readonly SemaphoreSlim ownThreads;
    private readonly CancellationTokenSource disposed = new();
    private readonly ConcurrentDictionary<string, bool> refusals = [];
    private volatile int workers,
        threads;
    private long lastId;

    /// <summary>Starts to listen.</summary>
    /// <param name="address">HOST:PORT, as the workers reach it. A port alone is on loopback, and the port 0 is any free one.</param>
    /// <param name="options">Any address but loopback needs their certificates.</param>
    /// <exception cref="ArgumentException">The address or the certificates cannot be used.</exception>
    /// <exception cref="IOException">The address cannot be bound.</exception>
    public Coordinator(string address, ClusterOptions? options = null)
    {
        this.options = options ?? new();
        IPEndPoint own = Addresses.Parse(address);
        system = Node.Start(own, MutualTls.Setup(this.options, Refuse, own));
        ownThreads = new(this.options.ThreadCount);
        dispatcher = system.ActorOf(
            Props.Create<Dispatcher>(
                this.options,
                (Action<int, int>)((count, sum) => (workers, threads) = (count, sum))
            ),
            Node.DispatcherName
        );
        var cluster = Akka.Cluster.Cluster.Get(system);
        cluster.Join(cluster.SelfAddress);
        Address = Node.Describe(cluster.SelfAddress);
    }

    /// <summary>What a worker joins.</summary>
    public string Address { get; }

    /// <summary>How many there are now.</summary>
    public int Workers => workers;

    /// <inheritdoc/>
    public int Threads => threads is > 0 and var sum ? sum : options.ThreadCount;

    /// <summary>Waits until so many have joined, or until <see cref="ClusterOptions.Wait"/> is over, which the log then says.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The count is negative.</exception>
    public async Task WaitForWorkersAsync(int count, CancellationToken cancellationToken = default)
    {
        if (count < 0)
        {
            throw new ArgumentOutOfRangeException(nameof(count), "The number of workers cannot be negative.");
        }

        for (var clock = Stopwatch.StartNew(); workers < count && clock.Elapsed < options.Wait;)
        {
            await Task.Delay(20, cancellationToken).ConfigureAwait(false);
        }

        if (workers is var joined && joined < count)
        {
            options.Log?.Invoke(
                $"Only {joined} of {count} workers joined in {options.Wait.TotalSeconds:0.#} seconds, so the run starts {(joined == 0 ? "alone" : "with those")}. Others may still join."
            );
        }
    }

    /// <inheritdoc/>
    public async Task<string> RunAsync(string request, CancellationToken cancellationToken)
    {
        ObjectDisposedException.ThrowIf(disposed.IsCancellationRequested, this);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, disposed.Token);
        while (true)
        {
            var (answer, isAlone) = await Deal(request, either.Token).ConfigureAwait(false);
            if (answer is not null)
            {
                return answer;
            }

            await ownThreads.WaitAsync(either.Token).ConfigureAwait(false);
            try
            {
                // A worker may have joined while the piece waited for a thread here.
                if (!isAlone || workers == 0)
                {
                    return await Worker.OnOwnThread(request, either.Token).ConfigureAwait(false);
                }
            }
            finally
            {
                ownThreads.Release();
            }
        }
    }

    /// <inheritdoc/>
    public void Dispose()
    {
        if (!disposed.IsCancellationRequested)
        {
            disposed.Cancel();
            Task.WaitAny([dispatcher.Ask(MessageKind.End)], Farewell);
            system.Terminate().Wait(Farewell);
        }
    }

    private async Task<(string? Answer, bool IsAlone)> Deal(string request, CancellationToken cancellation)
    {
        long id = Interlocked.Increment(ref lastId);
        if (new Message(MessageKind.Request, options.Version, id, request).Write() is not { } message)
        {
            return (null, false);
        }

        var answer = new TaskCompletionSource<string?>(TaskCreationOptions.RunContinuationsAsynchronously);
        using CancellationTokenRegistration stop = cancellation.Register(() => answer.TrySetCanceled(cancellation));
        dispatcher.Tell(new Job(id, message, answer));
        return (await answer.Task.ConfigureAwait(false), workers == 0);
    }

    /// <summary>A worker tries again every second, so each reason is said once.</summary>
    private void Refuse(string reason)
    {
        if (refusals.Count < 100 && refusals.TryAdd(reason, true))
        {
            options.Log?.Invoke($"A worker's certificate is refused: {reason}.");
        }
    }
}
