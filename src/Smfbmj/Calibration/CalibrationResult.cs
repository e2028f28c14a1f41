namespace Smfbmj;

/// <summary>A quote that was fitted.</summary>
/// <param name="Chain">The index of its chain among those given.</param>
/// <param name="Quote">The quote, with the forward and discount factor that were used.</param>
/// <param name="ModelPrice">The fitted model's price.</param>
/// <param name="MertonPrice">The price under the fitted Merton model.</param>
public readonly record struct FittedQuote(int Chain, Quote Quote, double ModelPrice, double MertonPrice)
{
    /// <summary>What was taken out of an American's bid and ask to make the quote a European's; otherwise 0.</summary>
    public double EarlyExercisePremium { get; init; }
}

/// <summary>The result of a calibration.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class CalibrationResult
{
    internal CalibrationResult(
        IReadOnlyList<OptionChain> chains,
        Core.CleanChain[] cleaned,
        CalibrationOptions options,
        ModelFit fit,
        ModelFit merton,
        IReadOnlyDictionary<DropReason, int> dropped,
        IEnumerable<string> warnings
    )
    {
        (Merton, Dropped, Cleaned, Options) = (merton, dropped, cleaned, options);
        Kept = [.. cleaned.SelectMany(chain => chain.Kept)];
        Dates = [.. chains.Select(chain => chain.Date)];
        int[] owners = [.. cleaned.SelectMany((chain, index) => chain.Kept.Select(_ => index))];
        int latest = owners.Distinct().MaxBy(index => (chains[index].Date ?? DateOnly.MinValue, index));
        OptionChain last = chains[latest];
        (Date, Time, Exchange, Underlying) = (last.Date, last.Time, Guard.Defined(last.Exchange), last.Underlying);
        Market = Market
            .FromCurve(
                cleaned[latest].UsedSpot,
                Core.Samples.spread(Limits.Points - 1, cleaned[latest].Terms[..^1])
                    .Append(cleaned[latest].Terms[^1])
                    .Select(term => new CurvePoint(term.Time, term.Forward, term.Discount))
            )
            .WithCashDividends(last.CashDividends);
        Fit = fit.In(Market);
        Exercise = cleaned[latest].WasAmerican ? ExerciseStyle.American : ExerciseStyle.European;
        bool isTold = last.Exercise != ExerciseStyle.Auto || cleaned[latest].StyleShown || cleaned[latest].WasAmerican;
        ListedExercise = isTold && !last.IsFromVolatilities ? Exercise : ExerciseStyle.Auto;
        ExerciseReason =
            last.Exercise != ExerciseStyle.Auto ? last.ExerciseReason ?? "as given"
            : cleaned[latest].StyleShown ? "as the quotes show"
            : last.UseAsGiven ? "as given"
            : cleaned[latest].WasAmerican ? "as a stock's options are; the quotes cannot tell"
            : "by default; the quotes cannot tell";
        string Label(int chain) =>
            cleaned.Count(one => one.Kept.Length + one.Reasons.Length > 0) == 1
                ? ""
                : $"{chains[chain].Date?.ToString("O") ?? $"Chain {chain + 1}"}: ";
        Warnings =
        [
            .. cleaned.SelectMany((chain, index) => chain.Warnings.Select(warning => Label(index) + warning)),
            .. warnings,
            .. FindWarnings(),
        ];
        Quotes =
        [
            .. Kept.Select(
                (quote, i) =>
                    new FittedQuote(owners[i], ToQuote(quote), fit.Prices[i], merton.Prices[i])
                    {
                        EarlyExercisePremium = quote.Premium,
                    }
            ),
        ];
    }

    internal CalibrationResult(CalibrationForm form, Core.CleanChain[] cleaned)
    {
        (Fit, Merton, Market, Date, Exercise) = (
            form.Fit.In(form.Market),
            form.Merton,
            form.Market,
            form.Date,
            form.Exercise
        );
        (ExerciseReason, Warnings, Options) = (form.ExerciseReason, form.Warnings, form.Options);
        (Quotes, Dropped, Time, Exchange) = (form.Quotes, form.Dropped, form.Time, form.Exchange);
        (Underlying, ListedExercise) = (form.Underlying, form.ListedExercise);
        (Cleaned, Kept, Dates) = (
            cleaned,
            [.. cleaned.SelectMany(chain => chain.Kept)],
            [.. form.Chains.Select(chain => chain.Date)]
        );
    }

    /// <summary>The fitted model: that of <see cref="Fit"/>.</summary>
    public Model Model => Fit.Model;

    /// <summary>The spot and curve of the latest chain. With the model, it reproduces that chain's fitted prices.</summary>
    public Market Market { get; }

    /// <summary>The date of <see cref="Market"/>, if it is known.</summary>
    public DateOnly? Date { get; }

    /// <summary>When that chain was quoted, on its exchange's clock; null for the close of <see cref="Date"/>.</summary>
    public DateTime? Time { get; }

    /// <summary>Whose clock and holidays it keeps.</summary>
    public Exchange Exchange { get; }

    /// <summary>The name of its underlying, if it has one.</summary>
    public string? Underlying { get; }

    /// <summary>The style in which the latest chain's quotes were taken.</summary>
    public ExerciseStyle Exercise { get; }

    /// <summary>Why, as a phrase such as "as the quotes show".</summary>
    public string ExerciseReason { get; }

    /// <summary>What was assumed, is poorly determined or is hard to believe. Read these before using the fit.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What was minimised.</summary>
    public Objective Objective => Options.Objective;

    /// <summary>The date of each chain that was given.</summary>
    public IReadOnlyList<DateOnly?> Dates { get; }

    /// <summary>The fit that was asked for.</summary>
    public ModelFit Fit { get; }

    /// <summary>Merton's model (the process with σH = 0 and normal jumps) on the same quotes and objective.</summary>
    public ModelFit Merton { get; }

    /// <summary>The quotes that were fitted, by chain, maturity and strike.</summary>
    public IReadOnlyList<FittedQuote> Quotes { get; }

    /// <summary>How many quotes were left out, by reason.</summary>
    public IReadOnlyDictionary<DropReason, int> Dropped { get; }

    /// <summary>The style of the listed options, where the chain says anything of it.</summary>
    internal ExerciseStyle ListedExercise { get; }

    internal Core.CleanQuote[] Kept { get; }

    internal Core.CleanChain[] Cleaned { get; }

    internal CalibrationOptions Options { get; }

    /// <summary>
    /// The price RMSE at each Hurst index (outer) and intensity (inner), the other parameters held at the fit.
    /// Where a fractional model would be no process, σH is lowered until it is.
    /// </summary>
    /// <exception cref="InvalidOperationException">The fit is a surface, which has no Hurst index.</exception>
    public double[][] RmseSurface(
        IReadOnlyList<double> hursts,
        IReadOnlyList<double> intensities,
        CancellationToken cancellationToken = default
    ) =>
        Core.FitQuality.surface(
            PricingOptions.Control(null, null, cancellationToken),
            Model.Inner.IsStateDependent
                ? throw new InvalidOperationException("A surface has no Hurst index to vary.")
                : Model.Inner,
            Kept,
            [.. Guard.NotNull(hursts).Select(hurst => Guard.Between(hurst, 0.01, 0.999))],
            [.. Guard.NotNull(intensities).Select(intensity => Guard.Between(intensity, 0, 1e4))]
        );

    /// <summary>
    /// Fits the paper's model (the process with normal jumps, no variance and no steps) to the same quotes and objective,
    /// for comparison.
    /// </summary>
    public ModelFit FitPaperModel(CancellationToken cancellationToken = default) =>
        Calibrator.Fit(
            new()
            {
                Preset = Preset.Paper,
                Objective = Objective,
                Seed = Options.Seed,
            },
            [Merton.Model],
            Cleaned,
            PricingOptions.Control(Options.Threads, null, cancellationToken)
        );

    private IEnumerable<string> FindWarnings()
    {
        if (Options.Preset == Preset.Surface)
        {
            yield break;
        }

        if (Fit.InsideSpread is < 0.5 and var share)
        {
            yield return FormattableString.Invariant(
                $"The fit leaves {100 * (1 - share):F0}% of the quotes outside their spreads; the default preset, surface, usually fits inside them."
            );
        }

        if (Core.FitQuality.roughPaths(Model.Inner) is { } rough)
        {
            yield return rough.Value;
        }
    }

    private static Quote ToQuote(Core.CleanQuote quote) =>
        new(
            quote.Raw.Side > 0 ? OptionType.Call : OptionType.Put,
            quote.Raw.Level,
            quote.Term.Time,
            quote.Raw.Bid,
            quote.Raw.Ask
        )
        {
            Forward = quote.Term.Forward,
            Discount = quote.Term.Discount,
        };
}
