namespace Smfbmj.Core

/// A function that starts, or bends, at a point inside a cell. Sampled at the nodes it would leave an error of second
/// order that depends on where the point falls, which no extrapolation removes. These are the changes to the samples
/// around it that make the trapezoid rule's error smooth in that place. Places are in units of the cell, from its start.
/// `zeros` are places where the function is known to vanish.
[<Sealed>]
type internal CellKink(mesh: Mesh, cell: int, stencil: int[], zeros: float[]) =
    let nodes = mesh.Nodes
    let width = nodes[cell + 1] - nodes[cell]

    let cardinals =
        let points = stencil |> Array.map (fun node -> (nodes[node] - nodes[cell]) / width)
        Array.init points.Length (Stencil.cardinal (Array.append points zeros))

    let evaluate (polynomial: float[]) (t: float) =
        let mutable sum = 0.0

        for power in polynomial.Length - 1 .. -1 .. 0 do
            sum <- sum * t + polynomial[power]

        sum

    /// The integral of a polynomial with Euler and Maclaurin's two corrections: the trapezoid rule's sum.
    let summed (polynomial: float[]) (t: float) =
        let mutable total = 0.0

        for power in 0 .. polynomial.Length - 1 do
            let n = float power
            let first = if power > 0 then n * pown t (power - 1) / 12.0 else 0.0
            let third = if power > 2 then n * (n - 1.0) * (n - 2.0) * pown t (power - 3) / 720.0 else 0.0
            total <- total + polynomial[power] * (pown t (power + 1) / (n + 1.0) + first - third)

        total

    /// The place at which values on the stencil rise through zero.
    member _.Crossing(values: float[]) : float =
        let polynomial = Array.zeroCreate stencil.Length

        for k in 0 .. stencil.Length - 1 do
            for power in 0 .. polynomial.Length - 1 do
                polynomial[power] <- polynomial[power] + cardinals[k][power] * values[k]

        let mutable low, high = 0.0, 1.0

        for _ in 1..32 do
            let middle = 0.5 * (low + high)
            if evaluate polynomial middle > 0.0 then high <- middle else low <- middle

        low

    /// What the stencil's k-th node adds to its share of a function that is there above the place, and not below.
    member _.Extra(k: int, place: float) : float =
        let counted = if stencil[k] = cell + 1 then 0.5 else 0.0

        (summed cardinals[k] 1.0 - summed cardinals[k] place - counted) * width
        / State.weight mesh stencil[k]

    /// The derivative of that by the place in x, to leading order.
    member _.ExtraSlope(k: int, place: float) : float =
        -evaluate cardinals[k] place / State.weight mesh stencil[k]
