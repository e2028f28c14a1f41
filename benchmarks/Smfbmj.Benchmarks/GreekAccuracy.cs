using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>
/// How often the Greeks' stated errors cover the truth, at default settings. The truth is another engine's where there
/// is one, and otherwise the same engine's at a far tighter tolerance.
/// </summary>
internal static class GreekAccuracy
{
    private static readonly Func<Sensitivities, double>[] All =
    [
        g => g.Delta,
        g => g.Gamma,
        g => g.Vanna,
        g => g.Theta,
        g => g.CalendarTheta,
        g => g.Rho,
        g => g.DDividend,
        g => g.DCashDividends,
        .. Parameter.All.Select(parameter => (Func<Sensitivities, double>)(g => g.By(parameter))),
    ];

    private static readonly PricingOptions OnGrid = new() { Method = PricingMethod.Grid, Threads = 1 };
    private static readonly PricingOptions Sampled = new()
    {
        Method = PricingMethod.Simulation,
        Paths = 30_000,
        Threads = 1,
    };

    /// <summary>Runs the rows whose names contain the words; a model file adds rows of its own.</summary>
    public static void Run(int seed, string[] arguments)
    {
        Console.WriteLine(
            "| Trades | Trades `ok` | Prices covered | Greeks compared | Covered | Median overstatement |\n|---|---|---|---|---|---|"
        );
        ModelFile[] fits = [.. arguments.Where(File.Exists).Select(ModelFile.Load)];
        foreach (
            var (name, count, measure) in fits.Length > 0
                ? Fitted(fits)
                : Rows().Where(row => arguments.All(row.Name.Contains))
        )
        {
            var pairs = Enumerable
                .Range(0, count)
                .AsParallel()
                .Select(i => measure(new Random((7919 * i) + seed)))
                .ToArray();
            double[] ratios = [.. pairs.SelectMany(pair => Compare(pair.Found, pair.Truth)).Order()];
            bool[] prices =
            [
                .. from pair in pairs
                let found = pair.Found.Valuation
                where pair.Truth.Valuation.Error <= 0.5 * found.Error
                select Math.Abs(found.Price - pair.Truth.Valuation.Price) <= found.Error,
            ];
            Console.WriteLine(
                $"| {name} | {pairs.Count(pair => pair.Found.Valuation.Status == PricingStatus.Ok)} of {count} | {prices.Count(isCovered => isCovered)} of {prices.Length} | {ratios.Length} | {100.0 * ratios.Count(ratio => ratio >= 1) / ratios.Length:F1}% | {ratios[ratios.Length / 2]:F0} × |"
            );
        }
    }

    /// <summary>Stated over true error, for each Greek that is not 0 and whose truth is at least twice as sure.</summary>
    public static IEnumerable<double> Compare(Greeks found, Greeks truth) =>
        from read in All
        let stated = read(found.Errors!)
        where (read(found) != 0 || read(truth) != 0) && read(truth.Errors!) <= 0.5 * stated
        select stated / Math.Abs(read(found) - read(truth));

    private static Greeks Of(Trade trade, PricingOptions options) =>
        Pricer.Greeks(trade.Contract, trade.Model, trade.Market, options);

    private static (Greeks Found, Greeks Truth) Against(Trade trade, PricingOptions options, Random random) =>
        (
            Of(trade, options with { Seed = random.Next() }),
            Of(trade, new() { Tolerance = options.Paths is null ? 1e-8 : null, Threads = 1 })
        );

    private static (Greeks Found, Greeks Truth) American(Trade trade, PricingOptions options) =>
        (Of(trade, options), Of(trade, new() { Tolerance = trade.Model.Intensity > 0 ? 5e-7 : 1e-10 }));

