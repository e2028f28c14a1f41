using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Runtime.Serialization;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Akka.Actor;
using Smfbmj.Cluster;

namespace Smfbmj.Tests;

/// <summary>Every process here is the test's own, on loopback.</summary>
public sealed class ClusterTests : IDisposable
{
    private const string Flags = "--spot 100 --sigma0 0.2 --paths 32768 --format csv";

    private static readonly string Book =
        "type,strike,maturity,payoff,dates\n"
        + string.Join(
            '\n',
            Enumerable.Range(0, 12).Select(i => $"put,{95 + i},{0.5 + (0.1 * i)},asian,12\ncall,{95 + i},1,,")
        );

    private static readonly Lazy<ToolRun> InOneProcess = new(() => Smf($"risk - {Flags}", Book));

    private readonly Scratch scratch = new();
    private readonly ConcurrentDictionary<X509Certificate2, X509Certificate2> intermediates = [];
    private readonly string risk;

    public ClusterTests() => risk = $"risk {scratch.Write("book.csv", Book)} {Flags}";

    public void Dispose() => scratch.Dispose();

    [UnixFact]
    public async Task Workers_that_are_killed_stall_or_join_late_change_no_digit()
    {
        using var coordinator = new ToolProcess($"{risk} --listen 0 --workers 2 --checkpoint {scratch["saved"]}");
        string address = await coordinator.Address(),
            join = $"worker --threads 1 --join {address}";
        using ToolProcess killed = new(join),
            stalled = new(join);
        await SomeWorkIsSaved();
        killed.Signal("KILL");
        stalled.Signal("STOP");
        Task<int> late = Worker.RunAsync(address, new() { Threads = 1 });
        ToolRun run = await coordinator.End();
        Assert.Equal((0, InOneProcess.Value.Output), (run.Exit, run.Output));
        Assert.Equal(2, run.Errors.Split("does not answer").Length - 1);
        Assert.InRange(await late, 1, 1000);
    }

    [UnixFact]
    public async Task A_wrong_certificate_is_refused_and_a_coordinator_that_loses_all_finishes_alone()
    {
        using X509Certificate2 ours = Authority("ours"),
            theirs = Authority("theirs");
        using var coordinator = new ToolProcess(
            $"{risk} --listen 0 --checkpoint {scratch["saved"]} {Tls(ours, "coordinator")}"
        );
        string join = $"worker --threads 1 --join {await coordinator.Address()}";
        using (
            ToolProcess stranger = new($"{join} {Tls(theirs, "stranger")}"),
                plain = new($"{join} --wait 2")
        )
        {
            Assert.Contains("not signed by CN=theirs", (await stranger.End()).Errors);
            Assert.Contains("both sides use TLS", (await plain.End()).Errors);
        }

        using var worker = new ToolProcess($"{join} {Tls(ours, "worker")}");
        await SomeWorkIsSaved();
        worker.Signal("KILL");
        ToolRun run = await coordinator.End();
        Assert.Equal((0, InOneProcess.Value.Output), (run.Exit, run.Output));
        Assert.Equal(1, run.Errors.Split("A worker joined").Length - 1);
        Assert.Contains("goes on alone", run.Errors);
    }

    [Fact]
    public async Task The_coordinator_refuses_a_client_that_trusts_it_but_has_a_wrong_certificate()
    {
        using X509Certificate2 ours = Authority("ours"),
            theirs = Authority("theirs");
        var said = new TaskCompletionSource<string>();
        using var coordinator = new Coordinator(
            "0",
            new()
            {
                Certificate = Signed(ours, "coordinator"),
                Authorities = [ours],
                Log = line => said.TrySetResult(line),
            }
        );
        using var client = new TcpClient();
        await client.ConnectAsync(IPEndPoint.Parse(coordinator.Address));
        using var tls = new System.Net.Security.SslStream(
            client.GetStream(),
            false,
            (_, _, _, _) => true,
            (_, _, _, _, _) => Signed(theirs, "stranger")
        );
        await Record.ExceptionAsync(() => tls.AuthenticateAsClientAsync("coordinator"));
        Assert.Contains("CN=stranger is not signed by CN=ours", await said.Task.WaitAsync(TimeSpan.FromMinutes(1)));
    }

