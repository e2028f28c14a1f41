/// Fits the regressions backward from expiry, after Longstaff and Schwartz. The hedges that were fitted for later steps are
/// taken off each path's cash flow, which leaves the regression a small part of its noise.
module internal Smfbmj.Core.LongstaffSchwartz

open System

/// Paths start over this many deviations around the spot, so that the policy holds for the Greeks' spots too.
[<Literal>]
let private StartingSpread = 0.7

/// They misjudge the variance over a range this wide, or the policy would lean on relations that a bump breaks.
[<Literal>]
let private ForecastError = 0.12

/// The fewest paths in a bin.
[<Literal>]
let private FewestPaths = 400

/// Each hedge is held back as if so many more paths, with that hedge's usual gain, had shown no effect. A bin may see
/// few jumps, or only a variance near 0, and would otherwise hold amounts that blow up on the next path that moves.
[<Literal>]
let private PriorPaths = 5.0

/// Before each step and for each path: the regressors, the exerciseValue, then the step's gains and its ending.
/// Single precision halves the memory, and only the policy's quality depends on it.
type private Record = { Regressors: int; Width: int; Steps: float32[][] }

let private record (run: Run) (paths: int) (law: ExerciseLaw) : Record =
    let trade, regressors = law.Trade, law.Process.Regressors
    let width = regressors + PathState.Hedges + 2
    let steps = law.Steps |> Array.map (fun _ -> GC.AllocateUninitializedArray<float32>(paths * width))
    let spread = StartingSpread * Bumps.deviation trade trade.Contract.Maturity

    let workspace () =
        let exercisePaths = ExercisePaths law
        exercisePaths, Draws(run.Seed, 100, 1), PackBuffer exercisePaths.StateSize, PackBuffer exercisePaths.NoiseSize

    Controls.forEach run.Control (paths / Lanes) workspace (fun (exercisePaths, draws, state, noise) pack ->
        draws.MoveTo(int64 (pack * Lanes))
        let mutable source = draws.Stream 1
        source.Uniforms noise.Packs
        let spot = System.Runtime.Intrinsics.Vector512.Exp((noise.Packs[0] - splat 0.5) * spread) * trade.Market.Spot
        exercisePaths.Start(state.Packs, spot)

        for k in 0..1 do
            exercisePaths.ForecastErrors.Packs[k] <- (noise.Packs[1 + k] - splat 0.5) * ForecastError + Pack.One

        let keep (step: int) (place: int) (buffer: PackBuffer) (first: int) (count: int) =
            let from = buffer.Doubles.Slice(first * Lanes, count * Lanes)
            let target = steps[step]

            for i in 0 .. from.Length - 1 do
                target[(pack * Lanes + i % Lanes) * width + place + i / Lanes] <- float32 from[i]

        for step in 0 .. steps.Length - 1 do
            exercisePaths.Observe(step, state.Packs)
            keep step 0 exercisePaths.Regressors 0 regressors
            keep step regressors state PathState.ExerciseValue 1
            exercisePaths.DrawNoise(&source, noise.Packs)
            exercisePaths.Advance(step, state.Packs, noise.Packs)
            keep step (regressors + 1) exercisePaths.Gains 0 PathState.Hedges
            keep step (width - 1) state PathState.FinalPayment 1)

    { Regressors = regressors; Width = width; Steps = steps }

/// Quantiles that crowd deep in the money, where few paths go and the boundary often lies.
let private edgesOf (paths: int) (moneyness: int -> float) : float[] =
    let sample = Array.init (min paths 4096) moneyness |> Array.sort
    let inside, fewest = float (Sorted.rank sample 0.0), float (FewestPaths * sample.Length) / float paths
    let outside = float sample.Length - inside

    [ 0.03; 0.08; 0.16; 0.28; 0.44; 0.62; 0.81; 1.0 ]
    |> List.map ((*) inside)
    |> fun within -> within @ ([ 0.2; 0.45; 0.7 ] |> List.map (fun share -> inside + share * outside))
    |> List.fold
        (fun kept place ->
            if place >= List.head kept + fewest && place + fewest <= float sample.Length then
                place :: kept
            else
                kept)
        [ 0.0 ]
    |> List.rev
    |> List.tail
    |> List.map (fun place -> sample[int place])
    |> List.toArray

