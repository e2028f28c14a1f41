namespace Smfbmj.Core

/// The prices of all Europeans of one expiry, from the state prices on a mesh in x = log(K/S). Options struck at the
/// nodes have errors that extrapolate, so the others are interpolated between those. A workspace: one thread at a time.
[<Sealed>]
type internal StrikeCurves(mesh: Mesh, spot: float) =
    let nodes, last = mesh.Nodes, mesh.Nodes.Length - 1
    let strikes = nodes |> Array.map (fun x -> spot * exp x)
    let calls, puts = Array.zeroCreate<float> nodes.Length, Array.zeroCreate<float> nodes.Length
    let summed = State.create mesh

    /// Each option is the next one out of the money, plus the distance between them on all the states beyond.
    let accumulate (statePrices: float[]) (side: int) (values: float[]) =
        let edge = if side > 0 then last else 0
        let mutable beyond = statePrices[State.FirstNode + edge + side]
        values[edge] <- float side * statePrices[State.FirstNode + edge + 2 * side] * strikes[edge]

        for step in 1..last do
            let node = edge - side * step
            beyond <- beyond + statePrices[State.FirstNode + node + side]
            values[node] <- values[node + side] + abs (strikes[node + side] - strikes[node]) * beyond

    /// Takes stacked state prices, or a tangent of them.
    member _.Set(stacked: float[]) : unit =
        System.Array.Clear summed

        for start in 0 .. summed.Length .. stacked.Length - 1 do
            for i in 0 .. summed.Length - 1 do
                summed[i] <- summed[i] + stacked[start + i]

        accumulate summed 1 calls
        accumulate summed -1 puts

    /// The calls struck at the nodes, and then the puts, with room to load a pack at any of them.
    member _.AtNodes() : float[] =
        Array.concat [| calls; puts; Vectors.create Lanes |]

    /// The means to read some calls and puts again and again, to within the cube of a cell whatever the slice.
    member _.Reader(options: (float * float)[]) : (unit -> float[]) =
        let firsts, weights, points =
            Array.zeroCreate options.Length, Vectors.create (Lanes * options.Length), Vectors.create Lanes

        for i, (_, strike) in Array.indexed options do
            let x = clamp nodes[0] nodes[last] (log (strike / spot))
            firsts[i] <- max 0 (min (last + 1 - LocalPoints) (Sorted.rank nodes x - LocalPoints / 2))
            System.Array.Copy(nodes, firsts[i], points, 0, LocalPoints)
            let struct (level, _) = Stencil.weights points LocalPoints x
            store weights (Lanes * i) level

        fun () ->
            options
            |> Array.mapi (fun i (sign, _) ->
                let values = if sign > 0.0 then calls else puts
                let mutable sum = 0.0

                for point in 0 .. LocalPoints - 1 do
                    sum <- sum + weights[Lanes * i + point] * values[firsts[i] + point]

                sum)
