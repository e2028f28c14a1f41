using System.Diagnostics;
using System.Globalization;
using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>The surface preset on a chain of the caller's own.</summary>
internal static class SurfaceStudy
{
    private static readonly CalibrationOptions Options = new() { Preset = Preset.Surface };

    /// <summary>Its time and its share beside QuantLib's calibration, and the times of a barrier under it.</summary>
    public static void Race(string path)
    {
        IReadOnlyList<OptionChain> chains = ChainFile.Read(path).Chains;
        CalibrationResult fit = Calibrator.Calibrate(chains, Options);
        Contract barrier = Contract.Call(fit.Market.Spot, 1).KnockOutBelow(0.85 * fit.Market.Spot);
        double[] times = Clock.Race(
            () => Pricer.Price(barrier, fit.Model, fit.Market, Cases.OneCore),
            () => Pricer.Greeks(barrier, fit.Model, fit.Market, Cases.OneCore)
        );
        var watch = Stopwatch.StartNew();
        Pricer.Greeks(barrier, fit.Model, fit.Market.WithSpot(1.001 * fit.Market.Spot), Cases.OneCore);
        Console.WriteLine(
            $"A one-year barrier takes {Clock.Show(times[0])}, and with all Greeks and buckets {times[1] / times[0]:F1} times that. The Jacobian takes {Clock.Show(watch.Elapsed.TotalSeconds - times[1])}."
        );
        watch.Restart();
        Calibrator.Calibrate(chains, Options with { Threads = 1 });
        Console.WriteLine(
            $"{fit.Quotes.Count} quotes take {Clock.Show(watch.Elapsed.TotalSeconds)} on one core, with {100 * fit.Fit.InsideSpread:F1}% inside."
        );
        if (AndreasenHuge(fit) is { } peer)
        {
            Console.WriteLine(
                $"QuantLib's Andreasen-Huge calibration takes {Clock.Show(peer.Seconds)}, with {100 * peer.Price:F1}% inside."
            );
        }
    }

    /// <summary>Exotic prices, in percent of the spot, under models that were all fitted to the same chain.</summary>
    public static void ModelRisk(string path)
    {
        static CalibrationOptions Fixing(params (Parameter Parameter, double Value)[] values) =>
            Options with
            {
                Bounds = values.ToDictionary(pair => pair.Parameter, pair => Bounds.Fixed(pair.Value)),
            };
        (string Name, CalibrationOptions Options)[] models =
        [
            ("Pure local volatility", Fixing((Parameter.Intensity, 0)) with { Regimes = 1 }),
            ("The default surface", Options),
            ("Brief regimes", Fixing((Parameter.Switch(2, 1), 20), (Parameter.SwitchMean(1, 2), -0.01))),
            (
                "Lasting regimes",
                Fixing((Parameter.Switch(2, 1), 0.7), (Parameter.Sigma0, 0.08), (Parameter.Sigma0.InRegime(2), 0.24))
            ),
            ("`--preset market`", new() { Preset = Preset.Market }),
        ];
        Console.WriteLine(
            "| Model | Inside | Down-and-out call | Up-and-out call | Down-and-out put | American put | Autocall | Cliquet | Forward skew |\n|---|---|---|---|---|---|---|---|---|"
        );
        foreach (var (name, options) in models)
        {
            CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read(path).Chains, options);
            double spot = fit.Market.Spot;
            Contract[] book =
            [
                Contract.Call(spot, 1).KnockOutBelow(0.85 * spot),
                Contract.Call(spot, 1).KnockOutAbove(1.2 * spot),
                Contract.Put(spot, 1).KnockOutBelow(0.8 * spot),
                Contract.Put(spot, 1).AsAmerican(),
                Contract
                    .Of(
                        new Autocall
                        {
                            Notional = spot,
                            Coupon = 0.02,
                            CallLevel = 1,
                            CouponLevel = 0.8,
                            KnockInLevel = 0.8,
                        },
                        1
                    )
                    .OnDates(4),
                Contract
                    .Of(
                        new Cliquet
                        {
                            Notional = spot,
                            LocalFloor = -0.05,
                            LocalCap = 0.02,
                            GlobalFloor = 0,
                        },
                        1
                    )
                    .OnDates(12),
            ];
            IEnumerable<string> cells = book.Select(contract => Pricer.Price(contract, fit.Model, fit.Market))
                .Select(value =>
                    $"{100 * value.Price / spot:F2}{(value.Error > 5e-5 * spot ? $" ± {100 * value.Error / spot:F2}" : "")}"
                );
            ImpliedVolatility[] smile =
            [
                .. Pricer
                    .Surface(fit.Model, fit.Market, [1], [0.95, 1.05], 0.75, new() { Paths = 400_000 })
                    .Select(point => point.Implied),
            ];
            Console.WriteLine(
                $"| {name} | {100 * fit.Fit.InsideSpread:F1}% | {string.Join(" | ", cells)} | {100 * (smile[0].Volatility - smile[1].Volatility):F1} ± {100 * (smile[0].Error + smile[1].Error):F1} |"
            );
        }
    }

    /// <summary>The closest of a few choices of strikes.</summary>
    private static Timed? AndreasenHuge(CalibrationResult fit)
    {
        string file = Path.GetTempFileName();
        try
        {
            IEnumerable<double[]> rows =
                from quote in fit.Quotes.Select(one => one.Quote)
                let volatility = Black
                    .Implied(
                        quote.Type,
                        quote.Forward!.Value,
                        quote.Strike,
                        quote.Maturity,
                        quote.Mid,
                        quote.Discount!.Value
                    )
                    .Volatility
                where volatility > 0
                select new[]
                {
                    365 * quote.Maturity,
                    quote.Forward!.Value,
                    quote.Discount!.Value,
                    quote.Strike,
                    quote.Type == OptionType.Call ? 1 : -1,
                    quote.Bid,
                    quote.Ask,
                    volatility!.Value,
                };
            File.WriteAllLines(
                file,
                rows.Prepend([fit.Market.Spot])
                    .Select(row => string.Join(',', row.Select(cell => cell.ToString(CultureInfo.InvariantCulture))))
            );
            int[] strikes = [15, 25],
                reaches = [5, 8, 100];
            return Peers
                .QuantLib([.. from count in strikes from reach in reaches select $"surface:{count}:{reach}:{file}"])
                ?.MaxBy(run => run.Price);
        }
        finally
        {
            File.Delete(file);
        }
    }
}
