namespace Smfbmj.Core

open System

/// A kernel's integral over an earlier panel, as far as it does not depend on the order α.
[<NoEquality; NoComparison>]
type internal Influence =
    {
        /// The logarithm of the distance from each point of the rule to each node, node by node.
        LogDistances: float[]
        /// What each point gives to each of the earlier panel's nodes, point by point.
        /// Where the points are those nodes, just their weights.
        Spread: float[]
    }

/// Panels that grow by `ratio`, after a first one from 0, each with `order` Radau nodes: a multiple of 4.
/// Lengths are in units of the start of the panel that is being solved.
[<Sealed>]
type internal RadauPanels(order: int, ratio: float) =
    /// P_0 to P_order at x in [0, 1].
    let legendre (x: float) =
        let values = Array.create (order + 1) 1.0
        values[1] <- 2.0 * x - 1.0

        for n in 2..order do
            values[n] <- (float (2 * n - 1) * values[1] * values[n - 1] - float (n - 1) * values[n - 2]) / float n

        values

    /// The roots of P_n − P_{n−1}, by Newton's method from their asymptotic places.
    let nodes =
        let improve (x: float) _ =
            let p = legendre x
            x - x * (p[order] - p[order - 1]) / (float order * (p[order] + p[order - 1]))

        let root (k: int) =
            List.fold improve (square (cos (0.5 * Math.PI * (float k + 0.25) / float order))) [ 1..8 ]

        Array.init order (fun i -> if i = order - 1 then 1.0 else root (order - 1 - i))

    let weights = nodes |> Array.map (fun x -> x / square (float order * (legendre x)[order - 1]))

    /// The Legendre coefficients of each node's Lagrange polynomial.
    let series =
        Array.map2
            (fun x weight -> (legendre x)[.. order - 1] |> Array.mapi (fun m p -> float (2 * m + 1) * weight * p))
            nodes
            weights

    let combine (terms: float[]) =
        let sums = Array.zeroCreate order

        for k in 0 .. order - 1 do
            for m in 0 .. order - 1 do
                sums[k] <- sums[k] + series[k][m] * terms[m]

        sums

    let influence (start: float) (finish: float) =
        let logDistances (points: float[]) =
            [|
                for node in nodes do
                    for x in points -> log (1.0 + (ratio - 1.0) * node - start - (finish - start) * x)
            |]

        if finish < 1.0 then
            { LogDistances = logDistances nodes; Spread = weights |> Array.map ((*) (finish - start)) }
        else
            // The next panel's first node is close, so the rule crowds toward it.
            let rules =
                [ 1.0; 0.25; 0.06; 0.015; 0.0 ]
                |> List.pairwise
                |> List.map (fun (far, near) -> Quadrature.legendre (order + 4) (1.0 - far) (1.0 - near))

            let points, masses = Array.concat (rules |> List.map _.Nodes), Array.concat (rules |> List.map _.Weights)

            {
                LogDistances = logDistances points
                Spread =
                    Array.concat (
                        Array.map2
                            (fun x mass -> combine (legendre x) |> Array.map ((*) (mass * (finish - start))))
                            points
                            masses
                    )
            }

    static member MostPanels: int = 160

    member _.Order: int = order
    member _.Ratio: float = ratio
    member _.Nodes: float[] = nodes
    member _.Weights: float[] = weights

    /// What each node gives to the value at x in [0, 1], and to the integral up to there.
    member _.At(x: float) : float[] * float[] =
        let p = legendre x
        combine p, combine (Array.init order (fun m -> if m = 0 then x else (p[m + 1] - p[m - 1]) / float (4 * m + 2)))

    /// For each degree m, the Legendre coefficient of node k's polynomial between 0 and node i, at i · order + k.
    member val UpToNodes: float[][] =
        let each = [| for node in nodes -> nodes |> Array.map (fun x -> combine (legendre (node * x))) |]

        Array.init order (fun m ->
            [|
                for values in each do
                    for k in 0 .. order - 1 ->
                        Array.sum (Array.mapi (fun q (row: float[]) -> series[q][m] * row[k]) values)
            |])

    /// Of the panel that is one, two, … before.
    member val Earlier: Lazy<Influence>[] =
        Array.init RadauPanels.MostPanels (fun d -> lazy (influence (pown ratio (-d - 1)) (pown ratio -d)))

    /// The same, if that is the first panel.
    member val First: Lazy<Influence>[] =
        Array.init RadauPanels.MostPanels (fun d -> lazy (influence 0.0 (pown ratio -d)))
