using Microsoft.FSharp.Collections;

namespace Smfbmj;

/// <summary>What is null is left to the preset, or to the default. JSON with no preset is from before there were any.</summary>
internal sealed record CalibrationOptionsForm(
    Preset Preset = Preset.Paper,
    Dynamics Dynamics = Dynamics.Process,
    [property: JsonIgnore(Condition = Form.Unset)] JumpFamily? Jumps = null,
    [property: JsonIgnore(Condition = Form.Unset)] Objective? Objective = null,
    [property: JsonIgnore(Condition = Form.Unset)] VarianceFamily? Variance = null,
    [property: JsonIgnore(Condition = Form.Unset)] bool? TermStructure = null,
    IReadOnlyDictionary<Parameter, Bounds>? Bounds = null,
    [property: JsonIgnore(Condition = Form.Unset)] Model? WarmStart = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? MinMaturity = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? MaxMaturity = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? MinMoneyness = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? MaxMoneyness = null,
    long Seed = 0,
    [property: JsonIgnore(Condition = Form.Unset)] int? Threads = null,
    [property: JsonIgnore(Condition = Form.Unset)] int? Regimes = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool KeepDynamics = false
) : Form, IForm<CalibrationOptions, CalibrationOptionsForm>
{
    public static CalibrationOptionsForm From(CalibrationOptions options) =>
        new(
            options.Preset,
            options.Dynamics,
            options.Refitted is null ? options.ChosenJumps : options.Jumps,
            options.ChosenObjective,
            options.Refitted is null ? options.ChosenVariance : options.Variance,
            options.Refitted is null ? options.ChosenTermStructure : options.TermStructure,
            options.Bounds,
            options.WarmStart,
            options.MinMaturity,
            options.MaxMaturity,
            options.MinMoneyness,
            options.MaxMoneyness,
            options.Seed,
            options.Threads,
            options.Regimes,
            options.KeepDynamics
        );

    public CalibrationOptions Restore()
    {
        CalibrationOptions usual = new() { Preset = Preset };
        return new()
        {
            Preset = Preset,
            Dynamics = Dynamics,
            ChosenJumps = Jumps,
            ChosenObjective = Objective,
            ChosenVariance = Variance,
            ChosenTermStructure = TermStructure,
            Bounds = Bounds ?? usual.Bounds,
            WarmStart = WarmStart,
            MinMaturity = MinMaturity ?? usual.MinMaturity,
            MaxMaturity = MaxMaturity ?? usual.MaxMaturity,
            MinMoneyness = MinMoneyness ?? usual.MinMoneyness,
            MaxMoneyness = MaxMoneyness ?? usual.MaxMoneyness,
            Seed = Seed,
            Threads = Threads,
            Regimes = Regimes,
            KeepDynamics = KeepDynamics,
        };
    }
}

internal sealed record ModelFitForm(
    Model Model,
    IReadOnlyList<FittedParameter> Parameters,
    bool Converged,
    double Rmse,
    double RmsePercent,
    double RmseVolatilityPoints,
    double? InsideSpread,
    IReadOnlyList<double> Prices
) : Form, IForm<ModelFit, ModelFitForm>
{
    public static ModelFitForm From(ModelFit fit) =>
        new(
            fit.Model,
            fit.Parameters,
            fit.Converged,
            fit.Rmse,
            fit.RmsePercent,
            fit.RmseVolatilityPoints,
            fit.InsideSpread,
            fit.Prices
        );

    public ModelFit Restore() => new(this);
}

/// <summary>With the quotes, this is enough of a chain to fit it again.</summary>
internal sealed record ChainForm(
    DateOnly? Date,
    double Spot,
    IReadOnlyList<CurvePoint> Curve,
    IReadOnlyList<CashDividend> CashDividends
)
{
    public static ChainForm From(DateOnly? date, Core.CleanChain chain) =>
        new(
            date,
            chain.UsedSpot,
            [.. chain.Terms.Select(term => new CurvePoint(term.Time, term.Forward, term.Discount))],
            [.. chain.Paid.ExTimes.Zip(chain.Paid.Amounts, (time, amount) => new CashDividend(time, amount))]
        );

    public Core.CleanChain Restore(IEnumerable<FittedQuote> quotes)
    {
        Core.Term[] terms = [.. Curve.Select(point => new Core.Term(point.Maturity, point.Forward, point.Discount))];
        Core.Term TermOf(Quote quote) =>
            Array.Find(terms, term => term.Time == quote.Maturity)
            ?? throw new ArgumentException("A quote's maturity is not on its chain's curve.");
        return new(
            [
                .. quotes.Select(one => new Core.CleanQuote(
                    one.Quote.ToRaw(),
                    TermOf(one.Quote),
                    Guard.Price(Spot),
                    one.EarlyExercisePremium,
                    0
                )),
            ],
            [],
            terms,
            Spot,
            CashDividends.Count == 0
                ? Core.Markets.noCash
                : new Market(Spot).WithCashDividends(CashDividends).Inner.Cash,
            false,
            false,
            FSharpList<string>.Empty
        );
    }
}

internal sealed record CalibrationForm(
    ModelFit Fit,
    ModelFit Merton,
    Market Market,
    DateOnly? Date,
    ExerciseStyle Exercise,
    string ExerciseReason,
    IReadOnlyList<string> Warnings,
    CalibrationOptions Options,
    IReadOnlyList<ChainForm> Chains,
    IReadOnlyList<FittedQuote> Quotes,
    IReadOnlyDictionary<DropReason, int> Dropped,
    [property: JsonIgnore(Condition = Form.Unset)] DateTime? Time = null,
    Exchange Exchange = Exchange.Other,
    [property: JsonIgnore(Condition = Form.Unset)] string? Underlying = null,
    ExerciseStyle ListedExercise = ExerciseStyle.Auto
) : Form, IForm<CalibrationResult, CalibrationForm>
{
    public static CalibrationForm From(CalibrationResult result) =>
        new(
            result.Fit,
            result.Merton,
            result.Market,
            result.Date,
            result.Exercise,
            result.ExerciseReason,
            result.Warnings,
            result.Options,
            [.. result.Dates.Zip(result.Cleaned, ChainForm.From)],
            result.Quotes,
            result.Dropped,
            result.Time,
            result.Exchange,
            result.Underlying,
            result.ListedExercise
        );

    public CalibrationResult Restore()
    {
        Core.CleanChain[] cleaned =
        [
            .. Chains.Select((chain, i) => Guard.NotNull(chain).Restore(Quotes.Where(quote => quote.Chain == i))),
        ];
        int[] counts = [cleaned.Sum(chain => chain.Kept.Length), Fit.Prices.Count, Merton.Prices.Count];
        Array.ForEach(counts, count => Guard.SameLength(Quotes.Count, count, nameof(Quotes)));
        return new(this, cleaned);
    }
}
