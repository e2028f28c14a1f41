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
    | Wobble = 8
    /// How a step's mean moves with its own variance, as when falls come with storms. No part of the model either.
    | Lean = 9

/// Physical parameters, with a value for each estimand.
[<NoEquality; NoComparison>]
type internal Guess =
    {
        Kou: bool
        Values: float[]
    }

    member guess.Item
        with get (estimand: Estimand): float = guess.Values[int estimand]

    member guess.With(changes: (Estimand * float) seq) : Guess =
        let values = Array.copy guess.Values

        for estimand, value in changes do
            values[int estimand] <- value

        { guess with Values = values }

    member guess.Law: JumpLaw = Jumps.ofParameters guess.Kou guess.Values[int Estimand.FirstJump ..]

    /// λκ, the growth that the jumps bring.
    member guess.JumpGrowth: float = guess[Estimand.Intensity] * Jumps.kappa guess.Law

    /// The Gaussian part's variance over a step long after time 0.
    member guess.StepVariance(step: float) : float =
        square guess[Estimand.Sigma0] * step
        + square guess[Estimand.SigmaH] * step ** (2.0 * guess[Estimand.Hurst])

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
