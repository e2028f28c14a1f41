using System.Security.Cryptography.X509Certificates;

namespace Smfbmj.Cluster;

/// <summary>How a coordinator or a worker runs.</summary>
public sealed record ClusterOptions
{
    /// <summary>
    /// This process's own, with its private key. Any address but loopback needs it, and the <see cref="Authorities"/>.
    /// Without it, processes on loopback share one that is kept in a file for this user alone.
    /// </summary>
    public X509Certificate2? Certificate { get; init; }

    /// <summary>Whoever holds a certificate that leads back to one of these may join, and nobody else.</summary>
    public IReadOnlyList<X509Certificate2> Authorities { get; init; } = [];

    /// <summary>The authorities between those and the members' certificates. They admit nobody by themselves.</summary>
    public IReadOnlyList<X509Certificate2> Intermediates { get; init; } = [];

    /// <summary>How many pieces a worker takes at once, or a coordinator that is left alone; by default one for each core.</summary>
    public int? Threads
    {
        get;
        init =>
            field = value is null or >= 1
                ? value
                : throw new ArgumentOutOfRangeException(nameof(Threads), "The number of threads must be at least 1.");
    }

    /// <summary>How long a coordinator waits for its workers, or a worker for its coordinator to start or to resume; by default two minutes.</summary>
    public TimeSpan Wait { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>Hears, from any thread, of each worker that joins, leaves or is refused.</summary>
    public Action<string>? Log { get; init; }

    /// <summary>A test stands in for another version with this.</summary>
    internal string Version { get; init; } = RiskWorker.Version;

    internal int ThreadCount => Math.Min(Message.MostThreads, Threads ?? Environment.ProcessorCount);
}
