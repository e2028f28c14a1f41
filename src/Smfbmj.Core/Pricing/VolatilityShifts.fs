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

/// A step of the midpoint rule moves the volatility by at most this share of it, and misses about 1% of that.
[<Literal>]
let private LongestStep = 0.2

[<Literal>]
let private MostSteps = 8

/// Multiplies every volatility, and leaves the jumps alone.
let scaled (factor: float) (model: Model) : Model =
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

    Array.map Trades.ofOption trades
    |> Batch.priceAll { settings with Method = Engine.Auto; Tolerance = None; Scheme = Schemes.standard }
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

let private unreached (shift: float) (moved: float) (where: string) : string option =
    if abs (moved - shift) <= MissedShare * abs shift + MissedVolatility then
        None
    else
        Some(
            say
                $"A shift of {100.0 * shift:G4} points of volatility cannot be reached: {where} moves by {100.0 * moved:F2}."
        )

/// The variance at the money is about proportional to the factor, so a few corrections in that sense find it.
let private byFactor (settings: Settings) (shift: float) (model: Model, market: Market) : Model * string option =
    let before = atTheMoney settings model market

    let correct (factor: float, reached: float) =
        let next = clamp 1e-8 1e4 (factor * square (max 0.0 (before + shift) / max 1e-8 reached))
        next, atTheMoney settings (withVarianceTimes next model) market

    let isDone (index: int, (_: float, reached: float)) =
        index = 40 || before = 0.0 || abs (reached - before - shift) < 1e-7

    let factor, reached =
        Seq.unfold (fun state -> Some(state, correct state)) (1.0, before)
        |> Seq.indexed
        |> Seq.find isDone
        |> snd

    withVarianceTimes factor model, unreached shift (reached - before) "the three-month volatility at the money"

/// The slices follow the shift as the market Greeks have them do, by least squares, along steps of the midpoint rule.
let private bySlices
    (settings: Settings)
    (horizon: float)
    (shift: float)
    (model: Model, market: Market)
    : Model * string option =
    let markov, level = { model with Dynamics = Markov }, atTheMoney settings model market
    let reachable = max shift (-0.8 * level)

    let steps =
        int (clamp 1.0 (float MostSteps) (ceil (abs reachable / (LongestStep * max 1e-4 (level + min 0.0 reachable)))))

    let follow (slopesOf: Model) (by: float) (start: Model) =
        let responses = (MarketGreeks.jacobianOf slopesOf market).Responses(horizon, settings.Control.Cancellation)
        let shifts = { FirstShift = 0; ShiftCount = ImpliedShifts.count; Responses = responses }

        ImpliedShifts.apply
            ImpliedShifts.parallelShift
            by
            { start with Leverage = Some(start.Leverage.Value.WithShifts shifts) }

    let step (start: Model) (_: int) =
        follow (follow start (0.5 * reachable / float steps) start) (reachable / float steps) start

    let shifted = List.fold step markov [ 1..steps ]

    let places =
        [|
            for maturity in Array.distinct [| min horizon (1.0 / 12.0); min horizon ThreeMonths; horizon |] do
                for deviations in [ -1.5; 0.0; 1.0 ] ->
                    maturity, max 1e-12 (Markets.forward market maturity) * exp (deviations * level * sqrt maturity)
        |]

    let (maturity, strike), moved =
        Array.map2 (Option.map2 (-)) (implied settings shifted market places) (implied settings markov market places)
        |> Array.map (Option.defaultValue 0.0)
        |> Array.zip places
        |> Array.maxBy (fun (_, moved) -> abs (moved - shift))

    { shifted with Dynamics = model.Dynamics },
    unreached shift moved (say $"that at {365.0 * maturity:F0} days and the strike {strike:G4}")

/// The model whose implied volatilities, up to a horizon, are higher by the shift, and what was missed of that.
let byPoints
    (settings: Settings)
    (horizon: float)
    (shift: float)
    (model: Model)
    (market: Market)
    : Model * string option =
    if model.Leverage.IsSome then
        bySlices settings (max (1.0 / 365.0) horizon) shift (model, market)
    else
        byFactor settings shift (model, market)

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
