namespace Smfbmj;

/// <summary>Fits a model to option chains.</summary>
public static class Calibrator
{
    /// <summary>Cleans the chains and fits one model to all their quotes, and Merton's model for comparison.</summary>
    /// <exception cref="ArgumentException">An option is out of range, or too few quotes are usable; it says why.</exception>
    public static CalibrationResult Calibrate(
        IReadOnlyList<OptionChain> chains,
        CalibrationOptions? options = null,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        options ??= new CalibrationOptions();
        int? threads = new PricingOptions { Threads = options.Threads }.Threads;
        bool isSurface = options.Preset == Preset.Surface;
        int free = isSurface ? 1 : CountFree(options.ToRequest([]).Bounds);
        _ = isSurface ? options.ToSurfaceRequest() : null;
        Core.Filter filter = options.ToFilter();
        RequireOneMarket(Guard.NotNull(chains), options);
        Core.Control quiet = PricingOptions.Control(threads, null, cancellationToken);

        // A surface is that of one date.
        int latest = Enumerable
            .Range(0, chains.Count)
            .DefaultIfEmpty()
            .MaxBy(i => (chains.ElementAtOrDefault(i)?.Date, i));
        bool IsUsed(int chain) => !isSurface || chain == latest;
        Core.CleanChain[] cleaned =
        [
            .. chains.Select(
                (chain, i) => IsUsed(i) ? Core.Cleaning.clean(quiet, filter, chain.ToRaw()) : Core.Cleaning.unused
            ),
        ];
        Core.CleanQuote[] quotes = [.. cleaned.SelectMany(chain => chain.Kept)];
        var dropped = CountDropped([.. chains.Where((_, i) => IsUsed(i))], cleaned);
        options = options.For(hasSpreads: Array.Exists(quotes, quote => quote.Raw.Ask > quote.Raw.Bid));
        RequireEnough(
            quotes,
            Math.Max(1, free),
            dropped,
            options.Objective,
            cleaned.SelectMany(chain => chain.Warnings)
        );

        Core.Control Share(double from, double share) =>
            new(quiet.Threads, cancellationToken, part => progress?.Report(from + (share * part)), null);
        var noMemory = new Dictionary<Parameter, Bounds>
        {
            [Parameter.SigmaH] = Bounds.Fixed(0),
            [Parameter.Hurst] = Bounds.Fixed(0.5),
        };
        ModelFit FitMerton(Core.Control control) =>
            Fit(
                new()
                {
                    Preset = Preset.Paper,
                    Objective = options.Objective,
                    Seed = options.Seed,
                    Bounds = noMemory,
                },
                [],
                cleaned,
                control
            );

        // A surface or one start keeps only one thread busy.
        Task<ModelFit>? aside =
            (isSurface || options.IsWarm) && quiet.Threads > 1
                ? Task.Run(
                    () => FitMerton(PricingOptions.Control(quiet.Threads - 1, null, cancellationToken)),
                    cancellationToken
                )
                : null;
        ModelFit? merton = aside is null ? FitMerton(Share(0, 0.2)) : null;
        Core.Control rest = aside is null ? Share(0.2, 0.8) : Share(0, 1);
        ModelFit Merton() => merton ?? aside!.GetAwaiter().GetResult();
        if (isSurface)
        {
            Guard.Between(cleaned[latest].Terms.Length, 1, Limits.Slices, "The number of expiries of a surface");
            Core.SurfaceFit.Surface surface = Core.SurfaceFit.run(rest, options.ToSurfaceRequest(), cleaned[latest]);
            return new CalibrationResult(
                chains,
                [.. cleaned.Select((chain, i) => i == latest ? surface.Chain : chain)],
                options,
                new(surface),
                Merton(),
                dropped,
                [.. OtherDates(chains, latest), .. surface.Warnings]
            );
        }

        // The process contains Merton's model, so starting there too means it never fits worse.
        bool nested =
            options is { Dynamics: not Dynamics.Fractional, Jumps: JumpFamily.Normal, Variance: VarianceFamily.None };
        ModelFit fit = Fit(options, nested && merton is not null ? [merton.Model] : [], cleaned, rest);
        return new CalibrationResult(chains, cleaned, options, fit, Merton(), dropped, []);
    }

