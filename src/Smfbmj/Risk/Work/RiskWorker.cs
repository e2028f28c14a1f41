using System.Numerics;
using System.Reflection;
using System.Text.Json;

namespace Smfbmj;

/// <summary>Processes that take pieces of a <see cref="RiskRun"/>. The package Smfbmj.Cluster has an implementation.</summary>
public interface IRiskWorkers
{
    /// <summary>How many pieces they can work on at once.</summary>
    int Threads { get; }

    /// <summary>Has any worker give a request to <see cref="RiskWorker.Run"/>, and returns its answer. It is called from many threads.</summary>
    Task<string> RunAsync(string request, CancellationToken cancellationToken);
}

/// <summary>The worker's side of a <see cref="RiskRun"/>. Requests and answers are versioned JSON, and hold no code.</summary>
public static class RiskWorker
{
    /// <summary>The library's version. Another one could give other digits, so its requests and checkpoints are refused.</summary>
    public static string Version { get; } =
        typeof(RiskWorker).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    /// <summary>Does one piece of work, on one thread. It is safe to call from many.</summary>
    /// <exception cref="JsonException">The request is damaged, or from another version.</exception>
    public static string Run(string request, CancellationToken cancellationToken = default)
    {
        RequestForm form = WorkJson.ReadRequest(Guard.NotNull(request));
        Replay? replay = form.Range is null ? null : new(form.Range);
        try
        {
            PieceResult result = form.Restore()
                .Run(PricingOptions.Settings(form.Pricing with { Threads = 1 }, null, cancellationToken, replay));
            return WorkJson.Write(replay is null ? result : new());
        }
        catch (OperationCanceledException)
            when (replay?.HasArrived == true && !cancellationToken.IsCancellationRequested)
        {
            return WorkJson.Write(new PieceResult(Tally: replay.Tally));
        }
    }

    /// <summary>Gives the earlier rounds their tallies, samples the range, and then stops the piece.</summary>
    private sealed class Replay(PathRange range) : Core.ISampleSharing
    {
        private int rounds;

        public bool HasArrived { get; private set; }

        public string? Tally { get; private set; }

        public BigInteger[] Sample(long first, long last, double blockWork, Func<long, long, BigInteger[]> sample)
        {
            if (!HasArrived && !PathRange.IsLong(first, last, blockWork))
            {
                return sample(first, last);
            }

            if (rounds < range.Earlier.Length)
            {
                return PathRange.Read(range.Earlier[rounds++]);
            }

            if (!HasArrived)
            {
                HasArrived = true;
                Tally =
                    first <= range.First && range.Last <= last
                        ? PathRange.Write(sample(range.First, range.Last))
                        : null;
            }

            throw new OperationCanceledException();
        }
    }
}
