/// The square of the leverage function at a mesh's nodes. V'' − V' is a smooth function over ℓ², so a node takes the
/// harmonic mean of ℓ² under its hat function. The error then hardly depends on where the knots fall, and extrapolates.
module internal Smfbmj.Core.LocalDiffusion

/// A stretch of a cell with no knot inside it. Along it s runs from 0 to 1.
[<Struct>]
type private Piece =
    {
        Cell: int
        /// The next knot above it.
        Knot: int
        From: float
        Length: float
        /// The integrals of 1, s and s² against 1/ℓ².
        Zeroth: float
        First: float
        Second: float
    }

/// Below this exponent the closed forms cancel, and six terms of the series are exact.
[<Literal>]
let private SmallExponent = 0.03

/// `shift` is the log price at x = 0.
let inline private eachPiece
    (mesh: Mesh)
    (shift: float)
    (slice: LeverageSlice)
    ([<InlineIfLambda>] visit: Piece -> unit)
    : unit =
    let nodes, knots = mesh.Nodes, slice.LogSpots
    let mutable from, cell, knot = nodes[0], 0, Sorted.rank knots (nodes[0] + shift)
    let mutable inverse = exp (-2.0 * slice.LogAt(from + shift))

    while cell < nodes.Length - 1 do
        let atKnot = knot < knots.Length && knots[knot] - shift < nodes[cell + 1]
        let length = (if atKnot then knots[knot] - shift else nodes[cell + 1]) - from
        let z = -2.0 * slice.Slopes[knot] * length
        let grown, scale = exp z, inverse * length

        let second =
            if abs z < SmallExponent then
                1.0 / 3.0 + z * (0.25 + z * (0.1 + z * (1.0 / 36.0 + z * (1.0 / 168.0 + z / 960.0))))
            else
                (grown * (z * z - 2.0 * z + 2.0) - 2.0) / (z * z * z)

        let first = 0.5 * (grown - z * second)

        visit
            {
                Cell = cell
                Knot = knot
                From = from
                Length = length
                Zeroth = scale * (grown - z * first)
                First = scale * first
                Second = scale * second
            }

        inverse <- inverse * grown
        from <- if atKnot then from + length else nodes[cell + 1]
        if atKnot then knot <- knot + 1 else cell <- cell + 1

/// Each node's ℓ², as a state.
let weights (mesh: Mesh) (shift: float) (slice: LeverageSlice) : float[] =
    let nodes, found = mesh.Nodes, State.create mesh

    eachPiece mesh shift slice (fun piece ->
        let row, left = State.FirstNode + piece.Cell, nodes[piece.Cell]
        let rising = ((piece.From - left) * piece.Zeroth + piece.Length * piece.First) / (nodes[piece.Cell + 1] - left)
        found[row] <- found[row] + piece.Zeroth - rising
        found[row + 1] <- found[row + 1] + rising)

    for node in 0 .. nodes.Length - 1 do
        found[State.FirstNode + node] <- State.weight mesh node / found[State.FirstNode + node]

    found

/// Visits the terms of the derivatives of `weights` by each knot's log ℓ: the state's row, the knot and the term.
let inline private eachSlope
    (mesh: Mesh)
    (shift: float)
    (slice: LeverageSlice)
    (weights: float[])
    ([<InlineIfLambda>] visit: int -> int -> float -> unit)
    : unit =
    let nodes, knots = mesh.Nodes, slice.LogSpots

    eachPiece mesh shift slice (fun piece ->
        let below, above = max 0 (piece.Knot - 1), min (knots.Length - 1) piece.Knot
        let perCell = 1.0 / (nodes[piece.Cell + 1] - nodes[piece.Cell])
        let perGap = if below = above then 0.0 else 1.0 / (knots[above] - knots[below])

        for side in 0..1 do
            // Along the piece, the node's hat function is start + rise · s.
            let node, rise = piece.Cell + side, float (2 * side - 1) * piece.Length * perCell
            let start, row = abs (piece.From - nodes[piece.Cell + 1 - side]) * perCell, State.FirstNode + node
            let whole, later = start * piece.Zeroth + rise * piece.First, start * piece.First + rise * piece.Second
            let upper = ((piece.From + shift - knots[below]) * whole + piece.Length * later) * perGap
            let factor = 2.0 * square weights[row] / State.weight mesh node
            visit row below (factor * (whole - upper))
            visit row above (factor * upper))

/// The derivatives of `weights` by each knot's log ℓ.
let slopes (mesh: Mesh) (shift: float) (slice: LeverageSlice) (weights: float[]) : float[][] =
    let found = slice.Spots |> Array.map (fun _ -> State.create mesh)
    eachSlope mesh shift slice weights (fun row knot slope -> found[knot][row] <- found[knot][row] + slope)
    found

/// Their adjoint: from derivatives by the weights, those by each knot's log ℓ.
let byKnots (mesh: Mesh) (shift: float) (slice: LeverageSlice) (weights: float[]) (byWeights: float[]) : float[] =
    let found = Array.zeroCreate<float> slice.Spots.Length
    eachSlope mesh shift slice weights (fun row knot slope -> found[knot] <- found[knot] + slope * byWeights[row])
    found
