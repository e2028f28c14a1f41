namespace Smfbmj;

internal sealed record HistoryForm(
    double Step,
    IReadOnlyList<double> Closes,
    IReadOnlyList<DateOnly>? Dates,
    IReadOnlyList<int> Spans,
    IReadOnlyList<string> Warnings
) : Form, IForm<PriceHistory, HistoryForm>
{
    public static HistoryForm From(PriceHistory history) =>
        new(history.Step, history.Closes, history.Dates, history.Spans, history.Warnings);

    public PriceHistory Restore() => new(this);
}

internal sealed record EstimateForm(
    PhysicalModel Model,
    EstimatedValue Growth,
    IReadOnlyDictionary<Parameter, EstimatedValue> Parameters,
    double LogLikelihood,
    double MemoryPValue,
    bool VolatilityClusters,
    bool Converged,
    IReadOnlyList<string> Findings,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<ProfilePoint> HurstProfile,
    double ProfileCutoff,
    IReadOnlyList<double> JumpChances,
    PriceHistory History
) : Form, IForm<HistoryEstimate, EstimateForm>
{
    public static EstimateForm From(HistoryEstimate found) =>
        new(
            found.Model,
            found.Growth,
            found.Parameters,
            found.LogLikelihood,
            found.MemoryPValue,
            found.VolatilityClusters,
            found.Converged,
            found.Findings,
            found.Warnings,
            found.HurstProfile,
            found.ProfileCutoff,
            found.JumpChances,
            found.History
        );

    public HistoryEstimate Restore() => new(this);
}

internal sealed record TiltForm(
    PhysicalModel Model,
    MeasureChange Change,
    double JumpRiskPremium,
    double Rmse,
    double RmseVolatilityPoints,
    IReadOnlyList<string> Warnings,
    CalibrationResult Free
) : Form, IForm<TiltFit, TiltForm>
{
    public static TiltForm From(TiltFit fit) =>
        new(fit.Model, fit.Change, fit.JumpRiskPremium, fit.Rmse, fit.RmseVolatilityPoints, fit.Warnings, fit.Free);

    public TiltFit Restore() => new(this);
}
