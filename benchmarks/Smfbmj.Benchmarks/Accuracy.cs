namespace Smfbmj.Benchmarks;

/// <summary>How the grid's stated error compares with the true one, on seeded random inputs at default settings.</summary>
internal static class Accuracy
{
    private const int Count = 300;

    /// <summary>Runs the kinds that are named, or all.</summary>
    public static void Run(int seed, string[] kinds)
    {
        Console.WriteLine(
            "| Contracts | Error covers the truth | Median overstatement | Largest true error |\n|---|---|---|---|"
        );
        foreach (
            var (kind, desk) in new[] { false, true }.SelectMany(desk =>
                Enum.GetValues<Kind>()
                    .Where(kind => kinds.Length == 0 || kinds.Contains($"{kind}"))
                    .Select(kind => (kind, desk))
            )
        )
        {
            var cases = Enumerable
                .Range(0, Count)
                .AsParallel()
                .Select(i => Measure(kind, desk, new Random((7919 * i) + seed)))
                .OfType<(double Stated, double True)>()
                .ToArray();
            double[] ratios = [.. cases.Where(one => one.True > 0).Select(one => one.Stated / one.True).Order()];
            Console.WriteLine(
                $"| {kind}{(desk ? ", on curves, steps and dividends" : "")} | {cases.Count(one => one.True <= one.Stated)} of {cases.Length} | {ratios[ratios.Length / 2]:F0} × | {cases.Max(one => one.True):0.0e0} |"
            );
        }
    }

    /// <summary>Both errors as shares of the scale; null if the price is not marked ok.</summary>
    private static (double Stated, double True)? Measure(Kind kind, bool desk, Random random)
    {
        var (contract, model, market, _) = RandomTrades.Draw(kind, desk, random);
        Valuation found = Pricer.Price(contract, model, market, new() { Method = PricingMethod.Grid });
        double truth = Pricer
            .Price(contract, model, market, new() { Tolerance = kind == Kind.American ? 2e-7 : 1e-8 })
            .Price;
        double scale = Math.Max(truth, contract.Type > OptionType.Put ? 0.01 : 1);
        return found.Status == PricingStatus.Ok ? (found.Error / scale, Math.Abs(found.Price - truth) / scale) : null;
    }
}