    [UnixFact]
    public async Task On_loopback_only_the_same_user_joins_and_stays_through_a_pause()
    {
        using var coordinator = new ToolProcess($"{risk} --listen 0 --workers 2", home: scratch["mine"]);
        string join = $"worker --threads 1 --join {await coordinator.Address()}";
        using ToolProcess other = new(join, home: scratch["theirs"]),
            first = new(join, home: scratch["mine"]);
        Assert.Contains("certificate is refused", (await other.End()).Errors);
        string kept = Assert.Single(Directory.GetFiles(scratch["mine"], "*.pem", SearchOption.AllDirectories));
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(kept) == (UnixFileMode)0b110_000_000);

        await first.Says("Joined");
        coordinator.Signal("STOP");
        await Task.Delay(TimeSpan.FromSeconds(8));
        coordinator.Signal("CONT");
        using ToolProcess second = new(join, home: scratch["mine"]);
        ToolRun run = await coordinator.End();
        Assert.Equal((InOneProcess.Value.Output, 0), (run.Output, (await first.End()).Exit));
        Assert.DoesNotContain("does not answer", run.Errors);
    }

    [Fact]
    public async Task A_failed_handshake_does_not_stop_the_member_that_called()
    {
        using X509Certificate2 theirs = Authority("theirs");
        using var coordinator = new Coordinator("0", new() { Certificate = theirs, Authorities = [theirs] });
        var refused = new TaskCompletionSource();
        ActorSystem system = Node.Start(
            new(IPAddress.Loopback, 0),
            MutualTls.Setup(new(), _ => refused.TrySetResult())
        );
        Akka.Cluster.Cluster.Get(system).JoinSeedNodes([Node.AddressOf(IPEndPoint.Parse(coordinator.Address), system)]);
        await refused.Task.WaitAsync(TimeSpan.FromMinutes(1));
        await Assert.ThrowsAsync<TimeoutException>(() => system.WhenTerminated.WaitAsync(TimeSpan.FromSeconds(3)));
        await system.Terminate();
    }

    [Fact]
    public void A_certificate_may_lead_back_to_any_of_the_authorities_through_intermediates()
    {
        using X509Certificate2 root = Authority("root"),
            other = Authority("other"),
            middle = Signed(root, "middle", isAuthority: true),
            member = Signed(middle, "member"),
            forged = Signed(Authority("middle"), "member"),
            unentitled = Signed(root, "unentitled");
        Assert.Null(MutualTls.Fault(member, new() { Authorities = [other, root], Intermediates = [middle] }));
        Assert.Null(MutualTls.Fault(member, new() { Authorities = [middle] }));
        Assert.NotNull(MutualTls.Fault(member, new() { Authorities = [other], Intermediates = [middle, root] }));
        Assert.NotNull(MutualTls.Fault(forged, new() { Authorities = [middle] }));
        Assert.NotNull(MutualTls.Fault(forged, new() { Authorities = [root], Intermediates = [middle] }));
        Assert.NotNull(MutualTls.Fault(Authority("root"), new() { Authorities = [root] }));
        Assert.NotNull(MutualTls.Fault(unentitled, new() { Authorities = [middle], Intermediates = [root] }));
    }

    [Fact]
    public async Task Another_version_is_refused()
    {
        using var coordinator = new Coordinator("0");
        IOException refusal = await Assert.ThrowsAsync<IOException>(() =>
            Worker.RunAsync(coordinator.Address, new() { Version = "0.1" })
        );
        Assert.Contains("this is 0.1", refusal.Message);
        Assert.Equal(0, coordinator.Workers);
    }

    [Fact]
    public async Task No_object_is_read_or_written_and_no_actor_deployed()
    {
        ActorSystem system = Node.Start(new(IPAddress.Loopback, 0), MutualTls.Setup(new(), _ => { }));
        byte[] named = "{\"$type\":\"System.Version\"}"u8.ToArray();
        Assert.All([1, 3], serializer =>
            Assert.Contains(
                "Only text",
                Assert
                    .Throws<SerializationException>(() =>
                        system.Serialization.Deserialize(named, serializer, typeof(object))
                    )
                    .ToString()
            )
        );
        Assert.Throws<SerializationException>(() => system.Serialization.Serialize(new Version()));
        Assert.True(system.Settings.Config.GetBoolean("akka.remote.untrusted-mode"));
        Assert.Null(new Message(MessageKind.Request, "", Text: new('x', Message.MostBytes)).Write());
        await system.Terminate();
    }

    [Theory]
    [InlineData("--listen 192.0.2.1:7400", "needs mutual TLS")]
    [InlineData("--listen 0.0.0.0:7400", "no one address")]
    [InlineData("--listen 127.0.0.1:70000", "HOST:PORT")]
    [InlineData("--listen 0 --ca samples/book.csv", "not a certificate")]
    [InlineData("--workers 2", "needs --listen")]
    public void A_call_that_is_unsafe_or_incomplete_is_refused_before_any_socket(string flags, string message)
    {
        ToolRun run = Smf($"{risk} {flags}");
        Assert.Equal(2, run.Exit);
        Assert.Contains(message, run.Errors);
    }

    [UnixFact]
    public async Task The_manuals_commands_run()
    {
        string port;
        using (var free = new TcpListener(IPAddress.Loopback, 0))
        {
            free.Start();
            port = $"{((IPEndPoint)free.LocalEndpoint).Port}";
        }

        string script = Assert.Single(ManualTests.Blocks("bash")).Replace("smfbmj ", "smf ").Replace("7400", port);
        Assert.Equal(
            Smf("risk samples/trades.csv --model samples/monday.json").Output,
            await ProcessTests.Shell($"{script}wait")
        );
    }

    [UnixFact]
    public async Task A_run_that_is_killed_resumes()
    {
        using (var first = new ToolProcess($"{risk} --checkpoint {scratch["saved"]}"))
        {
            await SomeWorkIsSaved();
            first.Signal("KILL");
            Assert.Equal("", (await first.End()).Output);
        }

        Assert.Equal(InOneProcess.Value, Smf($"{risk} --checkpoint {scratch["saved"]}"));
    }

    private static CertificateRequest Request(string name, out ECDsa key) =>
        new($"CN={name}", key = ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);

    private static X509Certificate2 Authority(string name)
    {
        CertificateRequest request = Request(name, out _);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(true, false, 0, true));
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-2), DateTimeOffset.UtcNow.AddDays(2));
    }

    private static X509Certificate2 Signed(X509Certificate2 authority, string name, bool isAuthority = false)
    {
        CertificateRequest request = Request(name, out ECDsa key);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, false, 0, true));
        return request
            .Create(authority, authority.NotBefore, authority.NotAfter, [(byte)name.Length])
            .CopyWithPrivateKey(key);
    }

    /// <summary>Each process has a bundle of its own certificate and the intermediate authority that signed it.</summary>
    private string Tls(X509Certificate2 authority, string name)
    {
        X509Certificate2 middle = intermediates.GetOrAdd(authority, root => Signed(root, "middle", isAuthority: true));
        using X509Certificate2 own = Signed(middle, name);
        string pem =
            $"{own.ExportCertificatePem()}\n{middle.ExportCertificatePem()}\n{own.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()}";
        return $"--certificate {scratch.Write($"{name}.pem", pem)} --ca {scratch.Write($"{name}-ca.pem", authority.ExportCertificatePem())}";
    }

    private async Task SomeWorkIsSaved()
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(2));
        while (new FileInfo(scratch["saved"]) is not { Exists: true, Length: > 1000 })
        {
            await Task.Delay(10, patience.Token);
        }
    }
}
