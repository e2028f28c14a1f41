/// Plans on the grid that go through shared rollbacks, under regimes or a local volatility.
module internal Smfbmj.Core.SharedGrids

/// With fewer slices the general scheme converges at a higher order, and a trade by itself takes a tenth of the time there.
/// An exercise boundary allows no such order.
[<Literal>]
let private FewestSlices = 8

let private isFasterShared (trade: Trade) : bool =
    trade.Model.Leverage |> Option.exists (fun own -> own.Slices.Length >= FewestSlices)
    || trade.Contract.Exercise.IsAnyTime

let applies (settings: Settings) (plan: Plan) : bool =
    plan.Engine = Engine.Grid
    && SharedRefinement.takesModel plan.Trade.Model
    && isFasterShared plan.Trade
    && settings.Scheme = Schemes.standard
    && settings.Tolerance
       |> Option.forall (fun tolerance -> tolerance >= SharedRefinement.TightestTolerance)

/// Equal for plans that share their meshes.
let key (plan: Plan) : Model * Market * float =
    plan.Trade.Model, plan.Trade.Market, SharedRefinement.horizon plan.Trade.Contract.Maturity

/// A plan's price in a market, as a sum of equations.
let equations (settings: Settings) (greeks: bool) (plan: Plan) (market: Market) : (float * Pde) list =
    let create (terms: OptionTrade) =
        settings.Pde(terms, Selection.tolerance settings Engine.Grid plan.Trade, greeks)

    let ofLeg (leg: Leg) =
        match { leg.Terms with Market = market } with
        | NoteTrade note -> NoteGrids.equations create note |> fun (all, shares) -> [ for pde in all -> shares, pde ]
        | OptionTrade option -> [ leg.Weight, create option ]
        | StockTrade -> invalidArg (nameof leg) "A stock has no grid."

    List.collect ofLeg (plan.Main :: plan.Others)

/// The legs are refined together, so the error is that of their sum.
let private request (settings: Settings) (greeks: bool) (plan: Plan) (market: Market) (spots: float[]) : SharedRequest =
    let tolerance = Selection.tolerance settings Engine.Grid plan.Trade

    {
        Legs = equations settings greeks plan market
        Spots = spots
        Allowed = fun spot price -> tolerance * Contracts.scale plan.Trade.Contract spot price
        Shares = Contracts.shares plan.Trade.Contract market.Spot
    }

/// For plans with one `key`. One that is left to the general scheme gets no outcome. If only its Greeks are, it gets the price.
let price (settings: Settings) (greeks: bool) (plans: Plan[]) : (Estimate option * (Risk * Risk) option)[] =
    let _, market, horizon = key plans[0]

    plans
    |> Array.map (fun plan -> request settings greeks plan market [| market.Spot |])
    |> SharedRefinement.solve horizon
    |> Array.map (fun (estimates, found) -> estimates[0], found)

/// For trades with one `key` but for their spots, as in a book's scenarios. Each has a plan for each of its spots.
let atSpots (settings: Settings) (trades: Plan[][]) : Estimate option[][] =
    let spots = trades |> Array.map (Array.map _.Trade.Market.Spot)
    let all, (_, market, horizon) = Array.concat spots |> Array.distinct |> Array.sort, key trades[0].[0]
    let middle = Markets.atSpot all[all.Length / 2] market

    Array.map2 (fun (plans: Plan[]) -> request settings false plans[0] middle) trades spots
    |> SharedRefinement.solve horizon
    |> Array.map fst
