using System.Text;
using System.Text.Json;

namespace Smfbmj.Tests;

public class RiskRunTests
{
    private static readonly RiskOptions Options = new()
    {
        SpotShifts = [-0.05, 0.05],
        VolShifts = [0],
        Pricing = new() { Paths = 4096 },
    };

    private static readonly Position[] Book =
    [
        new(new(Contract.Call(4000, 1), BaseModel(), BaseMarket), 3),
        new(new(BaseBarrier, BaseModel(Dynamics.Markov), BaseMarket), -2),
        new(new(Contract.Put(4000, 0.5).AsAsian().OnDates(6), BaseModel(), BaseMarket)),
        new(null) { Message = "Unread." },
    ];

    private static string Digits(BookRisk risk) => JsonSerializer.Serialize(risk);

    private static MemoryStream Holding(ReadOnlySpan<byte> bytes)
    {
        var stream = new MemoryStream();
        stream.Write(bytes);
        return stream;
    }

    private static byte[] Finished()
    {
        using var stream = new MemoryStream();
        new RiskRun(Book, Options) { Checkpoint = stream }.Run();
        return stream.ToArray();
    }

    [Fact]
    public void A_checkpoint_that_is_cut_anywhere_resumes_with_the_same_digits_and_only_the_missing_work()
    {
        var (expected, whole) = (Digits(Pricer.Risk(Book, Options)), Finished());
        int pieces = whole.Count(b => b == '\n') - 1;
        Assert.All([0, 20, .. Enumerable.Range(1, 7).Select(i => i * whole.Length / 7), whole.Length - 1], length =>
        {
            using MemoryStream stream = Holding(whole.AsSpan(0, length));
            var workers = new CountingWorkers(0);
            Assert.Equal(expected, Digits(new RiskRun(Book, Options) { Checkpoint = stream, Workers = workers }.Run()));
            Assert.Equal(pieces - Math.Max(0, whole[..length].Count(b => b == '\n') - 1), workers.Requests);
            Assert.Equal(whole.Length, stream.Length);
        });
    }

    [Fact]
    public void A_damaged_record_is_found_again()
    {
        string text = Encoding.UTF8.GetString(Finished());
        using MemoryStream stream = Holding(Encoding.UTF8.GetBytes(text.Replace("\"Value\":", "\"Value\":1")));
        Assert.NotEqual(text.Length, stream.Length);
        Assert.Equal(
            Digits(Pricer.Risk(Book, Options)),
            Digits(new RiskRun(Book, Options) { Checkpoint = stream }.Run())
        );
    }

    [Fact]
    public void The_checkpoint_of_anything_else_is_refused_and_left_whole()
    {
        byte[] whole = Finished();
        static void Refused(string words, byte[] saved, Position[] book, RiskOptions options)
        {
            using MemoryStream stream = Holding(saved);
            Assert.Contains(
                words,
                Assert
                    .Throws<InvalidDataException>(() => new RiskRun(book, options) { Checkpoint = stream }.Run())
                    .Message
            );
            Assert.Equal(saved, stream.ToArray());
        }

        Refused("another book", whole, [Book[0] with { Quantity = 4 }, .. Book[1..]], Options);
        Refused(
            "another model",
            whole,
            [Book[0] with { Trade = Book[0].Trade!.Value with { Market = new(4051, 0.02) } }, .. Book[1..]],
            Options
        );
        Refused("other options", whole, Book, Options with { Pricing = Options.Pricing with { Seed = 1 } });
        Refused("another set of scenarios", whole, Book, Options with { HoldDates = true });
        Refused("another version", File.ReadAllBytes("checkpoint-version-1.txt"), Book, Options);
        Refused("something else", "type,strike\ncall,100\n"u8.ToArray(), Book, Options);
    }

    [Fact]
    public void One_heavy_simulation_is_split_with_the_same_digits()
    {
        Position[] book = [new(new(Contract.Put(4000, 0.5).AsAsian().OnDates(50), BaseModel(), BaseMarket))];
        var options = new RiskOptions
        {
            SpotShifts = [0],
            VolShifts = [0],
            Pricing = new() { Paths = 1 << 18 },
        };
        var workers = new CountingWorkers(2);
        Assert.Equal(
            Digits(Pricer.Risk(book, options)),
            Digits(new RiskRun(book, options) { Workers = workers }.Run())
        );
        Assert.InRange(workers.Requests, 3, 100);
    }

    [Theory]
    [InlineData("null")]
    [InlineData("{}")]
    [InlineData("{\"$type\":\"System.IO.FileInfo\"}")]
    public void A_worker_refuses_what_is_no_request(string request) =>
        Assert.Throws<JsonException>(() => RiskWorker.Run(request));

    [Fact]
    public void The_tool_keeps_its_checkpoint_off_its_other_files()
    {
        using var scratch = new Scratch();
        string book = scratch.Write("book.csv", "type,strike,maturity\ncall,100,1\n"),
            call = $"risk {book} --spot 100 --sigma0 0.2 --checkpoint";
        Assert.Contains("would be overwritten", Smf($"{call} {book}").Errors);
        Assert.Equal(Smf($"{call} {scratch["saved"]}"), Smf($"{call} {scratch["saved"]} --threads 1"));
        Assert.Contains("another set of scenarios", Smf($"{call} {scratch["saved"]} --days 1").Errors);
    }

    private sealed class CountingWorkers(int threads) : IRiskWorkers
    {
        private int requests;

        public int Threads => threads;

        public int Requests => requests;

        public Task<string> RunAsync(string request, CancellationToken cancellationToken)
        {
            Interlocked.Increment(ref requests);
            return Task.Run(() => RiskWorker.Run(request, cancellationToken));
        }
    }
}
