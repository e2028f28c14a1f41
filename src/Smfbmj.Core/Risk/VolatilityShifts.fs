/// Models whose implied volatilities have moved.
module internal Smfbmj.Core.VolatilityShifts

/// The maturity whose volatility at the money stands for a model's.
[<Literal>]
let ThreeMonths = 0.25

/// A shift may be missed by this share of it, and this much volatility, before that is flagged.
[<Literal>]
let private MissedShare = 0.05

[<Literal>]
let private MissedVolatility = 2e-4

/// Multiplies every volatility, and leaves the jumps alone.
let private scaled (factor: float) (model: Model) : Model =
    { RegimeChains.scaleDiffusion factor model with SigmaH = factor * model.SigmaH }
    |> Models.withVariance (fun variance ->
        { variance with
            Initial = square factor * variance.Initial
            Mean = variance.Mean.Map((*) (square factor))
            Volatility = factor * variance.Volatility
        })

/// Multiplies every variance and every intensity of jumps.
let private withVarianceTimes (factor: float) (model: Model) : Model =
    { scaled (sqrt factor) model with Intensity = model.Intensity.Map((*) factor) }
    |> RegimeChains.mapTerms (fun term steps -> if term.IsIntensityIn then steps.Map((*) factor) else steps)

/// Black's volatilities at some maturities and strikes; None where a price has none, or hardly settles one.
let implied (settings: Settings) (model: Model) (market: Market) (places: (float * float)[]) : float option[] =
    // A drop would take a simulation under some models, and a yield with the same forward gives nearly the same volatility.
    let trade (maturity: float, strike: float) =
        let own =
            if model.Leverage.IsSome then
                market
            else
                { market with Spot = max 1e-12 (Markets.spotLessCash market maturity); Cash = Markets.noCash }

        let sign = if strike < Markets.forward market maturity then -1.0 else 1.0
        let dynamics = if model.Dynamics.IsProcess then Markov else model.Dynamics

        {
            Contract = Options.european sign false strike maturity
            Model = { model with Dynamics = dynamics }
            Market = own
        }

    let trades = Array.map trade places

    trades
    |> Array.map (fun trade -> Trades.ofOption trade, Engine.Auto)
    |> Batch.estimates { settings with Method = Engine.Auto; Tolerance = None; Scheme = Schemes.standard } Purpose.Marks
    |> Array.map orRaise
    |> Array.map2
        (fun own (found: Estimate) ->
            match Implied.inClosedForm own found.Price found.Error with
            | Ok(volatility, error) when error < 0.05 * volatility -> Some volatility
            | _ -> None)
        trades

/// At three months. It is 0 for a model with no noise.
let atTheMoney (settings: Settings) (model: Model) (market: Market) : float =
    implied settings model market [| ThreeMonths, max 1e-12 (Markets.forward market ThreeMonths) |]
    |> Array.head
    |> Option.defaultValue 0.0

/// For a model with no local volatility: one factor moves the three-month volatility at the money, and the rest as it will.
/// The variance there is about proportional to the factor, so a few corrections in that sense find it.
let byFactor (settings: Settings) (shift: VolatilityShift) (model: Model, market: Market) : Model * Warning list =
    if shift.Skew <> 0.0 || shift.Days.IsSome || Array.exists ((<>) shift.Added[0]) shift.Added then
        FittedMarkets.requireLeverage model |> ignore

    let isGaussian =
        Array.max model.Intensity.Levels = 0.0
        && not (model.HasVariance || model.HasRegimes || model.Dynamics.IsFractional)

    if isGaussian && shift.Added[0] = 0.0 then
        scaled shift.Factor model, []
    else
        let before = atTheMoney settings model market
        let wanted = shift.Factor * before + shift.Added[0]

        let correct (factor: float, reached: float) =
            let next = clamp 1e-8 1e4 (factor * square (max 0.0 wanted / max 1e-8 reached))
            next, atTheMoney settings (withVarianceTimes next model) market

        let isDone (index: int, (_: float, reached: float)) =
            index = 40 || before = 0.0 || abs (reached - wanted) < 1e-7

        let factor, reached =
            Seq.unfold (fun state -> Some(state, correct state)) (1.0, before)
            |> Seq.indexed
            |> Seq.find isDone
            |> snd

        let moved = withVarianceTimes factor model

        if moved.Dynamics.IsFractional && moved.Sigma0.Today * moved.SigmaH >= 1.0 then
            refuse
                Code.InvalidInput
                "The scenario takes sigma0 × sigma_h to 1 or more, which the fractional dynamics does not allow."

        moved,
        [
            if abs (reached - wanted) > MissedShare * abs (wanted - before) + MissedVolatility then
                UnreachedShift(wanted - before, reached - before)
        ]

/// The power of that one factor that a parameter grows by, in a model with no local volatility.
let powerOf (parameter: Parameter) : float =
    match parameter.Place with
    | StartingRegime -> 0.0
    | OfRegimes term ->
        if term.IsSigma0In then 0.5
        elif term.IsIntensityIn then 1.0
        else 0.0
    | _ ->
        match Parameters.input parameter with
        | Input.Sigma0
        | Input.SigmaH
        | Input.VarianceVol -> 0.5
        | Input.Intensity
        | Input.Variance0
        | Input.VarianceMean -> 1.0
        | _ -> 0.0

/// How the volatility at the money moves with the factor's logarithm; 0 if it has none.
let byLogFactor (settings: Settings) (model: Model) (market: Market) : float =
    let at (change: float) =
        atTheMoney settings (withVarianceTimes (exp change) model) market

    attempt (fun () -> (at 0.01 - at -0.01) / 0.02) |> Result.defaultValue 0.0
