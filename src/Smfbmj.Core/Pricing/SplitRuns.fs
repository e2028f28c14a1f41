/// A simulation whose paths are dealt out in parts, and merged again.
module internal Smfbmj.Core.SplitRuns

open System
open System.Numerics

/// Rises whenever the sums in such a trade's parts come to mean something else, so that older parts are refused.
let partVersion (asked: Trade) : int =
    let trade = Reduction.simplify asked

    match Selection.sampling trade with
    | OnProcess(ExactGaussian | StableClock) -> 3
    | OnProcess SteppedVariance when Contracts.isOptionThat Options.isEuropean trade.Contract -> 3
    | OnProcess(SteppedVariance | RegimeSwitching)
    | Conditioned
    | WithExercise -> if Contracts.isOptionThat Options.hasContinuousBarrier asked.Contract then 2 else 1

/// Numbers that tell a note's parts from those of any other; none for an option.
let partTerms (asked: Trade) : float[] =
    let trade = Reduction.simplify asked

    [|
        for note in Option.toList trade.Contract.AsNote do
            let compiled = GraphPayoff.compile (Trades.withTerms note trade)
            yield! compiled.Dates
            yield! Option.toList (GraphPayoff.continuousBarrier note)

            for node in compiled.Graph.Nodes do
                yield! [ float node.Operation; node.Value; float node.First; float node.Second; float node.Third ]

            for payment in compiled.Graph.Payments do
                yield! [ float payment.Date; float payment.Amount ]
    |]

/// A simulation of a fixed size, as the function that tallies a range of paths and the one that merges parts.
let split (settings: Settings) (trade: Trade) : Func<int64, int64, BigInteger[][]> * Func<BigInteger[][][], Estimate> =
    match orRaise (Plans.create Engine.Simulation trade), settings.Paths with
    | plan, Some paths when plan.Engine = Engine.Simulation ->
        let leg = Engines.mainLeg settings false plan
        let prepared = Simulations.prepare settings leg.Tolerance [| leg.Terms |] [| leg.Allowed |]
        let estimators, conclude = MonteCarlo.fixedRun prepared.Simulation
        let sizes = estimators |> Array.map (Estimators.empty >> Array.length)

        let merge (parts: BigInteger[][][]) =
            if parts |> Array.exists (fun part -> Array.map Array.length part <> sizes) then
                refuse Code.InvalidInput "A part is damaged."

            conclude (Array.reduce (Array.map2 Tally.merge) parts)
            |> Array.head
            |> Outcomes.priceOnly
            |> Engines.withFlatteningError settings false leg
            |> leg.Whole
            |> Engines.finished false plan.Trade
            |> _.Estimate

        Func<_, _, _>(fun first last -> MonteCarlo.range settings.Run paths (first, last) estimators), Func<_, _> merge
    | _, None -> refuse Code.InvalidInput "A run that is split into parts needs a fixed number of paths."
    | _ ->
        refuse
            Code.Unsupported
            "This option has expired or its barrier is already crossed, so there is nothing to simulate."
