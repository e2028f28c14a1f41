using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>Which engine prices each contract under each model, with the error and the time at the defaults.</summary>
internal static class EngineTable
{
    /// <summary>The paper's parameters under each dynamics, and two presets' fits to a chain of the caller's own.</summary>
    public static void Run(string path)
    {
        (Model, Market) Fitted(Preset preset)
        {
            CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read(path).Chains, new() { Preset = preset });
            return (fit.Model, fit.Market);
        }

        (string Name, (Model Model, Market Market) Inputs)[] columns =
        [
            ("`--preset surface`", Fitted(Preset.Surface)),
            ("`--preset market`", Fitted(Preset.Market)),
            ("`markov`", (Cases.Model(Dynamics.Markov), Cases.BaseMarket)),
            ("`process`", (Cases.Model(Dynamics.Process), Cases.BaseMarket)),
            ("`fractional`", (Cases.Model(Dynamics.Fractional), Cases.BaseMarket)),
        ];
        Console.WriteLine($"| Contract | {string.Join(" | ", columns.Select(column => column.Name))} |");
        Console.WriteLine($"|---|{string.Concat(columns.Select(_ => "---|"))}");
        foreach (var (name, terms) in Rows)
        {
            IEnumerable<string> cells = columns
                .Select(column => column.Inputs)
                .Select(inputs => Cell(terms(inputs.Market.Spot), inputs.Model, inputs.Market));
            Console.WriteLine($"| {name} | {string.Join(" | ", cells)} |");
        }
    }

    private static (string Name, Func<double, Contract> Terms)[] Rows =>
        [
            ("European", spot => Contract.Call(spot, 1)),
            ("Digital", spot => Contract.DigitalCall(spot, 1)),
            ("Barrier, continuous", spot => Contract.Call(spot, 1).KnockOutBelow(0.85 * spot)),
            ("Barrier, on dates", spot => Contract.Call(spot, 1).KnockOutBelow(0.85 * spot).OnDates(12)),
            ("One-touch", spot => Contract.DigitalPut(0.85 * spot, 1).AsAmerican()),
            ("American", spot => Contract.Put(spot, 1).AsAmerican()),
            ("Bermudan", spot => Contract.Put(spot, 1).AsBermudan(12)),
            ("Asian", spot => Contract.Call(spot, 1).OnDates(12).AsAsian()),
            ("Lookback", spot => Contract.Call(spot, 1).OnDates(12).AsLookback()),
            ("Autocall", spot => Monthly(NoteStudy.Phoenix with { Notional = spot })),
            ("Range accrual", spot => Monthly(new RangeAccrual(0.06) { Lower = 0.9 * spot, Upper = 1.1 * spot })),
            ("Cliquet", _ => Monthly(
                    new Cliquet
                    {
                        LocalFloor = -0.03,
                        LocalCap = 0.03,
                        GlobalFloor = 0,
                    }
                )),
            ("Forward start", _ => Contract.ForwardStart(OptionType.Call, 1, 0.5, 1)),
            ("Variance swap", _ => Monthly(new VarianceSwap(0.1))),
            ("Volatility swap", _ => Monthly(new VolatilitySwap(0.1))),
            ("Recorded Asian", spot => NoteStudy.Asian(spot, 12)),
        ];

    private static Contract Monthly(StructuredProduct product) => Contract.Of(product, 1).OnDates(12);

    private static string Cell(Contract contract, Model model, Market market)
    {
        var prices = new Valuation[1];
        void Price() => Pricer.Price([contract], model, market, prices);
        double seconds = Clock.Once(Price);
        if (prices[0].Status == PricingStatus.Failed)
        {
            return "refused";
        }

        // A quick price is timed again, once the runtime has optimised it.
        seconds = seconds < 1 ? Enumerable.Range(0, 3).Min(_ => Clock.Mean(Price, 0.25)) : seconds;
        var (method, share) = (prices[0].Method, prices[0].Error / Math.Abs(prices[0].Price));
        string flag = prices[0].Status == PricingStatus.Inexact ? ", `inexact`" : "";
        return $"{method.ToString().ToLowerInvariant()}, {share:0e0}, {Clock.Show(seconds, digits: 1)}{flag}";
    }
}
