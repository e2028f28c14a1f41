namespace Smfbmj.Core

open System.Threading

/// The best candidate that a search found.
[<NoEquality; NoComparison>]
type internal Maximum = { Parameters: ParameterVector; LogLikelihood: float; Converged: bool }

/// The likelihood of some returns, as a function of the estimands that are free.
[<NoEquality; NoComparison>]
type internal Likelihood =
    {
        Returns: Returns
        Coordinates: Coordinates
        Free: Estimand list
        Spacing: float
        Cancellation: CancellationToken
    }

    member likelihood.Holding(estimands: Estimand list) : Likelihood =
        { likelihood with Free = likelihood.Free |> List.except estimands }

    member likelihood.Frees(estimand: Estimand) : bool = List.contains estimand likelihood.Free

/// Maximises a likelihood in its box by damped BFGS steps, from the curvature that the returns' own scores give.
module internal Maximisation =
    [<Literal>]
    let private Nudge = 1e-7

    [<Literal>]
    let private MostSteps = 150

    /// The log-likelihood at a point, its gradient, and the sum of the outer products of the scores.
    [<NoEquality; NoComparison>]
    type private Reading = { Point: float[]; LogLikelihood: float; Gradient: float[]; Information: Lazy<float[,]> }

    /// The first lane has the point itself, and each of the others nudges one coordinate.
    let private read (likelihood: Likelihood) (decode: float[] -> ParameterVector) (point: float[]) : Reading =
        likelihood.Cancellation.ThrowIfCancellationRequested()
        let nudged = point |> Array.mapi (fun i x -> Array.updateAt i (x + Nudge) point)

        let runs =
            Array.append [| point |] nudged
            |> Array.chunkBySize Lanes
            |> Array.map (fun some ->
                Forecaster(likelihood.Returns, Array.map decode some, likelihood.Spacing).Run [||])

        let scores =
            Array.init point.Length (fun i ->
                let own, centre, lane = runs[(i + 1) / Lanes], runs[0], (i + 1) % Lanes
                let row = Vectors.create own.Length

                for t in 0 .. own.Length - 1 do
                    row[t] <- (own[t][lane] - centre[t][0]) / Nudge

                row)

        {
            Point = point
            LogLikelihood = runs[0] |> Array.sumBy (fun pack -> pack[0])
            Gradient = Array.map Array.sum scores
            Information = lazy Array2D.init point.Length point.Length (fun i j -> Vectors.dot scores[i] scores[j])
        }

    let private inner (a: float[]) (b: float[]) : float = Array.sum (Array.map2 (*) a b)

    let private times (matrix: float[,]) (vector: float[]) : float[] =
        Array.init vector.Length (fun i -> inner matrix[i, *] vector)

    /// Powell's damping keeps the curvature positive where the likelihood is not concave.
    let private updated (curvature: float[,]) (move: float[]) (turn: float[]) : float[,] =
        let expected = times curvature move
        let along, seen = inner move expected, inner move turn
        let share = if seen >= 0.2 * along then 1.0 else 0.8 * along / (along - seen)
        let turn = Array.map2 (fun real model -> share * real + (1.0 - share) * model) turn expected
        let seen = inner move turn

        if along > 0.0 then
            curvature
            |> Array2D.mapi (fun i j entry -> entry + turn[i] * turn[j] / seen - expected[i] * expected[j] / along)
        else
            curvature

    /// Stops when a step promises less than `precision` in the log-likelihood, also from a fresh curvature.
    let maximise (likelihood: Likelihood) (precision: float) (start: ParameterVector) : Maximum =
        let free, coordinates = List.toArray likelihood.Free, likelihood.Coordinates
        let box = coordinates.Box free
        let decode (point: float[]) = coordinates.At(free, start, point)
        let read = read likelihood decode
        let first = coordinates.Of(free, start) |> Array.mapi (fun i x -> clamp box.Low[i] box.High[i] x)
        let mutable here = read first
        let mutable curvature = here.Information.Value
        let mutable damping, restartedAt, steps, settled = 1e-5, here.LogLikelihood, 0, free.Length = 0

        while not settled && steps < MostSteps do
            let trial = LeastSquares.step box here.Point (curvature, Array.map (~-) here.Gradient) damping
            let move = Array.map2 (-) trial here.Point
            let promised = inner move here.Gradient - 0.5 * inner move (times curvature move)
            steps <- steps + 1

            if promised >= 0.0 && promised < precision || damping > 1e8 then
                settled <- here.LogLikelihood < restartedAt + precision
                restartedAt <- here.LogLikelihood
                curvature <- here.Information.Value
                damping <- 1e-5
            else
                match (if promised > 0.0 then Some(read trial) else None) with
                | Some there when there.LogLikelihood > here.LogLikelihood ->
                    curvature <- updated curvature move (Array.map2 (-) here.Gradient there.Gradient)
                    damping <- max 1e-8 (damping / 6.0)
                    here <- there
                | _ -> damping <- max 1e-4 (10.0 * damping)

        { Parameters = decode here.Point; LogLikelihood = here.LogLikelihood; Converged = settled }

    let highest (peaks: Maximum seq) : Maximum = peaks |> Seq.maxBy _.LogLikelihood
