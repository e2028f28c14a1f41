/// Prices a book's scenarios. Trades on the grid that differ only in their spots come from one solve.
module internal Smfbmj.Core.SpotLadders

/// Under regimes or a local volatility. A gain needs fewer digits than a mark, and there a grid costs a hundred times more.
[<Literal>]
let private ScenarioTolerance = 1e-4

/// An American's error falls more slowly, and its estimate is several times the truth.
[<Literal>]
let private AmericanScenarioTolerance = 5e-4

/// From so many Europeans on, a forward solve at each of five spots costs less than a backward one for each of them.
[<Literal>]
let private FewestForForward = 16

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
    with :? RefusalException ->
        None

let private forTrade (settings: Settings) (trade: Trade) : Settings =
    if trade.Model.IsStateDependent && settings.Tolerance.IsNone then
        { settings with
            Tolerance = Some(if trade.Contract.American then AmericanScenarioTolerance else ScenarioTolerance)
        }
    else
        settings

/// The lines of a book at some indices.
let private partOf (book: IBook) (indices: int[]) : IBook =
    { new IBook with
        member _.Count = indices.Length
        member _.Line index = book.Line indices[index]
        member _.Priced(index, estimate) = book.Priced(indices[index], estimate)

        member _.PricedWithGreeks(index, outcome) =
            book.PricedWithGreeks(indices[index], outcome)

        member _.Failed(index, reason) = book.Failed(indices[index], reason)
    }

/// A line that the shared solve does not settle is priced by itself.
let private priceLadder (settings: Settings) (book: IBook) (lines: (int * Trade)[]) : unit =
    let lines = lines |> Array.sortBy (snd >> _.Market.Spot)
    let middle = snd lines[lines.Length / 2]

    let own = forTrade settings middle

    let priced =
        try
            [|
                for (index, trade), found in
                    Array.zip lines (atSpots own middle (lines |> Array.map (snd >> _.Market.Spot))) do
                    for estimate in Option.toList found do
                        book.Priced(index, Engines.finish &trade estimate)
                        yield index
            |]
        // Its own price gives each line the cause.
        with :? RefusalException ->
            [||]

    Batch.price own false (partOf book (Array.except priced (Array.map fst lines)))

let price (settings: Settings) (book: IBook) : unit =
    let all = [| 0 .. book.Count - 1 |]

    let lines =
        all
        |> Array.choose (fun index -> onGrid settings book index |> Option.map (fun trade -> index, trade))

    let forward =
        lines
        |> Array.filter (fun (_, trade) -> trade.Model.IsStateDependent && Contracts.isEuropean trade.Contract)
        |> Array.groupBy (fun (_, trade) -> trade.Model, trade.Market)
        |> Array.filter (fun (_, same) -> same.Length >= FewestForForward)
        |> Array.collect snd

    if forward.Length > 0 then
        Batch.price (forTrade settings (snd forward[0])) false (partOf book (Array.map fst forward))

    let shared = Set(Array.map fst forward)

    lines
    |> Array.filter (fun (index, _) -> not (shared.Contains index))
    |> Array.groupBy (fun (_, trade) -> trade.Contract, trade.Model, Markets.atSpot 1.0 trade.Market)
    |> Array.iter (snd >> priceLadder settings book)

    Batch.price settings false (partOf book (Array.except (Array.map fst lines) all))
