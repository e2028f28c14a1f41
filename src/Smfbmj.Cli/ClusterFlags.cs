using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Smfbmj.Cluster;

namespace Smfbmj.Cli;

/// <summary>Starts a coordinator or a worker from their flags. No other code of the tool loads the cluster's assemblies.</summary>
internal sealed class ClusterFlags(Func<string, string?> text, double? wait, int? threads, Terminal terminal)
{
    public static readonly string[] Files = ["certificate", "ca"];

    public static void Add(Action<string, string, string> flag)
    {
        flag(
            "certificate",
            "FILE.pem",
            "This process's certificate and private key for mutual TLS, with any intermediate authorities. Any address but loopback needs it."
        );
        flag("ca", "FILE.pem", "The authorities that the certificates of the whole cluster lead back to.");
        flag("wait", "SECONDS", "How long to wait for the other side at the start (120).");
    }

    public BookRisk Coordinate(string address, int workers, Func<IRiskWorkers, BookRisk> run)
    {
        using var coordinator = new Coordinator(address, Options());
        terminal.Say($"Waiting for {workers} worker{(workers == 1 ? "" : "s")} at {coordinator.Address}.");
        coordinator.WaitForWorkersAsync(workers, terminal.Cancellation).GetAwaiter().GetResult();
        return run(coordinator);
    }

    public int Work(string address, string? bind) =>
        Worker.RunAsync(address, Options(), bind, terminal.Cancellation).GetAwaiter().GetResult();

    private ClusterOptions Options() =>
        new()
        {
            Certificate = Load(
                "certificate",
                path => X509Certificate2.CreateFromPemFile(path),
                "a certificate with its unencrypted private key"
            ),
            Authorities = Load("ca", Bundle, "a certificate") ?? [],
            Intermediates = Load("certificate", Bundle, "a certificate") ?? [],
            Threads = threads,
            Wait =
                wait is null ? new ClusterOptions().Wait
                : wait is >= 0 and <= 1e6 ? TimeSpan.FromSeconds(wait.Value)
                : throw new ArgumentException("--wait must be from 0 to 1,000,000 seconds."),
            Log = terminal.Say,
        };

    private static X509Certificate2[] Bundle(string path)
    {
        X509Certificate2Collection all = [];
        all.ImportFromPemFile(path);
        return all.Count > 0 ? [.. all] : [X509CertificateLoader.LoadCertificateFromFile(path)];
    }

    private T? Load<T>(string flag, Func<string, T> load, string expected)
        where T : class
    {
        try
        {
            return text(flag) is not { } path ? null
                : File.Exists(path) ? load(path)
                : throw new ArgumentException($"--{flag}: there is no file {path}.");
        }
        catch (CryptographicException error)
        {
            throw new ArgumentException($"--{flag}: {text(flag)} is not {expected} in PEM form.", error);
        }
    }
}
