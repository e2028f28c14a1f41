namespace Smfbmj.Core

/// A trade with the engine that is asked for, and its price today.
[<NoEquality; NoComparison>]
type internal Holding = { Trade: Trade; Method: Engine; Today: Estimate }

/// What trades gain in scenarios, with the cash that they pay meanwhile.
module internal ScenarioGains =
    /// Among more trades than this, a gain's error matters only as a part of their sum, and is not worth a finer model.
    [<Literal>]
    let private MostRefined = 16

    /// The rows of each run of holdings that share their model and their market.
    let private runs (holdings: Holding[]) (rows: int[]) : int[][] =
        let starts =
            [|
                for i in 0 .. rows.Length - 1 do
                    let own, before = holdings[rows[i]].Trade, holdings[rows[max 0 (i - 1)]].Trade
                    let isSame (a: 'T) (b: 'T) = obj.ReferenceEquals(a, b) || a = b

                    if i = 0 || not (isSame own.Model before.Model && isSame own.Market before.Market) then
                        i
                rows.Length
            |]

        Array.pairwise starts |> Array.map (fun (first, next) -> rows[first .. next - 1])

    /// Under a sticky rule the surface moves, and the model follows.
    let private onSurfaces
        (settings: Settings)
        (scenarios: MarketScenario[])
        (holdings: Holding[])
        (rows: int[])
        (set: int -> int -> Result<Estimate, Refusal> -> unit)
        : unit =
        let markets, asked = StickyMarkets settings, ResizeArray()
        let mutable last: (StickyMarket * Result<MovedSurface, Refusal>[]) option = None

        let surfacesOf (market: StickyMarket) =
            let surface (scenario: MarketScenario) =
                let later = Scenarios.marketIn settings.HoldsDates scenario market.Today.Market

                { market.Moved(scenario.Years, scenario.Volatility.Days.IsSome, later) with
                    Shift = scenario.Volatility
                }

            market, scenarios |> Array.map (fun scenario -> attempt (fun () -> surface scenario))

        /// Both prices are Black's, so their difference needs no more.
        let ofEuropean (own: StickyTrade) (option: OptionTerms) (surfaces: Result<MovedSurface, Refusal>[]) (row: int) =
            let today = SurfaceEuropeans.price own.Today.Surface option

            for index in 0 .. scenarios.Length - 1 do
                surfaces[index]
                |> Result.map (fun surface ->
                    let later = SurfaceEuropeans.priceAfter scenarios[index].Years surface option
                    let gain = later.Price - today.Price

                    Estimates.judged
                        Engine.Grid
                        (StickyTrades.allowedGain settings own.Trade today gain)
                        gain
                        (later.Error + today.Error))
                |> set index row

        let ofOther (own: StickyTrade) (surfaces: Result<MovedSurface, Refusal>[]) (row: int) =
            let situations =
                [|
                    for index, surface in Array.indexed surfaces do
                        match attempt (fun () -> own.On(scenarios[index].Years, orRaise surface)) with
                        | Ok situation -> index, situation
                        | Error refused -> set index row (Error refused)
                |]

            asked.Add((row, own, situations))

        for row in rows do
            match attempt (fun () -> StickyTrades.create markets holdings[row].Method holdings[row].Trade) with
            | Ok own ->
                if not (last |> Option.exists (fun (market, _) -> obj.ReferenceEquals(market, own.Market))) then
                    last <- Some(surfacesOf own.Market)

                match StickyTrades.asPlain own.Method own.Trade with
                | ValueSome option -> ofEuropean own option (snd last.Value) row
                | ValueNone -> ofOther own (snd last.Value) row
            | Error refused -> scenarios |> Array.iteri (fun index _ -> set index row (Error refused))

        let asked = asked.ToArray()

        asked
        |> Array.map (fun (row, own, _) -> own, Some holdings[row].Today)
        |> StickyTrades.prepare settings Purpose.Risk
        |> Array.map2
            (fun (_, own: StickyTrade, situations) ->
                Result.map (fun (prepared: Revaluation) ->
                    { prepared with Situations = Array.append [| own.Today |] (Array.map snd situations) }))
            asked
        |> StickyTrades.gains settings (asked.Length <= MostRefined)
        |> Array.iter2
            (fun (row, _, situations) gains ->
                situations |> Array.iteri (fun i (index, _) -> set index row (gains |> Result.map (Array.item i))))
            asked

    /// A holding in a scenario, under a model whose parameters stay.
    [<NoEquality; NoComparison>]
    type private Move = { Scenario: int; Row: int; Moved: MarketScenarios.Moved; Then: Trade; Missed: Warning list }

    let private moves
        (settings: Settings)
        (scenarios: MarketScenario[])
        (holdings: Holding[])
        (rows: int[])
        (refuse: int -> int -> Refusal -> unit)
        : Move[] =
        [|
            for run in runs holdings rows do
                let { Model = model; Market = market }: Trade = holdings[run[0]].Trade

                for shift, indices in
                    [| 0 .. scenarios.Length - 1 |] |> Array.groupBy (fun index -> scenarios[index].Volatility) do
                    let shifted =
                        if shift.IsNothing || model.Leverage.IsSome then
                            Ok(model, [])
                        else
                            attempt (fun () -> VolatilityShifts.byFactor settings shift (model, market))

                    for index in indices do
                        let scenario = scenarios[index]

                        let later =
                            shifted
                            |> Result.bind (fun (own, missed) ->
                                attempt (fun () ->
                                    Scenarios.modelAfter (if settings.HoldsDates then scenario.Years else 0.0) own,
                                    Scenarios.marketIn settings.HoldsDates scenario market,
                                    missed))

                        for row in run do
                            let move (own: Model, moved: Market, missed: Warning list) =
                                let left = MarketScenarios.moveContract moved.Spot scenario.Years holdings[row].Trade

                                {
                                    Scenario = index
                                    Row = row
                                    Moved = left
                                    Then = { Contract = left.Later; Model = own; Market = moved }
                                    Missed = missed
                                }

                            match later |> Result.bind (fun found -> attempt (fun () -> move found)) with
                            | Ok found -> found
                            | Error refused -> refuse index row refused
        |]

    /// The gain in a scenario whose volatilities have not yet moved, if the model has a local volatility.
    let private onModels
        (settings: Settings)
        (purpose: Purpose)
        (holdings: Holding[])
        (all: Move[])
        : Result<Estimate, Refusal>[] =
        let request (move: Move) : SimulatedGains.Request =
            let own = holdings[move.Row]
            { Today = own.Trade; Method = own.Method; Price = own.Today.Price; Then = move.Then }

        let places = [| 0 .. all.Length - 1 |]

        let sampled =
            places
            |> Array.filter (fun i -> holdings[all[i].Row].Today.Engine = Engine.Simulation && all[i].Moved.Floor = 0.0)

        let found = Array.create all.Length None

        for i, gain in Array.zip sampled (SimulatedGains.find settings (Array.map (Array.get all >> request) sampled)) do
            found[i] <- gain |> Option.map (fun own -> Ok { own with Price = own.Price + all[i].Moved.Paid })

        let direct = places |> Array.filter (fun i -> found[i].IsNone)

        for i, price in
            Array.zip
                direct
                (Batch.estimates
                    settings
                    purpose
                    (direct |> Array.map (fun i -> all[i].Then, holdings[all[i].Row].Method))) do
            let today = holdings[all[i].Row].Today

            found[i] <-
                Some(
                    price
                    |> Result.map (fun own ->
                        { own with
                            Price = all[i].Moved.Worth own.Price - today.Price
                            Error = today.Error + own.Error
                        })
                )

        Array.map2 (fun move -> Option.get >> Result.map (Estimates.withWarnings move.Missed)) all found

    /// Under the rule `model`, a local volatility's surface is shifted from where the rest of the scenario has left it.
    let private shiftedAfter
        (settings: Settings)
        (scenarios: MarketScenario[])
        (holdings: Holding[])
        (all: (Move * Estimate)[])
        : Result<Estimate, Refusal>[] =
        let anchored (move: Move, gain: Estimate) =
            let anchor = { IsByMoneyness = false; Market = move.Then.Market; Age = 0.0 }

            let today, trade =
                holdings[move.Row], { move.Then with Model = Models.withAnchor (Some anchor) move.Then.Model }

            attempt (fun () ->
                StickyTrades.create (StickyMarkets settings) today.Method trade,
                Some { gain with Price = today.Today.Price + gain.Price - move.Moved.Paid })

        let trades = Array.map anchored all

        let prepared =
            System.Collections.Generic.Queue(
                StickyTrades.prepare settings Purpose.Scenarios (Array.choose Result.toOption trades)
            )

        let withSituations (move: Move, _: Estimate) (own: StickyTrade, _: Estimate option) =
            let today = { own.Today with Moved.Floor = move.Moved.Floor }

            prepared.Dequeue()
            |> Result.map (fun found ->
                { found with
                    Situations = [| today; { today with Surface.Shift = scenarios[move.Scenario].Volatility } |]
                })

        Array.map2 (withSituations >> Result.bind) all trades
        |> StickyTrades.gains settings (holdings.Length <= MostRefined)
        |> Array.map2 (fun (_, gain) -> Result.map (fun (own: Estimate[]) -> Estimates.plus 1.0 own[0] gain)) all

    /// Each scenario's gain for each holding.
    let gains
        (settings: Settings)
        (purpose: Purpose)
        (scenarios: MarketScenario[])
        (holdings: Holding[])
        : Result<Estimate, Refusal>[][] =
        let found = scenarios |> Array.map (fun _ -> Array.create holdings.Length (Ok(Estimates.certain 0.0)))
        let set (index: int) (row: int) (gain: Result<Estimate, Refusal>) = found[index][row] <- gain

        let anchored, others =
            [| 0 .. holdings.Length - 1 |]
            |> Array.partition (fun row -> holdings[row].Trade.Model.Anchor.IsSome)

        onSurfaces settings scenarios holdings anchored set
        let all = moves settings scenarios holdings others (fun index row refused -> set index row (Error refused))
        let gains = Array.zip all (onModels settings purpose holdings all)
        gains |> Array.iter (fun (move, gain) -> set move.Scenario move.Row gain)

        let shifted =
            gains
            |> Array.filter (fun (move, _) ->
                move.Then.Model.Leverage.IsSome && not scenarios[move.Scenario].Volatility.IsNothing)
            |> Array.choose (fun (move, gain) -> Result.toOption gain |> Option.map (fun own -> move, own))

        shiftedAfter settings scenarios holdings shifted
        |> Array.iter2 (fun (move, _) -> set move.Scenario move.Row) shifted

        found
