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

/// The adjoint of `weights`: from the derivatives by those, the derivatives by each knot's factor.
let byFactors (mesh: Mesh) (shift: float) (slice: LeverageSlice) (weights: float[]) (byWeights: float[]) : float[] =
    let nodes, knots = mesh.Nodes, slice.LogSpots
    let byLogs = Array.zeroCreate<float> knots.Length

    let byIntegral (node: int) =
        2.0 * byWeights[State.FirstNode + node] * square weights[State.FirstNode + node] / State.weight mesh node

    eachPiece mesh shift slice (fun piece ->
        let left, below, above = nodes[piece.Cell], max 0 (piece.Knot - 1), min (knots.Length - 1) piece.Knot
        let slope = (byIntegral (piece.Cell + 1) - byIntegral piece.Cell) / (nodes[piece.Cell + 1] - left)
        let start, rise = byIntegral piece.Cell + slope * (piece.From - left), slope * piece.Length
        let whole = start * piece.Zeroth + rise * piece.First

        let upper =
            if below = above then
                0.0
            else
                ((piece.From + shift - knots[below]) * whole
                 + piece.Length * (start * piece.First + rise * piece.Second))
                / (knots[above] - knots[below])

        byLogs[below] <- byLogs[below] + whole - upper
        byLogs[above] <- byLogs[above] + upper)

    Array.map2 (/) byLogs slice.Factors
