/// Trades on the grid that differ only in their spots, as in a book's scenarios, come from one rollback of each leg.
module internal Smfbmj.Core.SpotLadders

/// Equal for plans that can share it. What a trade knows of past hits makes no difference there.
let key (plan: Plan) : Contract * Model * Market =
    let contract =
        match plan.Trade.Contract.AsOption with
        | Some option -> OfOption { option with Hit = None }
        | None -> plan.Trade.Contract

    contract, plan.Trade.Model, Markets.atSpot 1.0 plan.Trade.Market

/// None at a spot whose price is in doubt.
let prices (settings: Settings) (plans: Plan[]) : Estimate option[] =
    let spots = plans |> Array.map _.Trade.Market.Spot
    let middle = (Array.sortBy (fun (plan: Plan) -> plan.Trade.Market.Spot) plans)[plans.Length / 2]
    let tolerance = Selection.tolerance settings Engine.Grid middle.Trade
    let create (terms: OptionTrade) = settings.Pde(terms, tolerance, false)

    // Legs that offset each other cannot tell the size of their sum.
    let allowed (spot: float) (price: float) =
        tolerance
        * Contracts.scale middle.Trade.Contract spot (if middle.Others.IsEmpty then price else 0.0)
        / float middle.Legs.Length

    let solve (leg: Leg) =
        match leg.Terms with
        | NoteTrade note ->
            let equations, shares = NoteGrids.equations create note

            [
                for pde in equations ->
                    shares,
                    Refinement.atSpots pde spots (fun spot value ->
                        allowed spot (shares * value) / shares / float equations.Length)
            ]
        | OptionTrade option when leg.Engine = Engine.Grid ->
            [ leg.Weight, Refinement.atSpots (create option) spots allowed ]
        | OptionTrade option ->
            let europeans = Europeans()

            let at (spot: float) =
                Some(europeans.One({ option with Market = Markets.atSpot spot option.Market }, PriceOnly).Estimate)

            [ leg.Weight, Array.map at spots ]
        | StockTrade -> invalidArg (nameof leg) "A stock has no grid."

    (Array.create spots.Length (Some(Estimates.certain 0.0)), List.collect solve middle.Legs)
    ||> List.fold (fun sums (weight, found) -> Array.map2 (Option.map2 (Estimates.plus weight)) found sums)
