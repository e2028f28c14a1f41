using System.Net;
using Akka.Actor;

namespace Smfbmj.Cluster;

/// <summary>Does pieces of work for a <see cref="Coordinator"/>. It needs no files: each piece brings its trades and models.</summary>
public static class Worker
{
    /// <summary>Joins a coordinator, which may start later, and works until that ends.</summary>
    /// <param name="coordinator">Its HOST:PORT.</param>
    /// <param name="options">Any address but loopback needs their certificates.</param>
    /// <param name="bind">This worker's own HOST[:PORT], as the other members reach it; by default loopback, on any free port.</param>
    /// <param name="cancellationToken">Stops it. The coordinator deals its pieces again.</param>
    /// <returns>How many pieces it did.</returns>
    /// <exception cref="ArgumentException">An address or the certificates cannot be used.</exception>
    /// <exception cref="IOException">The coordinator was not reached, refused this worker, or was lost.</exception>
    public static async Task<int> RunAsync(
        string coordinator,
        ClusterOptions? options = null,
        string? bind = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new();
        IPEndPoint theirs = Addresses.Parse(coordinator),
            own = bind is not null
                ? Addresses.Parse(bind)
                : new(IPAddress.IsLoopback(theirs.Address) ? theirs.Address : IPAddress.Loopback, 0);
        var end = new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously);
        string? refusal = null;
        var tls = MutualTls.Setup(options, reason => refusal = reason, own, theirs);
        if (theirs.Port == 0 || (IPAddress.IsLoopback(own.Address) && !IPAddress.IsLoopback(theirs.Address)))
        {
            throw new ArgumentException(
                theirs.Port == 0
                    ? $"The coordinator's address '{coordinator}' needs its port."
                    : "A coordinator on another machine cannot answer to loopback; give this worker's own address (--bind)."
            );
        }

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        ActorSystem system = Node.Start(own, tls);
        try
        {
            system.ActorOf(
                Props.Create<WorkerActor>(
                    Node.AddressOf(theirs, system),
                    options,
                    end,
                    (Func<string?>)(() => refusal),
                    stop.Token
                )
            );
            return await end.Task.WaitAsync(cancellationToken).ConfigureAwait(false);
        }
        finally
        {
            await stop.CancelAsync().ConfigureAwait(false);
            await Task.WhenAny(system.Terminate(), Task.Delay(2000, CancellationToken.None)).ConfigureAwait(false);
        }
    }

    /// <summary>A piece never takes a thread of the pool, which the heartbeats need.</summary>
    internal static Task<string> OnOwnThread(string request, CancellationToken cancellation) =>
        Task.Factory.StartNew(
            () => RiskWorker.Run(request, cancellation),
            cancellation,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
}
