namespace Smfbmj.Core

open System

/// Nodes in x = log(S/K). `Breaks` are the indices of the ends and of each strike, barrier or kink between them.
[<NoEquality; NoComparison>]
type internal Mesh = { Nodes: float[]; Breaks: int[] }

/// A family of meshes. Each is uniform in one smooth coordinate between the same break points,
/// so its error is a series in the square of the cell size and extrapolates.
[<Sealed>]
type internal MeshFamily(pde: Pde, domain: Domain) =
    /// The paper shrinks each of 400 cells by 0.97; other counts keep that overall ratio.
    let geometricRate = -400.0 * log 0.97

    let kind, low, high = pde.Scheme.Mesh, domain.Below.At, domain.Above.At
    let barriers = List.choose id [ domain.Below.Barrier; domain.Above.Barrier ]

    let breaks =
        let watched = barriers |> List.filter (fun x -> x > low && x < high)
        let fixedPoints = low :: high :: watched
        let strikeFits = low < 0.0 && 0.0 < high && fixedPoints |> List.forall (fun x -> abs x > 1e-10)

        let own = if strikeFits && kind <> MeshKind.Geometric then 0.0 :: fixedPoints else fixedPoints

        let add (points: float list) (x: float) =
            if low < x && x < high && points |> List.forall (fun other -> abs (x - other) > 1e-10) then
                x :: points
            else
                points

        Option.fold add own (Clusters.exerciseKink pde.Contract) |> List.sort |> List.toArray

    let centres, widths = Array.unzip (Clusters.find pde domain)

    let stretch (x: float) =
        let mutable sum = x

        if kind = MeshKind.Clustered then
            for i in 0 .. centres.Length - 1 do
                // The inverse hyperbolic sine, at half the cost of the runtime's.
                let u = (x - centres[i]) / widths[i]
                sum <- sum + Math.CopySign(log (abs u + sqrt (1.0 + u * u)), u)

        sum

    let density (x: float) =
        let mutable sum = 1.0

        if kind = MeshKind.Clustered then
            for i in 0 .. centres.Length - 1 do
                sum <- sum + 1.0 / sqrt (square (x - centres[i]) + square widths[i])

        sum

    /// The point after `previous` at which the stretch has grown by `step` to `target`: Newton's method in a bracket.
    let advance (previous: float) (limit: float) (step: float) (target: float) =
        let mutable left = previous
        let mutable right = limit
        let mutable x = previous + step / density (previous + 0.5 * step / density previous)
        let mutable tries = 0

        while tries < 100 do
            if not (x > left && x < right) then
                x <- 0.5 * (left + right)

            let miss = stretch x - target
            if miss > 0.0 then right <- x else left <- x
            x <- x - miss / density x
            tries <- if abs miss < 1e-6 * step then 100 else tries + 1

        x

    let lengths = breaks |> Array.pairwise |> Array.map (fun (a, b) -> stretch b - stretch a)

    /// The spot's segment needs enough nodes to interpolate on.
    let fewest (segment: int) =
        if breaks[segment] <= pde.Origin && pde.Origin <= breaks[segment + 1] then 3 else 1

    /// The cells of each segment on the coarsest useful mesh.
    member _.Coarsest: int[] =
        let perUnit = if kind = MeshKind.Clustered then 0.8 else 24.0 / Array.sum lengths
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
                        advance nodes[starts[segment] + j - 1] right step (start + step * float j)

        { Nodes = nodes; Breaks = starts }