    private static IEnumerable<(string Name, int Count, Func<Random, (Greeks Found, Greeks Truth)> Measure)> Rows()
    {
        foreach (Kind kind in Enum.GetValues<Kind>())
        {
            yield return ($"Grid: {kind}", kind == Kind.American ? 40 : 100, random =>
                RandomTrades.Draw(kind, random.Next(3) == 0, random) is var trade && kind == Kind.American
                    ? American(trade, OnGrid)
                    : Against(trade, OnGrid, random)
            );
        }

        yield return ("Grid: on curves, steps and dividends", 100, random =>
            Against(RandomTrades.Draw((Kind)random.Next(3), true, random), OnGrid, random)
        );
        yield return ("Grid: within 1% of a barrier", 100, random => Against(NearBarrier(random), OnGrid, random));
        yield return ("Grid: days from expiry, beside the strike", 100, random =>
            Against(NearStrike(random), OnGrid, random)
        );
        yield return ("Grid: volatility under 2%", 100, random => Against(Calm(random), OnGrid, random));
        yield return ("Grid: within 1% of the exercise boundary", 30, random => American(NearBoundary(random), OnGrid));
        yield return ("Integral: within 1% of the exercise boundary", 100, random =>
            American(NearBoundary(random), new())
        );
        yield return ("Transform: beside the strike, or calm", 100, random =>
            Against(
                Merton(random.Next(2) == 0 ? Calm(random) : NearStrike(random)),
                new() { Method = PricingMethod.Transform },
                random
            )
        );
        yield return ("Transform: stochastic variance", 100, random =>
            Stochastic(random) is var trade ? (Of(trade, new()), Of(trade, new() { Tolerance = 1e-11 })) : default
        );
        yield return ("Exact paths: barriers", 100, random =>
            Against(
                Markov(RandomTrades.Draw(random.Next(2) == 0 ? Kind.Barrier : Kind.Discrete, false, random)),
                Sampled,
                random
            )
        );
        yield return ("Exact paths: beside the strike, or calm", 100, random =>
            Against(Markov(random.Next(2) == 0 ? Calm(random) : NearStrike(random)), Sampled, random)
        );
        yield return ("Exact paths: days from expiry, rare crashes", 100, random =>
            Against(RareCrashes(random), Sampled, random)
        );
        yield return ("Variance paths: Europeans", 100, random => Against(Stochastic(random), Sampled, random));
        yield return ("Variance paths: barriers, ν = 0", 60, random =>
            Still(random.Next(2) == 0 ? NearBarrier(random) : RandomTrades.Draw(Kind.Discrete, false, random))
        );
        yield return ("Variance paths: early exercise, ν = 0", 40, random =>
            Still(random.Next(2) == 0 ? NearBoundary(random) : RandomTrades.Draw(Kind.Bermudan, false, random))
        );
    }

    private static IEnumerable<(string Name, int Count, Func<Random, (Greeks Found, Greeks Truth)> Measure)> Fitted(
        ModelFile[] fits
    )
    {
        (Greeks, Greeks) Measure(ModelFile[] some, Random random, bool barrier)
        {
            ModelFile fit = some[random.Next(some.Length)];
            var (spot, maturity) = (fit.Market.Spot, Math.Exp(random.Between(-4, 0)));
            Contract contract = Contract.European(
                (OptionType)random.Next(2),
                spot * Math.Exp(random.Between(-0.2, 0.15) * Math.Sqrt(maturity)),
                maturity
            );
            contract = barrier
                ? contract.KnockOutBelow(spot * Math.Exp(random.Between(-0.3, -0.02) * Math.Sqrt(maturity)))
                : contract;
            var trade = new Trade(contract, fit.Model, fit.Market);
            return !fit.Model.HasVariance
                    ? Against(fit.Model.Dynamics == Dynamics.Process ? Markov(trade) : trade, OnGrid, random)
                : barrier
                    ? (
                        Of(trade, Sampled with { Paths = 10_000, Seed = random.Next() }),
                        Of(trade, Sampled with { Paths = 200_000 })
                    )
                : Against(trade, Sampled, random);
        }

        ModelFile[] surfaces = [.. fits.Where(fit => fit.Model.LocalVolatility is not null)];
        if (surfaces.Length > 0)
        {
            yield return ("Fitted surfaces, by AAD: Europeans and autocalls", 60, random =>
                Adjoint(surfaces[random.Next(surfaces.Length)], random)
            );
        }

        foreach (var some in fits.Except(surfaces).GroupBy(fit => fit.Model.HasVariance))
        {
            string name = $"Fitted, {(some.Key ? "on variance paths" : "on the grid")}";
            yield return ($"{name}: Europeans", 60, random => Measure([.. some], random, false));
            yield return ($"{name}: barriers", some.Key ? 20 : 60, random => Measure([.. some], random, true));
        }
    }

    /// <summary>A recorded European or a simulated autocall, against the grid.</summary>
    private static (Greeks Found, Greeks Truth) Adjoint(ModelFile fit, Random random)
    {
        var (maturity, dates) = (Math.Exp(random.Between(-2.5, 0)), random.Next(1, 7));
        double strike = fit.Market.Spot * Math.Exp(random.Between(-0.15, 0.1) * Math.Sqrt(maturity));
        RecordedPayoff put = RecordedPayoff.Record(dates, path =>
            path.Pay(dates - 1, PathValue.Max(strike - path.Price(dates - 1), 0))
        );
        Contract note = Contract
            .Of(NoteStudy.Phoenix with { KnockInLevel = 0.8, KnockInDates = KnockInDates.AtExpiry }, maturity)
            .OnDates(dates);
        var (simulated, solved) =
            random.Next(3) == 0
                ? (note, note)
                : (Contract.Of(put, maturity).OnDates(dates), Contract.Put(strike, maturity));
        PricingOptions options = Sampled with { Paths = 300_000, Seed = random.Next(), SkipMarketGreeks = true };
        return (
            Of(new(simulated, fit.Model, fit.Market), options),
            Of(new(solved, fit.Model, fit.Market), OnGrid with { SkipMarketGreeks = true })
        );
    }

