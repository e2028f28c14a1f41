namespace Smfbmj.Core

/// The unknowns, and at each strike what the slice's deviation is above the wanted one and how much that counts.
[<NoEquality; NoComparison>]
type internal SmileSolution = { Unknowns: float[]; Misses: float[]; Weights: float[] }

/// Fits slices to smiles one after another, by Levenberg-Marquardt. Prices are extrapolated from two meshes, and the
/// coarser gives the Jacobian. A workspace: one thread at a time.
[<Sealed>]
type internal SmileFit(meshes: ForwardMesh[], states: float[][] option) =
    /// Options with less than this share of the vega at the money count in price, and no longer in volatility.
    [<Literal>]
    let LeastVega = 0.02

    /// The penalties on the change from the prior: on its second differences, on its size, and on the scale's.
    /// A residual is a share of the volatility at the money. They only settle what the smile leaves open.
    [<Literal>]
    let Roughness = 1e-4

    [<Literal>]
    let Ridge = 1e-6

    [<Literal>]
    let ScaleRidge = 1e-4

    /// Far prices are exponential in log ℓ, so the Jacobian says nothing beyond a step of this length.
    [<Literal>]
    let LongestStep = 0.8

    [<Literal>]
    let MostSteps = 10

    /// The search ends once a step promises less than this share of the cost that it started from.
    [<Literal>]
    let Enough = 1e-6

    let pricer (index: int) =
        SmilePricer(meshes[index], index + 1, states |> Option.map (Array.item index))

    let coarse, fine = pricer 0, pricer 1

    let keep () =
        coarse.Keep()
        fine.Keep()

    /// The quadratic form of the penalties.
    let penalty (knots: int) (a: int) (b: int) : float =
        let second (centre: int) (knot: int) =
            if knot = centre then -2.0
            elif abs (knot - centre) = 1 then 1.0
            else 0.0

        if max a b = knots then
            (if a = b then ScaleRidge else 0.0)
        else
            let mutable sum = 0.0

            for centre in max 1 (a - 1) .. min (knots - 2) (a + 1) do
                sum <- sum + second centre a * second centre b

            // Twice the knots see a quarter of each second difference.
            Roughness * pown (float knots / 14.0) 4 * sum + (if a = b then Ridge else 0.0)

    /// The probabilities on each mesh where the last slice ended, from which another fit can go on.
    member _.States: float[][] = [| coarse.State; fine.State |]

    /// Fits the slice that starts where the last one ended.
    member _.Next(problem: SmileProblem) : SmileSolution =
        let spot, size = problem.Market.Spot, problem.Prior.Length
        let forward = max (1e-9 * spot) (Markets.forward problem.Market problem.Until)
        let onCoarse, onFine = coarse.Prices(problem, forward, true), fine.Prices(problem, forward, false)
        let middle = problem.Deviations[Sorted.rank problem.Strikes forward]

        let targets, vegas =
            (problem.Strikes, problem.Deviations)
            ||> Array.map2 (fun strike deviation ->
                Black.price (if strike < forward then -1.0 else 1.0) forward strike deviation / spot,
                Black.vega forward strike deviation / spot)
            |> Array.unzip

        // Far prices are nearer to linear in their logarithms, but for the very least.
        let least = LeastVega * Normal.PeakDensity * forward / spot
        let floor = 0.25 * least * middle
        let units = Array.map2 (fun target vega -> (target + floor) / (middle * max vega least)) targets vegas

        let penalties =
            Array.init size (fun a ->
                Array.init (padded size) (fun b -> if b < size then penalty (size - 1) a b else 0.0))

        let evaluate (unknowns: float[]) =
            let prices, finer, change = onCoarse unknowns, Array.head (onFine unknowns), Vectors.create size
            let residuals = Vectors.create targets.Length
            let columns = Array.init size (fun _ -> Vectors.create targets.Length)

            for i in 0 .. targets.Length - 1 do
                let price = max 0.0 ((4.0 * finer[i] - prices[0][i]) / 3.0) + floor
                residuals[i] <- units[i] * log (price / (targets[i] + floor))

                for k in 0 .. size - 1 do
                    columns[k][i] <- units[i] / price * (prices[k + 1][i] - prices[0][i]) / SmilePricer.Bump

            unknowns |> Array.iteri (fun k own -> change[k] <- own - problem.Prior[k])
            let pulls = penalties |> Array.map (Vectors.dot change)
            let cost = Vectors.dot residuals residuals + Array.sum (Array.mapi (fun k pull -> pull * change[k]) pulls)
            cost, residuals, columns, Array.map2 (fun column pull -> Vectors.dot column residuals + pull) columns pulls

        /// With what it promises. An unknown on a bound stays there while it is pushed out.
        let stepFrom (unknowns: float[]) (columns: float[][]) (gradient: float[]) (damping: float) =
            let free =
                [| 0 .. size - 1 |]
                |> Array.filter (fun k ->
                    if gradient[k] > 0.0 then
                        unknowns[k] > fst problem.Bounds[k]
                    else
                        unknowns[k] < snd problem.Bounds[k])

            let entry (a: int) (b: int) =
                Vectors.dot columns[free[a]] columns[free[b]]
                + penalties[free[a]][free[b]]
                + (if a = b then damping else 0.0)

            let step, next =
                Cholesky(free.Length, entry).Solve(free |> Array.map (fun k -> -gradient[k])), Array.copy unknowns

            for a, k in Array.indexed free do
                next[k] <-
                    unknowns[k] + clamp -LongestStep LongestStep step[a]
                    |> clamp (fst problem.Bounds[k]) (snd problem.Bounds[k])

            next, -Array.sum(Array.map2 (fun k move -> gradient[k] * move) free step)

        let mutable unknowns = Array.map2 (fun (low, high) own -> clamp low high own) problem.Bounds problem.Prior
        let mutable found, damping, left = evaluate unknowns, 0.0, MostSteps
        let first, _, _, _ = found
        keep ()

        while left > 0 do
            let cost, _, columns, gradient = found
            let next, promised = stepFrom unknowns columns gradient damping
            left <- left - 1

            if promised <= min (Enough * first) (0.02 * cost) + 1e-14 then
                left <- 0
            else
                let (nextCost, _, _, _) as tried = evaluate next

                if nextCost < cost then
                    unknowns <- next
                    found <- tried
                    damping <- 0.2 * damping
                    keep ()
                else
                    damping <- max (10.0 * damping) (0.1 * cost)

        coarse.Accept()
        fine.Accept()
        let _, residuals, _, _ = found

        {
            Unknowns = unknowns
            Misses = Array.mapi (fun i unit -> (targets[i] + floor) * (exp (residuals[i] / unit) - 1.0)) units
            Weights = vegas
        }
