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

/// A line that is priced by itself, with the engine and the contract that were chosen for it.
[<Struct; NoEquality; NoComparison>]
type private DeferredLine = { Index: int; Engine: Engine; Chosen: Trade }

/// Prices the Europeans in one chunk of a book, sorted into runs that share an expiry, and sets the rest aside.
[<Sealed>]
type private Chunk(book: IBook, settings: Settings, greeks: bool, capacity: int, others: ConcurrentQueue<DeferredLine>)
    =
    let trades, estimates = Array.zeroCreate<Trade> capacity, Array.zeroCreate<Estimate> capacity
    let risks = Array.zeroCreate<Risk>(if greeks then capacity else 0)
    let errors = Array.zeroCreate<Risk> risks.Length

    let bySeries, byTransform, keys =
        Array.zeroCreate<int> capacity, Array.zeroCreate<int> capacity, Array.zeroCreate<int64> capacity

    let europeans = Europeans()

    let publish (start: int) (i: int) =
        try
            let estimate = Engines.finish &trades[i] estimates[i]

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
                let tolerance = Selection.tolerance settings engine trades[order[first]]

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
            trades[i] <- line
            let trade = &trades[i]

            try
                let struct (engine, contract) = Selection.choose requested &trade

                if
                    not (
                        obj.ReferenceEquals(contract, trade.Contract)
                        && (engine = Engine.Series || engine = Engine.Transform)
                    )
                then
                    others.Enqueue { Index = start + i; Engine = engine; Chosen = { trade with Contract = contract } }
                    deferred <- deferred + 1
                elif engine = Engine.Series then
                    bySeries[series] <- i
                    series <- series + 1
                else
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
            with :? RefusalException as refused ->
                book.Failed(start + i, refused.Refusal)

        Array.Sort(keys, byTransform, 0, transforms)
        priceRuns start Engine.Series bySeries series
        priceRuns start Engine.Transform byTransform transforms
        count - deferred

module internal Batch =
    [<Literal>]
    let private ChunkLength = 1024

    /// A forward solve costs about as much as this many backward ones.
    [<Literal>]
    let private FewestForForward = 3

    /// The groups of Europeans that share a solve of the forward equation, and the other lines.
    let private forwardGroups
        (settings: Settings)
        (greeks: bool)
        (lines: DeferredLine[])
        : DeferredLine[][] * DeferredLine[] =
        let mayShare, others =
            lines
            |> Array.partition (fun line ->
                line.Engine = Engine.Grid
                && line.Chosen.Model.IsStateDependent
                && Contracts.isEuropean line.Chosen.Contract
                && not greeks
                && settings.Scheme = Schemes.standard)

        let large, small =
            mayShare
            |> Array.sortBy _.Index
            |> Array.groupBy (fun line -> line.Chosen.Model, line.Chosen.Market)
            |> Array.map snd
            |> Array.partition (fun group -> group.Length >= FewestForForward)

        large, Array.append others (Array.concat small)

    let price (settings: Settings) (greeks: bool) (book: IBook) : unit =
        let control, others, finished = settings.Control, ConcurrentQueue<DeferredLine>(), ref 0

        let advance (count: int) =
            control.Report.Invoke(float (Interlocked.Add(&finished.contents, count)) / float book.Count)

        let newChunk () =
            Chunk(book, settings, greeks, min ChunkLength book.Count, others)

        Controls.forEach control ((book.Count + ChunkLength - 1) / ChunkLength) newChunk (fun chunk index ->
            advance (chunk.Price(index * ChunkLength)))

        let using (threads: int) =
            { settings with Control = { control with Threads = threads; Report = Controls.serial.Report } }

        let publish (line: DeferredLine) (price: unit -> Outcome) =
            try
                let outcome = price ()

                if greeks then
                    book.PricedWithGreeks(line.Index, outcome)
                else
                    book.Priced(line.Index, outcome.Estimate)
            with :? RefusalException as refused ->
                book.Failed(line.Index, refused.Refusal)

            advance 1

        let priceOne (threads: int) (line: DeferredLine) =
            publish line (fun () -> Engines.priceWith line.Engine (using threads) greeks line.Chosen)

        /// A refusal may be one line's alone, so then each is priced by itself, to the same digits.
        let priceTogether (lines: DeferredLine[]) =
            try
                Engines.priceTogether (using control.Threads) greeks (lines |> Array.map _.Chosen)
                |> Array.iter2 publish lines
            with :? RefusalException ->
                Array.iter (priceOne control.Threads) lines

        // Threads share the paths of one simulation, but take whole grids.
        let simulated, solved = others.ToArray() |> Array.partition (fun line -> line.Engine = Engine.Simulation)
        let groups, alone = forwardGroups settings greeks solved
        let backward = ConcurrentQueue alone

        Controls.forEach control groups.Length ignore (fun () i ->
            Engines.priceForward (using 1) (groups[i] |> Array.map _.Chosen)
            |> Array.iter2
                (fun line found ->
                    match found with
                    | Some outcome -> publish line outcome
                    | None -> backward.Enqueue line)
                groups[i])

        let backward = backward.ToArray()
        Controls.forEach control backward.Length ignore (fun () i -> priceOne 1 backward[i])

        for key, lines in simulated |> Array.groupBy (fun line -> Simulations.pathsKey line.Chosen) do
            if key.IsSome then
                lines |> Array.chunkBySize Simulations.MostTogether |> Array.iter priceTogether
            else
                lines |> Array.iter (priceOne control.Threads)

    /// The prices of some trades, none of which may be refused.
    let priceAll (settings: Settings) (trades: Trade[]) : Estimate[] =
        let estimates, refusal = Array.zeroCreate trades.Length, ref None

        price
            settings
            false
            { new IBook with
                member _.Count = trades.Length
                member _.Line index = struct (trades[index], settings.Method)
                member _.Priced(index, estimate) = estimates[index] <- estimate
                member _.PricedWithGreeks(_, _) = ()
                member _.Failed(_, reason) = refusal.Value <- Some reason
            }

        refusal.Value |> Option.iter (Error >> orRaise)
        estimates