    internal static ModelFit Fit(
        CalibrationOptions options,
        Model[] starts,
        Core.CleanChain[] cleaned,
        Core.Control control
    )
    {
        Core.Fit.Request request = options.ToRequest(starts);
        request = options.TermStructure
            ? Core.StagedFit.withSteps([.. cleaned.SelectMany(chain => chain.Kept)], request)
            : request;
        var (used, minimum, quotes) = Core.DividendAdjustments.fit(control, request, cleaned);
        return new ModelFit(used, quotes, minimum);
    }

    private static int CountFree(Core.Box box) => box.Low.Zip(box.High).Count(ends => ends.First < ends.Second);

    private static string[] OtherDates(IReadOnlyList<OptionChain> chains, int fitted) =>
        chains.Count == 1 ? []
        : chains[fitted].Date is { } date
            ?
            [
                $"There are {chains.Count} market dates, and a surface is that of one, so only the latest, {date:O}, is fitted; --date picks another.",
            ]
        : [$"There are {chains.Count} chains, and a surface is that of one, so only the last is fitted."];

    private static void RequireOneMarket(IReadOnlyList<OptionChain> chains, CalibrationOptions options)
    {
        if (
            chains
                .Select(chain => Guard.NotNull(chain).Underlying)
                .OfType<string>()
                .Where(name => name.Any(char.IsLetter))
                .Distinct()
                .ToArray()
            is [_, _, ..] names
        )
        {
            throw new ArgumentException(
                $"The chains have several underlyings, {string.Join(", ", names)}; fit each by itself.",
                nameof(chains)
            );
        }

        if (options.Dynamics == Dynamics.Fractional && chains.Any(chain => chain.CashDividends.Count > 0))
        {
            throw new ArgumentException(
                "The fractional dynamics has no calendar time for cash dividends; leave them out, and the forwards hold them."
            );
        }
    }

    private static SortedDictionary<DropReason, int> CountDropped(
        IReadOnlyList<OptionChain> chains,
        Core.CleanChain[] cleaned
    )
    {
        var dropped = new SortedDictionary<DropReason, int>(
            cleaned.SelectMany(chain => chain.Reasons).CountBy(Mirror<Core.Dropped, DropReason>.Of).ToDictionary()
        );
        void Add(DropReason reason, Func<OptionChain, int> count)
        {
            if (chains.Sum(chain => (long)Math.Max(0, count(chain))) is var total and > 0)
            {
                dropped[reason] = (int)Math.Min(int.MaxValue, total);
            }
        }

        Add(DropReason.Unreadable, chain => chain.Unreadable);
        Add(DropReason.NonStandard, chain => chain.NonStandard);
        Add(DropReason.Untraded, chain => chain.Untraded);

        return dropped;
    }

    private static void RequireEnough(
        Core.CleanQuote[] quotes,
        int needed,
        SortedDictionary<DropReason, int> dropped,
        Objective objective,
        IEnumerable<string> warnings
    )
    {
        if (quotes.Length < needed)
        {
            var reasons = dropped
                .OrderByDescending(pair => pair.Value)
                .Select(pair => $"{pair.Value} {pair.Key.Describe()}");
            string hint = dropped.ContainsKey(DropReason.NoForward)
                ? " Without pairs, give the spot and the rate."
                : "";
            throw new ArgumentException(
                $"{quotes.Length} quotes are usable, and the fit needs at least {needed}."
                    + (dropped.Count > 0 ? $" Dropped: {string.Join("; ", reasons)}.{hint}" : "")
                    + string.Concat(warnings.Take(3).Select(warning => $" {warning}"))
            );
        }

        if (objective == Objective.Spread && quotes.All(quote => quote.Raw.Ask <= quote.Raw.Bid))
        {
            throw new ArgumentException(
                "The spread objective needs bids and asks, and these quotes have one price each."
            );
        }
    }
}
