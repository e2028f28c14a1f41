namespace Smfbmj.Core

open System
open System.Collections.Concurrent
open System.Threading

/// A book to price, and the places for its results. Many threads call it at once, never on the same index.
type internal IBook =
    abstract Count: int
    /// A line's trade, and the engine that is asked for.
    abstract Line: index: int -> struct (Trade * Engine)
    abstract Priced: index: int * estimate: Estimate -> unit
    abstract PricedWithGreeks: index: int * outcome: Outcome -> unit
    abstract Failed: index: int * refusal: Refusal -> unit

/// What a book's prices are for.
type internal Purpose =
    | Marks = 0
    /// Today's values in a book's risk.
    | Risk = 1
    /// The book holds the same trades at several spots.
    | Scenarios = 2

type internal Taken =
    | Declined = 0
    | Finished = 1
    /// It is to be finished after the batch.
    | Kept = 2

/// Is offered each line of a batch whose model has an anchor. One thread at a time.
type internal ILineTaker =
    abstract Take: index: int * trade: Trade * method: Engine -> Taken

/// A line that needs more than a formula.
[<Struct; NoEquality; NoComparison>]
type private DeferredLine = { Index: int; Plan: Plan }

/// Prices the Europeans in one chunk of a book, sorted into runs that share an expiry, and sets the rest aside.
[<Sealed>]
type private Chunk
    (
        book: IBook,
        settings: Settings,
        greeks: bool,
        capacity: int,
        others: ConcurrentQueue<DeferredLine>,
        taker: ILineTaker
    ) =
    let trades, estimates = Array.zeroCreate<OptionTrade> capacity, Array.zeroCreate<Estimate> capacity
    let risks = Array.zeroCreate<Risk>(if greeks then capacity else 0)
    let errors = Array.zeroCreate<Risk> risks.Length

    let bySeries, byTransform, keys =
        Array.zeroCreate<int> capacity, Array.zeroCreate<int> capacity, Array.zeroCreate<int64> capacity

    let europeans = Europeans()

    let publish (start: int) (i: int) =
        try
            let estimate = Engines.finish (OfOption trades[i].Contract) trades[i].Market.Spot estimates[i]

            if greeks then
                Engines.requireFinite risks[i]
                Engines.requireFinite errors[i]
                book.PricedWithGreeks(start + i, Outcomes.withGreeks estimate (risks[i], errors[i]))
            else
                book.Priced(start + i, estimate)
        with :? RefusalException as refused ->
            book.Failed(start + i, refused.Refusal)

    let priceRuns (start: int) (engine: Engine) (order: int[]) (count: int) =
        let mutable first = 0

        while first < count do
            let mutable length = 1

            while first + length < count
                  && Europeans.ShareExpiry(engine, &trades[order[first]], &trades[order[first + length]]) do
                length <- length + 1

            try
                let tolerance = Selection.tolerance settings engine (Trades.ofOption trades[order[first]])

                europeans.Run(
                    engine,
                    tolerance,
                    (if greeks then AllGreeks else PriceOnly),
                    trades,
                    ReadOnlySpan(order, first, length),
                    estimates,
                    risks,
                    errors
                )

                for place in first .. first + length - 1 do
                    publish start order[place]
            with :? RefusalException as refused ->
                for place in first .. first + length - 1 do
                    book.Failed(start + order[place], refused.Refusal)

            settings.Control.Cancellation.ThrowIfCancellationRequested()
            first <- first + length

    /// Returns how many options it has dealt with.
    member _.Price(start: int) : int =
        let count = min capacity (book.Count - start)
        let mutable series, transforms, deferred, longest = 0, 0, 0, 0.0
        let mutable hashed, modelKey = Parameters.plain, 0L

        for i in 0 .. count - 1 do
            let struct (line, requested) = book.Line(start + i)
            let trade = &trades[i]

            let isDirect =
                match line.Contract with
                | OfOption option ->
                    trade <- Trades.withTerms option line
                    Plans.isDirect requested trade
                | OfNote _
                | Stock -> false

            let taken = if line.Model.Anchor.IsSome then taker.Take(start + i, line, requested) else Taken.Declined

            let engine =
                if isDirect then
                    Europeans.EngineFor line.Model
                elif taken <> Taken.Declined then
                    deferred <- deferred + (if taken = Taken.Kept then 1 else 0)
                    Engine.Auto
                else
                    match Plans.create requested line with
                    | Ok plan when plan.Engine = Engine.Series || plan.Engine = Engine.Transform ->
                        trade <- Trades.asOption plan.Trade
                        plan.Engine
                    | Ok plan ->
                        others.Enqueue { Index = start + i; Plan = plan }
                        deferred <- deferred + 1
                        Engine.Auto
                    | Error refused ->
                        book.Failed(start + i, refused)
                        Engine.Auto

            if engine = Engine.Series then
                bySeries[series] <- i
                series <- series + 1
            elif engine = Engine.Transform then
                let contract = trade.Contract
                let band = Transform.Band(contract, trade.Market.Spot)

                if not (obj.ReferenceEquals(trade.Model, hashed)) then
                    hashed <- trade.Model
                    modelKey <- int64 (hash trade.Model) <<< 32

                // By model first, so that its expiries share one solution of the variance's equation.
                keys[transforms] <-
                    modelKey
                    + int64 (
                        HashCode.Combine(
                            contract.Maturity,
                            trade.Market.Rate.To contract.Maturity,
                            trade.Market.Yield.To contract.Maturity,
                            contract.Digital,
                            band
                        )
                    )

                if trade.Model.HasVariance then
                    longest <- max longest contract.Maturity
                    europeans.Expect longest

                byTransform[transforms] <- i
                transforms <- transforms + 1

        Array.Sort(keys, byTransform, 0, transforms)
        priceRuns start Engine.Series bySeries series
        priceRuns start Engine.Transform byTransform transforms
        count - deferred

