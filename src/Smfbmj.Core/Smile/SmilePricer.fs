namespace Smfbmj.Core

open System

/// One slice of a model that follows a surface, with the smile at its end that it is to meet.
[<NoEquality; NoComparison>]
type internal SmileProblem =
    {
        From: float
        Until: float
        Market: Market
        Steps: int
        /// ½σ0² by regime, and each transition's intensity before the slice's scale.
        Diffusions: float[]
        Intensities: float[]
        /// The knots, and the points midway between them.
        Strikes: float[]
        Deviations: float[]
        /// log ℓ at the knots, and then the logarithm of the scale: where the search starts, and what it is drawn to.
        Prior: float[]
        Bounds: (float * float)[]
    }

/// The forward equation on one mesh, at the start of the slice that is being fitted. The lanes hold a slice and its bumps.
/// A workspace: one thread at a time.
[<Sealed>]
type internal SmilePricer(grid: ForwardMesh, fineness: int, earlier: float[] option) =
    let lanes, chain, count = ForwardLanes grid, grid.Chain, grid.Prices.Length
    let start, trial, best, state = lanes.Create(), lanes.Create(), lanes.Create(), lanes.Create()
    let local = PackBuffer count

    do
        match earlier with
        | Some probabilities -> probabilities |> Array.iteri (fun node own -> start.Packs[node] <- splat own)
        | None -> start.Packs[chain.Start * count + Sorted.rank grid.Mesh.Nodes 0.0] <- Pack.One

    /// The function that takes a state through the slice, and through the cash dividends in it.
    let marchOf (problem: SmileProblem) : Pack[] -> unit =
        let market = problem.Market
        let paid = [| Markets.cashBefore market problem.From .. Markets.cashBefore market problem.Until - 1 |]

        let drops =
            paid
            |> Array.map (fun index ->
                let drop = market.Cash.Amounts[index] / market.Spot

                grid
                    .Interpolation(grid.Prices |> Array.map (fun price -> max grid.Prices[0] (price - drop)))
                    .Transposed())

        let times =
            Array.concat [ [| problem.From |]; Array.map (Array.get market.Cash.ExTimes) paid; [| problem.Until |] ]

        fun intensities ->
            let held = { Diffusions = problem.Diffusions; Intensities = intensities; Local = local }
            start.Packs.CopyTo state.Packs

            for part, (from, until) in Array.indexed (Array.pairwise times) do
                if until > from then
                    let growth = (Markets.growth market until - Markets.growth market from) / (until - from)

                    let steps =
                        int (ceil (float problem.Steps * (until - from) / (problem.Until - problem.From) - 1e-9))

                    lanes.Advance(held, growth, until - from, fineness * max 1 steps, state)

                if part < drops.Length then
                    lanes.Move(drops[part], state)

    static member Bump: float = 1e-6

    /// The function from the unknowns to the undiscounted prices, as shares of the spot: theirs, and then those with each one bumped.
    member _.Prices(problem: SmileProblem, forward: float, withBumps: bool) : float[] -> float[][] =
        let march, spot = marchOf problem, problem.Market.Spot
        let knots = Array.init (problem.Prior.Length - 1) (fun k -> problem.Strikes[2 * k])
        let puts, calls = problem.Strikes |> Array.partition (fun strike -> strike < forward)
        let readers = [| puts; calls |] |> Array.map (Array.map (fun strike -> strike / spot) >> grid.Interpolation)
        let read = PackBuffer(problem.Strikes.Length + Lanes)

        fun unknowns ->
            let slice, scale =
                LeverageSlice(knots, Array.map exp unknowns[.. knots.Length - 1]), exp unknowns[knots.Length]

            let weights = LocalDiffusion.weights grid.Mesh (log spot) slice
            let slopes = if withBumps then LocalDiffusion.slopes grid.Mesh (log spot) slice weights else [||]

            let prices =
                Array.init (if withBumps then knots.Length + 2 else 1) (fun _ ->
                    Array.zeroCreate problem.Strikes.Length)

            for first in 0..Lanes .. prices.Length - 1 do
                let variances = local.Doubles
                let scales = Array.create Lanes scale

                for node in 0 .. count - 1 do
                    local.Packs[node] <- splat weights[State.FirstNode + node]

                for lane in 0 .. Lanes - 1 do
                    match first + lane - 1 with
                    | knot when knot = knots.Length -> scales[lane] <- scale * (1.0 + SmilePricer.Bump)
                    | knot when knot >= 0 && knot < slopes.Length ->
                        for node in 0 .. count - 1 do
                            variances[node * Lanes + lane] <-
                                variances[node * Lanes + lane] + SmilePricer.Bump * slopes[knot][State.FirstNode + node]
                    | _ -> ()

                Array.map2
                    (fun (one: Transition) (own: float) -> if one.IsScaled then load scales 0 * own else splat own)
                    chain.Transitions
                    problem.Intensities
                |> march

                lanes.Prices(-1, readers[0], state, read.Packs)
                lanes.Prices(1, readers[1], state, read.Packs.Slice puts.Length)

                for lane in 0 .. min Lanes (prices.Length - first) - 1 do
                    read.CopyLane(lane, Span prices[first + lane])

                if first = 0 then
                    for node in 0 .. state.Packs.Length - 1 do
                        trial.Packs[node] <- splat state.Doubles[node * Lanes]

            prices

    member _.State: float[] =
        let probabilities = Array.zeroCreate start.Packs.Length
        start.CopyLane(0, Span probabilities)
        probabilities

    /// Marks the unknowns that were priced last as the best so far.
    member _.Keep() : unit = trial.Packs.CopyTo best.Packs

    /// Starts the next slice where the best ones end.
    member _.Accept() : unit = best.Packs.CopyTo start.Packs
