namespace Smfbmj.Core

type internal ProcessKind =
    | ExactGaussian
    | SteppedVariance
    /// With regimes or a local volatility.
    | RegimeSwitching
    | StableClock

module internal Processes =
    /// The one that gives prices on dates.
    let onDates (model: Model) : ProcessKind =
        if model.IsStateDependent then RegimeSwitching
        elif model.HasVariance then SteppedVariance
        else ExactGaussian

    let create (kind: ProcessKind) (trade: Trade) (observation: Observation) : StochasticProcess =
        match kind with
        | ExactGaussian -> GaussianProcess.create trade observation
        | SteppedVariance -> VarianceProcess.create trade observation
        | RegimeSwitching -> RegimeProcess.create trade observation
        | StableClock -> InverseStableClock.create trade

    /// On steps that end at the times, for early exercise. The forecasts stay those of the second, unbumped trade.
    let stepping (trade: OptionTrade, times: float[]) (unbumped: OptionTrade * float[]) : Stepping =
        (if trade.Model.IsStateDependent then RegimeStepping.create else VarianceStepping.create)
            (trade, times)
            unbumped