/// Least squares from the products of the terms with each other and, in the last column, with the cash flow.
/// A slight ridge leaves the later regressors out where the earlier ones say as much.
let private solve (products: float[][]) (priors: float[]) : float[] =
    let size = products.Length

    let entry (i: int) (j: int) =
        if i <> j then products[i][j]
        elif i < priors.Length then products[i][i] + priors[i]
        else products[i][i] * (if i >= Regressions.HedgeTerms + 4 then 1.0 + 1e-7 else 1.0 + 1e-12)

    Cholesky(size, entry).Solve(Array.init size (fun i -> products[i][size]))

/// Fits one step's regression, and takes the paths' cash flows back over that step.
let private fitStep
    (data: Record)
    (priors: float[])
    (contract: OptionTerms)
    (boundary: float)
    (rows: float32[])
    (flows: float[])
    : Regression =
    let regressors, width, size =
        data.Regressors, data.Width, Regressions.HedgeTerms + Regressions.valueTerms data.Regressors

    let edges, terms = edgesOf flows.Length (fun path -> float rows[path * width]), Vectors.create (size + 1)
    let products = Array.init (edges.Length + 1) (fun _ -> Array.init size (fun _ -> Vectors.create (size + 1)))

    let termsOf (path: int) =
        let at = path * width

        for k in 0 .. PathState.Hedges - 1 do
            terms[k] <- float rows[at + regressors + 1 + k]

        terms[PathState.Hedges] <- terms[0] * float rows[at]
        Regressions.writeValueTerms (ReadOnlySpan(rows, at, regressors)) terms
        Sorted.rank edges (float rows[at])

    for path in 0 .. flows.Length - 1 do
        let ending, own = float rows[path * width + width - 1], products[termsOf path]
        flows[path] <- if ending >= 0.0 then ending else flows[path]
        terms[size] <- flows[path]

        for i in 0 .. size - 1 do
            Vectors.addTo terms[i] terms own[i]

    let fitted = products |> Array.map (fun own -> solve own priors)

    for path in 0 .. flows.Length - 1 do
        let exerciseValue, own = float rows[path * width + regressors], fitted[termsOf path]
        let mutable hedged, continuation = 0.0, 0.0

        for k in 0 .. size - 1 do
            if k < Regressions.HedgeTerms then
                hedged <- hedged + own[k] * terms[k]
            else
                continuation <- continuation + own[k] * terms[k]

        let isPast = contract.Sign * (float rows[path * width + 1] * contract.Strike - boundary) > 0.0

        flows[path] <-
            if isPast && exerciseValue > 0.0 && exerciseValue > continuation then
                exerciseValue
            else
                flows[path] - hedged

    { Edges = edges; Coefficients = fitted; Boundary = boundary }

/// One regression for each step, from about so many paths.
let regressions (run: Run) (paths: int) (law: ExerciseLaw) : Regression[] =
    let paths, trade = padded paths, law.Trade
    let data, flows = record run paths law, Array.zeroCreate<float> paths
    let boundaries = ContinuationRegion.boundaries law

    // Over a few steps from all the option's life, as the paths of one step may all lie still.
    let meanSquare (hedge: int) =
        data.Steps
        |> Array.splitInto 8
        |> Array.map Array.head
        |> Array.averageBy (fun rows ->
            seq { 0 .. paths - 1 }
            |> Seq.averageBy (fun path -> square (float rows[path * data.Width + data.Regressors + 1 + hedge])))

    let ofShare = meanSquare 0
    let ofJump = square trade.Market.Spot * Jumps.meanSquare trade.Model.Law
    let priors = [| ofShare; meanSquare 1; meanSquare 2; ofJump; ofShare |] |> Array.map ((*) PriorPaths)

    Array.zip data.Steps boundaries
    |> Array.rev
    |> Array.map (fun (rows, boundary) ->
        run.Control.Cancellation.ThrowIfCancellationRequested()
        fitStep data priors trade.Contract boundary rows flows)
    |> Array.rev
