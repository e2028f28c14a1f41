namespace Smfbmj.Core

type internal ProcessKind =
    | ExactGaussian
    | SteppedVariance
    | StableClock

module internal Processes =
    /// The one that gives prices on dates.
    let onDates (model: Model) : ProcessKind =
        if model.HasVariance then SteppedVariance else ExactGaussian

    let create (kind: ProcessKind) (trade: Trade) (observation: Observation) : StochasticProcess =
        match kind with
        | ExactGaussian -> GaussianProcess.create trade observation
        | SteppedVariance -> VarianceProcess.create trade observation
        | StableClock -> InverseStableClock.create trade