module internal Batch =
    [<Literal>]
    let private ChunkLength = 1024

    /// The trades that one thread takes through the same meshes, which repays making those.
    [<Literal>]
    let private MostOnOneMesh = 64

    /// A forward solve costs about as much as this many backward ones.
    [<Literal>]
    let private FewestForForward = 3

    /// From so many Europeans on, a forward solve at each of five spots costs less than a backward one for each of them.
    [<Literal>]
    let private FewestForForwardInScenarios = 16

    /// Under regimes or a local volatility. Risk needs fewer digits than a mark, and there a grid costs far more.
    [<Literal>]
    let private RiskTolerance = 1e-4

    /// A gain in a scenario needs fewer still.
    [<Literal>]
    let private ScenarioTolerance = 5e-4

    let private forRisk (purpose: Purpose) (plan: Plan) (settings: Settings) : Settings =
        if
            purpose <> Purpose.Marks
            && plan.Engine = Engine.Grid
            && plan.Trade.Model.IsStateDependent
            && settings.Tolerance.IsNone
        then
            { settings with
                Tolerance = Some(if purpose = Purpose.Risk then RiskTolerance else ScenarioTolerance)
            }
        else
            settings

    let sharesForwardSolve (plan: Plan) : bool =
        plan.Engine = Engine.Grid
        && plan.Trade.Model.IsStateDependent
        && Contracts.isOptionThat Options.isEuropean plan.Trade.Contract

    /// Lines share a forward solve, then a rollback, then paths. One that a shared solve does not settle goes on to the next.
    let priceExcept
        (createTaker: unit -> ILineTaker)
        (settings: Settings)
        (greeks: bool)
        (purpose: Purpose)
        (book: IBook)
        : unit =
        let areScenarios = purpose = Purpose.Scenarios
        let control, others, finished = settings.Control, ConcurrentQueue<DeferredLine>(), ref 0

        let advance (count: int) =
            control.Report.Invoke(float (Interlocked.Add(&finished.contents, count)) / float book.Count)

        let newChunk () =
            Chunk(book, settings, greeks, min ChunkLength book.Count, others, createTaker ())

        Controls.forEach control ((book.Count + ChunkLength - 1) / ChunkLength) newChunk (fun chunk index ->
            advance (chunk.Price(index * ChunkLength)))

        let using (threads: int) (plan: Plan) =
            { settings with Control = { control with Threads = threads; Report = Controls.serial.Report } }
            |> forRisk purpose plan

        let publish (line: DeferredLine) (price: unit -> Outcome) =
            match attempt price with
            | Ok outcome when greeks -> book.PricedWithGreeks(line.Index, outcome)
            | Ok outcome -> book.Priced(line.Index, outcome.Estimate)
            | Error refused -> book.Failed(line.Index, refused)

            advance 1

        let priceOne (threads: int) (line: DeferredLine) =
            publish line (fun () -> Engines.run (using threads line.Plan) greeks line.Plan)

        /// A refusal may be one line's alone, so then each is priced by itself, to the same digits.
        let priceTogether
            (threads: int)
            (run: Settings -> bool -> Plan[] -> (unit -> Outcome)[])
            (lines: DeferredLine[])
            =
            match attempt (fun () -> run (using threads lines[0].Plan) greeks (lines |> Array.map _.Plan)) with
            | Ok outcomes -> Array.iter2 publish lines outcomes
            | Error _ -> Array.iter (priceOne threads) lines

        /// Solves each large enough group of lines with one key, and gives the lines that are left.
        let share
            (fewest: int)
            (key: Plan -> obj option)
            (solve: Settings -> Plan[] -> Estimate option[])
            (lines: DeferredLine[])
            =
            let groups =
                lines
                |> Array.groupBy (fun line ->
                    if greeks || settings.Scheme <> Schemes.standard then None else key line.Plan)

            let left = Array.map snd groups

            let settle (line: DeferredLine) (estimate: Estimate) =
                publish line (fun () -> Engines.finished false line.Plan.Trade (Outcomes.priceOnly estimate))

            Controls.forEach control groups.Length ignore (fun () i ->
                let shared, group = groups[i]

                if shared.IsSome && group.Length >= fewest then
                    // After a refusal each line is left to give its own cause.
                    let found =
                        attempt (fun () -> solve (using 1 group[0].Plan) (group |> Array.map _.Plan))
                        |> Result.defaultValue (Array.create group.Length None)

                    Array.iter2 (settle >> Option.iter) group found

                    left[i] <-
                        group |> Array.indexed |> Array.filter (fun (row, _) -> found[row].IsNone) |> Array.map snd)

            Array.concat left

        let forward (own: Settings) (plans: Plan[]) =
            ForwardEquation.prices
                (plans |> Array.map (_.Trade >> Trades.asOption))
                (Selection.tolerance own Engine.Grid plans[0].Trade)
                control.Cancellation

        // Threads share the paths of one simulation, but take whole grids.
        let simulated, solved =
            others
            |> Seq.sortBy _.Index
            |> Seq.toArray
            |> Array.partition (fun line -> line.Plan.Engine = Engine.Simulation)

        /// Each trade's scenarios come from one rollback.
        let ladders (own: Settings) (plans: Plan[]) =
            let places =
                [| 0 .. plans.Length - 1 |] |> Array.groupBy (fun i -> SpotLadders.key plans[i]) |> Array.map snd

            let found = SharedGrids.atSpots own (places |> Array.map (Array.map (Array.get plans)))
            Array.zip (Array.concat places) (Array.concat found) |> Array.sortBy fst |> Array.map snd

        let onSharedGrids, alone =
            solved
            |> share
                (if areScenarios then FewestForForwardInScenarios else FewestForForward)
                (fun plan ->
                    if sharesForwardSolve plan then Some((plan.Trade.Model, plan.Trade.Market) :> obj) else None)
                forward
            |> share
                1
                (fun plan ->
                    if
                        areScenarios
                        && plan.Engine = Engine.Grid
                        && not (plan.Trade.Model.Dynamics.IsFractional || SharedGrids.applies settings plan)
                    then
                        Some(SpotLadders.key plan :> obj)
                    else
                        None)
                SpotLadders.prices
            |> share
                1
                (fun plan ->
                    if areScenarios && SharedGrids.applies settings plan then
                        let model, market, horizon = SharedGrids.key plan

                        Some(
                            (model, Markets.atSpot 1.0 market, horizon, plan.Trade.Contract.Exercise.IsAnyTime) :> obj
                        )
                    else
                        None)
                ladders
            |> Array.partition (_.Plan >> SharedGrids.applies settings)

        let packs =
            onSharedGrids
            |> Array.groupBy (fun line -> SharedGrids.key line.Plan, (using 1 line.Plan).Tolerance)
            |> Array.collect (fun (_, same) ->
                same
                |> Array.sortByDescending _.Plan.Trade.Contract.Maturity
                |> Array.chunkBySize (
                    max Lanes (min MostOnOneMesh (padded (onSharedGrids.Length / (2 * control.Threads))))
                ))

        Controls.forEach control packs.Length ignore (fun () i -> priceTogether 1 Engines.runOnSharedGrids packs[i])
        Controls.forEach control alone.Length ignore (fun () i -> priceOne 1 alone[i])

        for key, lines in simulated |> Array.groupBy (fun line -> Simulations.pathsKey line.Plan.Trade) do
            if key.IsSome then
                lines
                |> Array.chunkBySize Simulations.MostTogether
                |> Array.iter (priceTogether control.Threads Engines.runTogether)
            else
                lines |> Array.iter (priceOne control.Threads)

    /// The results that a way of pricing gives for some trades, each with the engine that is asked for.
    let collect (price: IBook -> unit) (lines: (Trade * Engine)[]) : Result<Outcome, Refusal>[] =
        let found = Array.create lines.Length (Ok Outcomes.zero)

        if lines.Length > 0 then
            price
                { new IBook with
                    member _.Count = lines.Length

                    member _.Line index =
                        struct (fst lines[index], snd lines[index])

                    member _.Priced(index, estimate) =
                        found[index] <- Ok(Outcomes.priceOnly estimate)

                    member _.PricedWithGreeks(index, outcome) = found[index] <- Ok outcome
                    member _.Failed(index, reason) = found[index] <- Error reason
                }

        found

    /// Under each model's own parameters, whatever its anchor.
    let outcomes
        (settings: Settings)
        (greeks: bool)
        (purpose: Purpose)
        : (Trade * Engine)[] -> Result<Outcome, Refusal>[] =
        let declines () =
            { new ILineTaker with
                member _.Take(_, _, _) = Taken.Declined
            }

        collect (priceExcept declines settings greeks purpose)

    let estimates (settings: Settings) (purpose: Purpose) : (Trade * Engine)[] -> Result<Estimate, Refusal>[] =
        outcomes settings false purpose >> Array.map (Result.map _.Estimate)
