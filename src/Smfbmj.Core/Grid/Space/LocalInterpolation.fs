namespace Smfbmj.Core

open System

[<AutoOpen>]
module internal LocalStencil =
    /// The value is no smoother than so many points can use.
    [<Literal>]
    let LocalPoints = 6

/// Interpolation of a value under a local volatility. Its second derivative has a kink at each knot, which a polynomial
/// would miss, but ℓ² (V'' − V') is smooth. So the basis is 1, e^x and the functions Φ with ℓ² (Φ'' − Φ') = x^k.
/// `shift` is the log price at x = 0. A workspace: one thread at a time.
[<Sealed>]
type internal LocalInterpolation(nodes: float[], shift: float) =
    /// A row for each basis function: its value at each point, then the three sides that are solved for.
    [<Literal>]
    let Width = 9

    static let gauss = Quadrature.legendre 3 0.0 1.0
    let system = Array.zeroCreate<float>(LocalPoints * Width)
    let levels, slopes = Array.zeroCreate<float> LocalPoints, Array.zeroCreate<float> LocalPoints

    static let expm1 (x: float) =
        if abs x < 1e-5 then x + 0.5 * x * x else exp x - 1.0

    /// Takes each Φ and Φ' across a stretch with no knot inside it. Places are from the origin.
    let advance (slice: LeverageSlice) (origin: float) (unit: float) (from: float) (until: float) =
        let growth = expm1 (until - from)

        for k in 2 .. LocalPoints - 1 do
            levels[k] <- levels[k] + slopes[k] * growth
            slopes[k] <- slopes[k] * (1.0 + growth)

        for q in 0 .. gauss.Nodes.Length - 1 do
            let y = from + (until - from) * gauss.Nodes[q]
            let rest = expm1 (until - y)

            let mutable source =
                gauss.Weights[q] * (until - from) * exp (-2.0 * slice.LogAt(origin + shift + y)) / (unit * unit)

            for k in 2 .. LocalPoints - 1 do
                levels[k] <- levels[k] + source * rest
                slopes[k] <- slopes[k] + source * (1.0 + rest)
                source <- source * y / unit

    /// Fills the columns of the nodes on one side of the origin.
    let march (slice: LeverageSlice) (origin: float) (unit: float) (first: int) (last: int) (side: int) =
        let knots, centre = slice.LogSpots, origin + shift
        let mutable knot, from = Sorted.rank knots centre - (if side < 0 then 1 else 0), 0.0
        Array.Clear levels
        Array.Clear slopes

        for step in 0 .. last - first do
            let node = if side > 0 then first + step else last - step
            let until = nodes[node] - origin

            if float side * until >= 0.0 then
                while knot >= 0 && knot < knots.Length && float side * (knots[knot] - centre - until) < 0.0 do
                    advance slice origin unit from (knots[knot] - centre)
                    from <- knots[knot] - centre
                    knot <- knot + side

                advance slice origin unit from until
                from <- until
                levels[0] <- 1.0
                levels[1] <- expm1 until / unit

                for k in 0 .. LocalPoints - 1 do
                    system[k * Width + node - first] <- levels[k]

    /// Gauss-Jordan elimination with partial pivoting.
    let solve (count: int) =
        for column in 0 .. count - 1 do
            let mutable best = column

            for row in column + 1 .. count - 1 do
                if abs system[row * Width + column] > abs system[best * Width + column] then
                    best <- row

            let inverse = 1.0 / system[best * Width + column]

            for j in column .. Width - 1 do
                let entry = system[best * Width + j] * inverse
                system[best * Width + j] <- system[column * Width + j]
                system[column * Width + j] <- entry

            for row in 0 .. count - 1 do
                let factor = if row = column then 0.0 else system[row * Width + column]

                for j in column .. Width - 1 do
                    system[row * Width + j] <- system[row * Width + j] - factor * system[column * Width + j]

    /// Finds the weights at the origin of the nodes from `first` to `last`.
    member _.Set(slice: LeverageSlice, origin: float, first: int, last: int) : unit =
        let unit = 0.5 * (nodes[last] - nodes[first])
        Array.Clear system
        march slice origin unit first last -1
        march slice origin unit first last 1
        system[LocalPoints] <- 1.0
        system[Width + LocalPoints + 1] <- 1.0 / unit
        system[Width + LocalPoints + 2] <- 1.0 / unit
        system[2 * Width + LocalPoints + 2] <- exp (-2.0 * slice.LogAt(origin + shift)) / (unit * unit)
        solve (last - first + 1)

    /// The weight of the stencil's point in the value (order 0), or in its first or second derivative by x.
    member _.Weight(order: int, point: int) : float =
        system[point * Width + LocalPoints + order]