    /// <summary>A variance that stands still, against the grid with that volatility. Only σ0's derivatives differ.</summary>
    private static (Greeks Found, Greeks Truth) Still(Trade drawn)
    {
        Trade plain = drawn with { Model = Markov(drawn).Model.ToBuilder().WithMemory(0, 0.5).Build() };
        Model still = plain
            .Model.ToBuilder()
            .WithDiffusion(0)
            .WithVariance(Math.Pow(plain.Model.Sigma0, 2), 0, 0, 0, 0)
            .Build();
        Greeks found = Of(plain with { Model = still }, Sampled with { Paths = 10_000 }),
            truth = Of(plain, new());
        return (
            found with
            {
                DVariance0 = 0,
                DVarianceReversion = 0,
                DVarianceVol = 0,
                DVarianceCorr = 0,
                DVarianceHurst = 0,
            },
            truth with
            {
                Vega0 = 0,
                Vanna = 0,
            }
        );
    }

    private static Trade Markov(Trade trade) =>
        trade with
        {
            Model = trade.Model.ToBuilder().WithMatchedForward(false).WithDynamics(Dynamics.Markov).Build(),
        };

    private static Trade Merton(Trade trade) =>
        trade with
        {
            Model = Markov(trade).Model.ToBuilder().WithNormalJumps(trade.Model.Intensity, -0.1, 0.1).Build(),
        };

    private static Trade RareCrashes(Random random)
    {
        var (maturity, dates) = (random.Between(0.004, 0.04), random.Next(2, 8));
        Contract contract = random.Next(3) switch
        {
            0 => Contract.Put(random.Between(98, 101), maturity).KnockOutAbove(random.Between(101, 104)),
            1 => Contract.Of(new Cliquet { LocalCap = random.Between(0.003, 0.02) }, maturity),
            _ => Contract.Of(new VarianceSwap(0.1), maturity),
        };
        Model model = Model
            .Builder()
            .WithDynamics(Dynamics.Markov)
            .WithDiffusion(random.Between(0.06, 0.2))
            .WithNormalJumps(Math.Exp(random.Between(-6, -1)), random.Between(-0.4, -0.1), random.Between(0.03, 0.15))
            .Build();
        return new(contract.OnDates(dates), model, new Market(100, 0.03));
    }

    private static Trade NearBarrier(Random random) =>
        RandomTrades.Draw(Kind.European, false, random) is var trade
            ? trade with
            {
                Contract = trade.Contract.KnockOutBelow(100 - Math.Exp(random.Between(-4, 0)), random.Next(2)),
            }
            : default;

    private static Trade NearStrike(Random random) =>
        RandomTrades.Draw(Kind.European, false, random) with
        {
            Contract = Contract.European(
                (OptionType)random.Next(4),
                random.Between(99.5, 100.5),
                random.Between(1, 10) / 365
            ),
        };

    private static Trade Calm(Random random)
    {
        Trade trade = RandomTrades.Draw(Kind.European, false, random);
        return new(
            Contract.European((OptionType)random.Next(4), random.Between(98, 104), random.Between(0.05, 1)),
            trade.Model.ToBuilder().WithDiffusion(random.Between(0.002, 0.02)).WithMemory(0, trade.Model.Hurst).Build(),
            trade.Market
        );
    }

    /// <summary>A Black-Scholes put, whose Greeks the integral equation knows.</summary>
    private static Trade NearBoundary(Random random)
    {
        Contract put = Contract.Put(100, Math.Exp(random.Between(-3, 2))).AsAmerican();
        var (model, market) = (
            Model.Builder().WithDiffusion(random.Between(0.1, 0.5)).Build(),
            new Market(90, random.Between(0.02, 0.1), random.Between(0, 0.02))
        );
        double boundary = GridStudy.ExerciseBoundary(put, model, market)[^1].Spot ?? 80;
        return new(put, model, market.WithSpot(boundary * random.Between(0.997, 1.01)));
    }

    private static Trade Stochastic(Random random)
    {
        Trade trade = Markov(RandomTrades.Draw(Kind.European, false, random));
        return trade with
        {
            Model = trade
                .Model.ToBuilder()
                .WithDiffusion(random.Between(0.01, 0.1))
                .WithMemory(0, 0.5)
                .WithVariance(
                    random.Between(0.003, 0.2),
                    random.Between(0.01, 0.2),
                    random.Between(0.3, 8),
                    random.Between(0.2, 2.5),
                    Math.Max(-0.999, random.Between(-1.4, 0)),
                    Math.Min(0.5, random.Between(0.03, 0.7))
                )
                .Build(),
        };
    }
}
