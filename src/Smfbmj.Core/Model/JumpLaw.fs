namespace Smfbmj.Core

open System.Numerics

/// The law of a log jump Y.
type JumpLaw =
    /// Normal, as in Merton's model. A zero volatility gives jumps of one size.
    | NormalJumps of mean: float * volatility: float
    /// Kou's double exponential: up with this probability and rate, otherwise down.
    | KouJumps of upProbability: float * upRate: float * downRate: float

    /// The case and its fields.
    override law.ToString() : string =
        match law with
        | NormalJumps(mean, volatility) -> say $"NormalJumps ({mean}, {volatility})"
        | KouJumps(p, up, down) -> say $"KouJumps ({p}, {up}, {down})"

/// All that the engines know about a jump law. Its parameters are the jump inputs, in the order of the case's fields.
module internal Jumps =
    let none: JumpLaw = NormalJumps(0.0, 0.0)

    let parameters (law: JumpLaw) : float[] =
        match law with
        | NormalJumps(mean, volatility) -> [| mean; volatility |]
        | KouJumps(p, up, down) -> [| p; up; down |]

    let ofParameters (kou: bool) (values: float[]) : JumpLaw =
        if kou then KouJumps(values[0], values[1], values[2]) else NormalJumps(values[0], values[1])

    let input (index: int) : Input = enum (int Input.FirstJump + index)

    let variable (index: int) (value: float) : Dual = Dual.Variable(input index, value)

    /// A value with its derivatives by the law's parameters.
    let withPartials (value: float) (first: float) (second: float) (third: float) : Dual =
        Dual.Chain(value, first, variable 0 0.0, second, variable 1 0.0).Following(third, variable 2 0.0)

    /// The open interval of real u on which M(u) is finite.
    let strip (law: JumpLaw) : float * float =
        match law with
        | NormalJumps _ -> -infinity, infinity
        | KouJumps(_, up, down) -> -down, up

    /// M(w) = E e^{wY}.
    let moment (law: JumpLaw) (w: Complex) : Complex =
        match law with
        | NormalJumps(mean, volatility) ->
            let exponent = w * (mean + 0.5 * square volatility * w)
            if exponent.Real < -700.0 then Complex.Zero else Complex.Exp exponent
        | KouJumps(p, up, down) -> p * up / (up - w) + (1.0 - p) * down / (down + w)

    let momentPartials (law: JumpLaw) (w: Complex) : struct (Complex * Complex * Complex) =
        match law with
        | NormalJumps(_, volatility) ->
            let byMean = w * moment law w
            struct (byMean, byMean * w * volatility, Complex.Zero)
        | KouJumps(p, up, down) ->
            let rise, fall = 1.0 / (up - w), 1.0 / (down + w)
            struct (up * rise - down * fall, -p * w * rise * rise, (1.0 - p) * w * fall * fall)

    let realMoment (law: JumpLaw) (u: float) : float = (moment law (Complex(u, 0.0))).Real

    /// log M(u), finite even where M overflows.
    let cumulant (law: JumpLaw) (u: float) : float =
        match law with
        | NormalJumps(mean, volatility) -> u * (mean + 0.5 * square volatility * u)
        | KouJumps _ -> log (realMoment law u)

    /// M(w) − 1, without the cancellation that thousands of small jumps would magnify.
    let momentLessOne (law: JumpLaw) (w: Complex) : Complex =
        match law with
        | NormalJumps(mean, volatility) ->
            let exponent = w * (mean + 0.5 * square volatility * w)
            let mutable sum = Complex.Zero

            if abs exponent.Real + abs exponent.Imaginary > 0.25 then
                moment law w - 1.0
            else
                for n in 13..-1..1 do
                    sum <- (sum + 1.0) * exponent * (1.0 / float n)

                sum
        | KouJumps(p, up, down) -> p * w / (up - w) - (1.0 - p) * w / (down + w)

    /// κ = M(1) − 1
    let kappa (law: JumpLaw) : float = (momentLessOne law Complex.One).Real

    let kappaDual (law: JumpLaw) : Dual =
        let struct (first, second, third) = momentPartials law Complex.One
        withPartials (kappa law) first.Real second.Real third.Real

    /// E Y².
    let meanSquare (law: JumpLaw) : float =
        match law with
        | NormalJumps(mean, volatility) -> square mean + square volatility
        | KouJumps(p, up, down) -> 2.0 * (p / square up + (1.0 - p) / square down)

    /// E Y and E Y², with their derivatives.
    let momentsDual (law: JumpLaw) : Dual * Dual =
        let fields = parameters law |> Array.mapi variable

        match law with
        | NormalJumps _ -> fields[0], fields[0] * fields[0] + fields[1] * fields[1]
        | KouJumps _ ->
            let rise, fall = fields[0] / fields[1], (1.0 - fields[0]) / fields[2]
            rise - fall, 2.0 * (rise / fields[1] + fall / fields[2])

    /// The law whose M is M(u + η)/M(η).
    let tilt (eta: float) (law: JumpLaw) : JumpLaw =
        match law with
        | NormalJumps(mean, volatility) -> NormalJumps(mean + eta * square volatility, volatility)
        | KouJumps(p, up, down) -> KouJumps(min 1.0 (p * up / (up - eta) / realMoment law eta), up - eta, down + eta)

    /// The jump at this probability level: a uniform number gives a sample, and one continuous in the parameters.
    let quantile (law: JumpLaw) (level: float) : float =
        match law with
        | NormalJumps(mean, volatility) -> mean + volatility * Normal.quantile level
        | KouJumps(p, up, down) ->
            if level < 1.0 - p then log (level / (1.0 - p)) / down else -log((1.0 - level) / p) / up

    /// The derivatives of that jump by the law's parameters.
    let quantilePartials (law: JumpLaw) (level: float) : struct (float * float * float) =
        match law with
        | NormalJumps _ -> struct (1.0, Normal.quantile level, 0.0)
        | KouJumps(p, _, down) when level < 1.0 - p ->
            struct (1.0 / ((1.0 - p) * down), 0.0, -(quantile law level) / down)
        | KouJumps(p, up, _) -> struct (1.0 / (p * up), -(quantile law level) / up, 0.0)

    /// (z − mean)/volatility, with a floor that stands in for jumps of one size.
    let private standardised (mean: float) (volatility: float) (z: float) : Dual * Dual =
        let spread = Dual.atLeast 1e-12 (variable 1 volatility)
        (z - variable 0 mean) / spread, spread

    let private normalDensity (x: Dual) : Dual =
        Normal.PeakDensity * Dual.exp (-0.5 * x * x)

    /// E[e^{u(Y − z)}; Y < z] for u ≥ 0 and z ≤ 0.
    let lowerTail (law: JumpLaw) (u: Dual) (z: float) : Dual =
        match law with
        | NormalJumps(mean, volatility) ->
            let d, spread = standardised mean volatility z
            let x = u * spread - d

            if x.Value > 0.0 then
                let ratio = Normal.mills x.Value
                let slope = if x.Value > 1e4 then -ratio * ratio else x.Value * ratio - 1.0
                normalDensity d * Dual.Chain(ratio, slope, x)
            else
                Dual.exp (u * (variable 0 mean - z + 0.5 * u * spread * spread)) * Normal.cdfDual -x
        | KouJumps(p, _, down) ->
            let rate = variable 2 down
            (1.0 - variable 0 p) * rate / (rate + u) * Dual.exp (rate * z)

    /// E (z − Y)⁺ for z ≤ 0.
    let shortfall (law: JumpLaw) (z: float) : Dual =
        match law with
        | NormalJumps(mean, volatility) ->
            let d, spread = standardised mean volatility z
            let below, density = Normal.cdf d.Value, Normal.density d.Value
            withPartials ((z - mean) * below + spread.Value * density) -below density 0.0
        | KouJumps(_, _, down) -> lowerTail law Dual.Zero z / variable 2 down
