namespace Smfbmj.Core

/// What a price history is asked for. The jump law's parameters are in the order of its case's fields.
type internal Estimand =
    | Growth = 0
    | Sigma0 = 1
    | SigmaH = 2
    | Hurst = 3
    | Intensity = 4
    | FirstJump = 5
    | SecondJump = 6
    | ThirdJump = 7
    /// The variance of the logarithm of a step's own variance about its local level. It is no part of the model.
    | Dispersion = 8
    /// How a step's mean moves with its own variance, as when falls come with storms. No part of the model either.
    | Skew = 9

/// Physical parameters, with a value for each estimand.
[<NoEquality; NoComparison>]
type internal ParameterVector =
    {
        Kou: bool
        Values: float[]
    }

    member candidate.Item
        with get (estimand: Estimand): float = candidate.Values[int estimand]

    member candidate.With(changes: (Estimand * float) seq) : ParameterVector =
        let values = Array.copy candidate.Values

        for estimand, value in changes do
            values[int estimand] <- value

        { candidate with Values = values }

    member candidate.Law: JumpLaw = Jumps.ofParameters candidate.Kou candidate.Values[int Estimand.FirstJump ..]

    /// λκ, the growth that the jumps bring.
    member candidate.JumpGrowth: float = candidate[Estimand.Intensity] * Jumps.kappa candidate.Law

    /// The Gaussian part's variance over a step long after time 0.
    member candidate.StepVariance(step: float) : float =
        square candidate[Estimand.Sigma0] * step
        + square candidate[Estimand.SigmaH] * step ** (2.0 * candidate[Estimand.Hurst])

module internal Estimands =
    /// Below this the memory cannot be told from noise in the closes.
    [<Literal>]
    let LeastHurst = 0.05

    /// More jumps than this in a step cannot be told from fat tails.
    [<Literal>]
    let MostJumpsInStep = 0.25

    let gaussian: Estimand list = [ Estimand.Growth; Estimand.Sigma0; Estimand.SigmaH; Estimand.Hurst ]

    let ofLaw (kou: bool) : Estimand list =
        [
            Estimand.FirstJump
            Estimand.SecondJump
            if kou then
                Estimand.ThirdJump
        ]

    let ofJumps (kou: bool) : Estimand list = Estimand.Intensity :: ofLaw kou

/// Log returns, one after another from time 0.
[<NoEquality; NoComparison>]
type internal Returns =
    {
        Moves: float[]
        /// The steps that each lasts: 1, but across a gap in the closes.
        Spans: int[]
        /// In years.
        Step: float
        /// The local variance of each, as a multiple of the model's.
        Scales: float[]
        /// The variance of what each is not known to, once a jump has been taken out of it.
        PosteriorVariances: float[]
    }

    static member Of(moves: float[], spans: int[], step: float) : Returns =
        {
            Moves = moves
            Spans = spans
            Step = step
            Scales = Array.create moves.Length 1.0
            PosteriorVariances = Array.zeroCreate moves.Length
        }

    member returns.Count: int = returns.Moves.Length
    member returns.Steps: int = Array.sum returns.Spans
    member returns.Years: float = float returns.Steps * returns.Step
