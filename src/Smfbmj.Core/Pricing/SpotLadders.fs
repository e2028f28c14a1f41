/// Prices a book's scenarios. Trades on the grid that differ only in their spots come from one solve.
module internal Smfbmj.Core.SpotLadders

/// Under regimes or a local volatility. A gain needs fewer digits than a mark, and there a grid costs a hundred times more.
[<Literal>]
let private ScenarioTolerance = 1e-4

/// An American's error falls more slowly, and its estimate is several times the truth.
[<Literal>]
let private AmericanScenarioTolerance = 5e-4

let private plus (weight: float) (part: Estimate option) (sum: Estimate option) : Estimate option =
    Option.map2
        (fun (total: Estimate) (own: Estimate) ->
            { total with
                Price = total.Price + weight * own.Price
                Error = total.Error + abs weight * own.Error
            })
        sum
        part

/// A knock-in's vanilla, which may take half of the error.
let private vanillas (settings: Settings) (tolerance: float) (knockIn: Trade) (spots: float[]) : Estimate option[] =
    let trade = { knockIn with Contract = Contracts.vanilla knockIn.Contract }

    if Trades.isPlainEuropean &trade then
        let europeans = Europeans()

        spots
        |> Array.map (fun spot -> Some(europeans.One({ trade with Trade.Market.Spot = spot }, PriceOnly).Estimate))
    else
        Refinement.atSpots (KnockOut(trade, tolerance, false, None).Pde settings) spots (fun spot _ ->
            0.5 * tolerance * Contracts.scale trade.Contract spot 0.0)

/// None at a spot whose price is in doubt.
let private atSpots (settings: Settings) (trade: Trade) (spots: float[]) : Estimate option[] =
    let contract, tolerance = trade.Contract, Selection.tolerance settings Engine.Grid trade

    let create (leg: Trade) =
        KnockOut(leg, tolerance, false, None).Pde settings

    let allowed (spot: float) (price: float) =
        tolerance * Contracts.scale contract spot price

    match Contracts.noteOf contract with
    | Some note ->
        let legs, shares = NoteGrids.equations create trade note

        legs
        |> List.map (fun leg ->
            Refinement.atSpots leg spots (fun spot value -> allowed spot (shares * value) / shares / float legs.Length))
        |> List.fold
            (fun sum leg -> Array.map2 (plus shares) leg sum)
            (Array.create spots.Length (Some { Estimates.certain 0.0 with Engine = Engine.Grid }))
    | None when contract.KnockIn ->
        let knockOuts = Refinement.atSpots (create trade) spots (fun spot _ -> 0.5 * allowed spot 0.0)
        Array.map2 (plus -1.0) knockOuts (vanillas settings tolerance trade spots)
    | None -> Refinement.atSpots (create trade) spots allowed

/// A line as the grid would solve it, if it can share that. What the line knows of past hits makes no difference there.
let private onGrid (settings: Settings) (book: IBook) (index: int) : Trade option =
    let struct (trade, requested) = book.Line index

    try
        match Selection.choose requested &trade with
        | struct (Engine.Grid, contract) when
            settings.Scheme = Schemes.standard && not trade.Model.Dynamics.IsFractional
            ->
            Some
                { trade with
                    Contract = if contract.Underlying.IsOfNote then contract else { contract with Hit = None }
                }
        | _ -> None
    with :? System.ArgumentException ->
        None

let private forTrade (settings: Settings) (trade: Trade) : Settings =
    if trade.Model.IsStateDependent && settings.Tolerance.IsNone then
        { settings with
            Tolerance = Some(if trade.Contract.American then AmericanScenarioTolerance else ScenarioTolerance)
        }
    else
        settings

let price (settings: Settings) (book: IBook) : unit =
    let left = Array.create book.Count true

    for _, lines in
        Array.init book.Count (fun index -> onGrid settings book index |> Option.map (fun trade -> index, trade))
        |> Array.choose id
        |> Array.groupBy (fun (_, trade) -> trade.Contract, trade.Model, Markets.atSpot 1.0 trade.Market) do
        let lines = lines |> Array.sortBy (snd >> _.Market.Spot)
        let middle = snd lines[lines.Length / 2]

        try
            atSpots (forTrade settings middle) middle (lines |> Array.map (snd >> _.Market.Spot))
            |> Array.iter2
                (fun (index, trade) ->
                    Option.iter (fun estimate ->
                        book.Priced(index, Engines.finish &trade estimate)
                        left[index] <- false))
                lines
        // Each is then priced by itself, which gives the cause.
        with :? System.ArgumentException ->
            ()

    let others = Array.filter (Array.get left) [| 0 .. book.Count - 1 |]

    Batch.price
        settings
        false
        { new IBook with
            member _.Count = others.Length
            member _.Line index = book.Line others[index]
            member _.Priced(index, estimate) = book.Priced(others[index], estimate)

            member _.PricedWithGreeks(index, outcome) =
                book.PricedWithGreeks(others[index], outcome)

            member _.Failed(index, reason) = book.Failed(others[index], reason)
        }
