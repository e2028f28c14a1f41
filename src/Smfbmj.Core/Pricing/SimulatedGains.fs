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

/// One term of a request's gain: a knock-out or a vanilla, today and then, with the error that it is allowed.
[<NoEquality; NoComparison>]
type private Leg = { Row: int; Sign: float; Before: Trade; After: Trade; Allowed: float -> float }

/// Whether two trades' estimators have the same levels. Early exercise fits a policy for each price, so it has none.
let private areAlike (before: Trade) (after: Trade) : bool =
    let sampling = Selection.sampling before

    sampling = Selection.sampling after
    && not sampling.IsWithExercise
    && Selection.isBridgedNote before.Contract = Selection.isBridgedNote after.Contract
    && Contracts.hasContinuousBarrier before.Contract = Contracts.hasContinuousBarrier after.Contract

/// The simulated legs, and the gain of any other. None if the two prices have nothing in common.
let private split (settings: Settings) (row: int) (request: Request) : (Leg list * Estimate) option =
    let chosen (trade: Trade) =
        let struct (engine, contract) = Selection.choose request.Method &trade
        engine, { trade with Contract = contract }

    let (first, before), (second, after) = chosen request.Today, chosen request.Then

    let leg (sign: float) (share: float) (term: Trade -> Trade) =
        let allowed (gain: float) =
            share
            * Tolerances
            * Selection.tolerance settings first before
            * Contracts.scale before.Contract before.Market.Spot (request.Price + max 0.0 (sign * gain))

        { Row = row; Sign = sign; Before = term before; After = term after; Allowed = allowed }

    if
        first <> Engine.Simulation
        || second <> first
        || before.Contract.KnockIn <> after.Contract.KnockIn
        || not (areAlike before after)
    then
        None
    elif not before.Contract.KnockIn then
        Some([ leg 1.0 1.0 id ], Estimates.certain -(Contracts.cashDue before.Contract))
    else
        let knockOut (trade: Trade) = KnockOut(trade, 0.0, false, None).Leg
        let vanilla = leg 1.0 0.5 (fun trade -> { trade with Contract = Contracts.vanilla trade.Contract })

        match Selection.natural vanilla.Before, Selection.natural vanilla.After with
        | Engine.Simulation, Engine.Simulation -> Some([ vanilla; leg -1.0 0.5 knockOut ], Estimates.certain 0.0)
        | _ ->
            let price (trade: Trade) =
                (Engines.price { settings with Method = Engine.Auto; Scheme = Schemes.standard } false trade).Estimate

            let today, later = price vanilla.Before, price vanilla.After

            Some(
                [ leg -1.0 1.0 knockOut ],
                { later with Price = later.Price - today.Price; Error = later.Error + today.Error }
            )

/// Legs whose trades share their paths, both today and then.
let private simulate (settings: Settings) (legs: Leg[]) : Estimate[] =
    let prepare (trade: Leg -> Trade) =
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

    let add (leg: Leg) (found: Estimate) (sum: Estimate) =
        { sum with
            Price = sum.Price + leg.Sign * found.Price
            Error = sum.Error + found.Error
            Engine = Engine.Simulation
        }
        |> Estimates.withWarnings found.Warnings

    for keys, legs in
        parts
        |> Array.collect (Option.fold (fun _ (legs, _) -> Array.ofList legs) [||])
        |> Array.groupBy (fun leg -> Simulations.pathsKey leg.Before, Simulations.pathsKey leg.After) do
        for together in legs |> Array.chunkBySize (if (fst keys).IsSome then Simulations.MostTogether else 1) do
            let found = attempt (fun () -> Some(simulate settings together))

            together
            |> Array.iteri (fun i leg ->
                gains[leg.Row] <- Option.map2 (fun (all: Estimate[]) -> add leg all[i]) found gains[leg.Row])

    gains
