namespace Smfbmj.Core

open System

/// Points of an integral over the time s until exercise, one in each lane. Spare lanes weigh nothing.
[<NoEquality; NoComparison>]
type internal Panel =
    {
        /// √s
        Roots: float[]
        Weights: float[]
        /// For each node in turn, what its value gives to the interpolant at these points.
        Shares: float[]
    }

/// Nodes for an exercise boundary over a life of 1, and the rules that integrate along it. The square of its depth
/// is a polynomial in the cube root of the time left, which follows its start like √(τ log τ) well.
[<Sealed>]
type internal Collocation(count: int) =
    let width, order = padded count, min (padded count) (count + 1)
    let knots = Array.init (count + 1) (fun k -> square (sin (0.5 * Math.PI * float k / float count)))
    let times = Array.init width (fun i -> pown knots[min count (i + 1)] 3)
    let rule = Quadrature.legendre order 0.0 1.0

    let cardinal (node: int) (left: float) =
        let mutable product = 1.0

        for other in 0..count do
            if other <> node + 1 then
                product <- product * (Math.Cbrt left - knots[other]) / (knots[node + 1] - knots[other])

        product

    /// From each lane's life, and its angle θ with its weight. With s = life · sin² θ, both ends are smooth.
    let panel (point: int -> float * float * float) =
        let points = Array.init width point

        {
            Roots = points |> Array.map (fun (life, angle, _) -> sqrt life * sin angle)
            Weights = points |> Array.map (fun (life, angle, weight) -> life * weight * sin (2.0 * angle))
            Shares =
                [|
                    for node in 0 .. count - 1 do
                        for life, angle, _ in points -> cardinal node (life * square (cos angle))
                |]
        }

    let between (low: float) (high: float) =
        panel (fun lane ->
            let j = min lane (order - 1)
            1.0, low + (high - low) * rule.Nodes[j], (if lane < order then (high - low) * rule.Weights[j] else 0.0))

    member _.Count: int = count

    /// The time left at each node. The last is 1, and spare lanes repeat it.
    member _.Times: float[] = times

    /// Each panel holds one point of every node's own integral.
    member val AtNodes: Panel[] =
        Array.init order (fun j ->
            panel (fun lane -> times[lane], 0.5 * Math.PI * rule.Nodes[j], 0.5 * Math.PI * rule.Weights[j]))

    /// Today's integral, in panels that shrink toward s = 0: a spot near the boundary has a thin layer there.
    member val Today: Panel[] =
        Array.append [| 0.5 * Math.PI |] (Array.init 17 (fun k -> 0.9 * pown 0.4 k))
        |> Array.pairwise
        |> Array.map (fun (high, low) -> between low high)

    /// The matrix, column by column, that carries values at these nodes to those of another collocation.
    member _.SharesAt(finer: float[]) : float[] =
        [|
            for node in 0 .. count - 1 do
                for left in finer -> cardinal node left
        |]

module internal Collocations =
    /// Each is built when it is first needed.
    let levels: Lazy<Collocation>[] = [| 5; 8; 16; 32; 64 |] |> Array.map (fun count -> lazy Collocation count)

    /// From each level to the next.
    let transfers: Lazy<float[]>[] =
        Array.pairwise levels
        |> Array.map (fun (coarse, fine) -> lazy (coarse.Value.SharesAt fine.Value.Times))
