/// What simulated trades gain in a scenario. Each path is valued both today and then, so that most of its noise cancels.
module internal Smfbmj.Core.SimulatedGains

/// A trade today, with the engine that was asked for and its price; and the same trade in the scenario.
[<NoEquality; NoComparison>]
type Request = { Today: Trade; Method: Engine; Price: float; Then: Trade }

/// A ladder has many scenarios, so each gets a tenth of a price's work.
[<Literal>]
let private MostWork = 1e9

/// A gain may have the errors of two prices.
[<Literal>]
let private Tolerances = 2.0

/// One leg of a request, today and then, with the error that it is allowed.
[<NoEquality; NoComparison>]
type private Change = { Row: int; Sign: float; Before: Trade; After: Trade; Allowed: float -> float }

/// Whether two trades' estimators have the same levels. Early exercise fits a policy for each price, so it has none.
let private areAlike (before: Trade) (after: Trade) : bool =
    let sampling = Selection.sampling before

    sampling = Selection.sampling after
    && not sampling.IsWithExercise
    && Selection.isBridged before.Contract = Selection.isBridged after.Contract

/// The difference of two plans: the legs that are simulated in both, and the gain of the others. None if they have nothing in common.
let private split (settings: Settings) (row: int) (request: Request) : (Change list * Estimate) option =
    let areSimulated (today: Leg, later: Leg) =
        today.Engine = Engine.Simulation && later.Engine = Engine.Simulation

    match Plans.create request.Method request.Today, Plans.create request.Method request.Then with
    | Ok before, Ok after when
        areSimulated (before.Main, after.Main)
        && before.Others.Length = after.Others.Length
        && areAlike before.Trade after.Trade
        ->
        let simulated, others = List.zip before.Legs after.Legs |> List.partition areSimulated

        let tolerance =
            Tolerances * Selection.tolerance settings Engine.Simulation before.Trade / float simulated.Length

        let change (today: Leg, later: Leg) =
            let allowed (gain: float) =
                tolerance
                * Contracts.scale
                    before.Trade.Contract
                    before.Trade.Market.Spot
                    (request.Price + max 0.0 (today.Weight * gain))

            { Row = row; Sign = today.Weight; Before = today.Terms; After = later.Terms; Allowed = allowed }

        let add (sign: float) (leg: Leg) =
            (Engines.run settings.Quiet false (Plans.onEngine leg.Engine leg.Terms)).Estimate
            |> Estimates.plus (sign * leg.Weight)

        let known = Estimates.certain -(Contracts.cashDue before.Trade.Contract)

        Some(
            List.map change simulated,
            others |> List.fold (fun sum (today, later) -> sum |> add 1.0 later |> add -1.0 today) known
        )
    | _ -> None

/// Legs whose trades share their paths, both today and then.
let private simulate (settings: Settings) (legs: Change[]) : Estimate[] =
    let prepare (trade: Change -> Trade) =
        let allowed = legs |> Array.map _.Allowed
        (Simulations.prepare settings Selection.SimulationTolerance (Array.map trade legs) allowed).Simulation

    let before, after = prepare _.Before, prepare _.After

    let both (today: Target) (later: Target) =
        { later with BiasBound = later.BiasBound + today.BiasBound }

    let difference (level: int) (rows: int[]) =
        Estimators.difference (after.Estimator level rows) (before.Estimator level rows)

    { after with Targets = Array.map2 both before.Targets after.Targets; Estimator = difference }
    |> MonteCarlo.run { settings.Run with MostWork = MostWork }
    |> Array.map fst

/// Each gain, or None where the caller must take the difference of two prices, which also gives the cause of a refusal.
let find (settings: Settings) (requests: Request[]) : Estimate option[] =
    let attempt (work: unit -> 'T option) =
        attempt work |> Result.defaultValue None

    let parts = requests |> Array.mapi (fun row request -> attempt (fun () -> split settings row request))
    let gains = parts |> Array.map (Option.map snd)

    for keys, legs in
        parts
        |> Array.choose id
        |> Array.collect (fst >> Array.ofList)
        |> Array.groupBy (fun leg -> Simulations.pathsKey leg.Before, Simulations.pathsKey leg.After) do
        for together in legs |> Array.chunkBySize (if (fst keys).IsSome then Simulations.MostTogether else 1) do
            let found = attempt (fun () -> Some(simulate settings together))

            together
            |> Array.iteri (fun i leg ->
                gains[leg.Row] <-
                    Option.map2 (fun (all: Estimate[]) -> Estimates.plus leg.Sign all[i]) found gains[leg.Row])

    gains
