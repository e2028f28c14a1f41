using BenchmarkDotNet.Attributes;
using static Smfbmj.Benchmarks.Cases;

namespace Smfbmj.Benchmarks;

/// <summary>Time and allocation for each option of a book, on one core.</summary>
[MemoryDiagnoser]
public class EuropeanBatch
{
    private const int Count = 10_000;

    private readonly Contract[] book = Book(Count, 20);
    private readonly Valuation[] results = new Valuation[Count];
    private readonly Model process = Model(Dynamics.Process),
        fractional = Model(Dynamics.Fractional);
    private QLNet.VanillaOption[]? peer;

    [Benchmark(Baseline = true, OperationsPerInvoke = Count)]
    public double BlackFormula() => ScalarBlack(book);

    [Benchmark(OperationsPerInvoke = Count)]
    public double QLNetAnalytic() => Peers.Reprice(peer ??= Peers.Book(book));

    [Benchmark(OperationsPerInvoke = Count)]
    public void Process() => Pricer.Price(book, process, BaseMarket, results, OneCore);

    [Benchmark(OperationsPerInvoke = Count)]
    public void Fractional() => Pricer.Price(book, fractional, BaseMarket, results, OneCore);
}

/// <summary>All Greeks of the base barrier against its price.</summary>
[MemoryDiagnoser]
public class GridGreeks
{
    [Params(Dynamics.Fractional, Dynamics.Markov)]
    public Dynamics Dynamics { get; set; }

    [Benchmark(Baseline = true)]
    public Valuation Price() => Pricer.Price(BaseBarrier, Model(Dynamics), BaseMarket, OneCore);

    [Benchmark]
    public Greeks Greeks() => Pricer.Greeks(BaseBarrier, Model(Dynamics), BaseMarket, OneCore);
}
