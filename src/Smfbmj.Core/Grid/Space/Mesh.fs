namespace Smfbmj.Core

open System

/// Nodes in x = log(S/K). `Breaks` are the indices of the ends and of each strike, barrier or kink between them.
[<NoEquality; NoComparison>]
type internal Mesh = { Nodes: float[]; Breaks: int[] }

/// A family of meshes. Each is uniform in one smooth coordinate between the same break points,
/// so its error is a series in the square of the cell size and extrapolates.
[<Sealed>]
type internal MeshFamily(pde: Pde, domain: Domain) =
    /// On the coarsest mesh, for each unit of the smooth coordinate. With fewer, the error is no series yet.
    [<Literal>]
    let CellsPerUnit = 0.8

    /// The same in all, on a mesh with no clusters.
    [<Literal>]
    let PlainCells = 24.0

    /// From this tolerance on, the usual cells meet it on the fewest grids.
    [<Literal>]
    let LooseTolerance = 1e-4

    /// The paper shrinks each of 400 cells by 0.97; other counts keep that overall ratio.
    let geometricRate = -400.0 * log 0.97

    let kind, low, high = pde.Scheme.Mesh, domain.Below.At, domain.Above.At
    let barriers = List.choose id [ domain.Below.Barrier; domain.Above.Barrier ]

    let breaks =
        let monitored = barriers |> List.filter (fun x -> x > low && x < high)
        let fixedPoints = low :: high :: monitored
        let strikeFits = low < 0.0 && 0.0 < high && fixedPoints |> List.forall (fun x -> abs x > 1e-10)

        let own = if strikeFits && kind <> MeshKind.Geometric then 0.0 :: fixedPoints else fixedPoints

        let add (points: float list) (x: float) =
            if low < x && x < high && points |> List.forall (fun other -> abs (x - other) > 1e-10) then
                x :: points
            else
                points

        let levels = pde.Levels |> List.map (fun level -> log (level / pde.Contract.Strike))

        List.fold add own (Option.toList (Clusters.exerciseKink pde.Contract) @ levels)
        |> List.sort
        |> List.toArray

    let centres, widths = Array.unzip (Clusters.find pde domain)

    /// The smooth coordinate x + Σ asinh((x − centre)/width), and its first two derivatives. The sum takes one logarithm.
    let measure (x: float) : struct (float * float * float) =
        let mutable rising, falling, slope, curvature, sum = 1.0, 1.0, 1.0, 0.0, x

        for i in 0 .. (if kind = MeshKind.Clustered then centres.Length - 1 else -1) do
            let distance = x - centres[i]
            let radius = sqrt (square distance + square widths[i])
            let grown, inverse = abs distance + radius, 1.0 / radius
            rising <- rising * (if distance > 0.0 then grown else widths[i])
            falling <- falling * (if distance > 0.0 then widths[i] else grown)
            slope <- slope + inverse
            curvature <- curvature - distance * inverse * inverse * inverse

            if i % 8 = 7 || i = centres.Length - 1 then
                sum <- sum + log (rising / falling)
                rising <- 1.0
                falling <- 1.0

        struct (sum, slope, curvature)

    let stretch (x: float) =
        let struct (value, _, _) = measure x
        value

    /// The point after `previous` at which the stretch has grown by `step` to `target`: Halley's method in a bracket.
    let advance (previous: float) (guess: float) (limit: float) (step: float) (target: float) =
        let mutable left, right, x, tries = previous, limit, guess, 0

        while tries < 100 do
            if not (x > left && x < right) then
                x <- 0.5 * (left + right)

            let struct (value, slope, curvature) = measure x
            let miss = value - target
            if miss > 0.0 then right <- x else left <- x
            x <- x - miss / max (0.5 * slope) (slope - 0.5 * miss * curvature / slope)
            tries <- if abs miss < 3e-4 * min 1.0 step then 100 else tries + 1

        x

    /// A guess at a segment's node: the widths of the last cells go on in their ratio.
    let following (nodes: float[]) (start: int) (j: int) (limit: float) =
        let inline cell (back: int) =
            nodes[start + j - back] - nodes[start + j - back - 1]

        nodes[start + j - 1]
        + (if j > 3 then cell 3 * pown (cell 1 / cell 2) 3
           elif j > 1 then cell 1
           else 0.05 * (limit - nodes[start]))

    let lengths = breaks |> Array.pairwise |> Array.map (fun (a, b) -> stretch b - stretch a)

    /// The spot's segment needs enough nodes to interpolate on.
    let fewest (segment: int) =
        if breaks[segment] <= pde.Origin && pde.Origin <= breaks[segment + 1] then 3 else 1

    /// The cells of each segment on the coarsest useful mesh.
    member _.Coarsest: int[] =
        // Beside the steps that many slices take, twice the cells balance the error.
        let balance =
            if pde.HasManySlices && (pde.Contract.American || pde.Tolerance < LooseTolerance) then 2.0 else 1.0

        let perUnit = if kind = MeshKind.Clustered then balance * CellsPerUnit else PlainCells / Array.sum lengths
        lengths |> Array.mapi (fun segment length -> max (fewest segment) (int (ceil (perUnit * length))))

    /// The cells of each segment on a mesh of `total` cells.
    member _.Share(total: int) : int[] =
        let cells =
            lengths
            |> Array.mapi (fun i length -> max (fewest i) (int (float total * length / Array.sum lengths)))

        let largest = Array.IndexOf(cells, Array.max cells)
        cells[largest] <- max 3 (cells[largest] + total - Array.sum cells)
        cells

    member _.Create(cells: int[]) : Mesh =
        let starts = Array.scan (+) 0 cells
        let nodes = Array.create (Array.last starts + 1) high

        for segment in 0 .. cells.Length - 1 do
            let left, right, count = breaks[segment], breaks[segment + 1], cells[segment]
            let start, step = stretch left, lengths[segment] / float count
            let rate = if domain.Below.Barrier.IsSome then geometricRate else -geometricRate
            nodes[starts[segment]] <- left

            for j in 1 .. count - 1 do
                nodes[starts[segment] + j] <-
                    if kind = MeshKind.Geometric && not barriers.IsEmpty then
                        left + (right - left) * (exp (rate * float j / float count) - 1.0) / (exp rate - 1.0)
                    else
                        advance
                            nodes[starts[segment] + j - 1]
                            (following nodes starts[segment] j right)
                            right
                            step
                            (start + step * float j)

        { Nodes = nodes; Breaks = starts }
