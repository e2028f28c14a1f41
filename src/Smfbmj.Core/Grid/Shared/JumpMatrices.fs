/// The mean of a value after a normal jump, as a product of band matrices. It is exact for a value that is linear in the spot.
module internal Smfbmj.Core.JumpMatrices

/// In deviations of the jump. Beyond that the value is taken to go on linearly.
[<Literal>]
let private Reach = 5.0

/// Where a coarser mesh would keep more than this share of the nodes, the detour over it does not pay.
[<Literal>]
let private MostKept = 0.9

/// With four, the coarser mesh would need half as many nodes again.
[<Literal>]
let private Points = 6

/// The first and the last node that a jump from x can reach, which are two at least.
let private reached (nodes: float[]) (mean: float, volatility: float) (x: float) : int * int =
    let first = max 0 (min (nodes.Length - 2) (Sorted.rank nodes (x + mean - Reach * volatility) - 1))
    first, max (first + 1) (min (nodes.Length - 1) (Sorted.rank nodes (x + mean + Reach * volatility)))

/// Calls struck at the nodes, on the price after a jump from one of them. A workspace.
[<Sealed>]
type private JumpCalls(nodes: float[], spots: float[], mean: float, volatility: float) =
    let calls, origins = Array.zeroCreate<float> nodes.Length, Array.create nodes.Length -1
    let growth = exp (mean + 0.5 * square volatility)

    let call (from: int) (node: int) =
        if origins[node] <> from then
            let d2 = (nodes[from] + mean - nodes[node]) / max 1e-300 volatility
            let forward, density = spots[from] * growth, spots[node] * Normal.density d2
            // The strike times the density at d2 is the forward times that at d1.
            let share (whole: float) (d: float) =
                if d < 0.0 then density * Normal.mills -d else whole - density * Normal.mills d

            calls[node] <- share forward (d2 + volatility) - share spots[node] d2
            origins[node] <- from

        calls[node]

    member _.Forward(from: int) : float = spots[from] * growth

    /// The mean of a node's hat function, which is the second difference of the calls. The hats at the ends go on linearly.
    member this.HatMean(from: int, first: int, last: int, node: int) : float =
        let at (strike: int) =
            if strike = last then 0.0
            elif strike = first then this.Forward from - spots[strike]
            else call from strike

        let beyond (cell: int) =
            if cell < first then 1.0
            elif cell = last then 0.0
            else (at cell - at (cell + 1)) / (spots[cell + 1] - spots[cell])

        beyond (node - 1) - beyond node

/// The nodes that are at least `spacing` from the last one kept, and the two at each end.
let private coarser (nodes: float[]) (spacing: float) : int[] =
    let kept = ResizeArray [ 0 ]

    for node in 1 .. nodes.Length - 1 do
        if node = 1 || node >= nodes.Length - 2 || nodes[node + 1] - nodes[kept[kept.Count - 1]] > spacing then
            kept.Add node

    kept.ToArray()

/// Interpolation in the spot, from the nodes that are kept to all.
let private prolongation (spots: float[]) (kept: int[]) : BandMatrix =
    let points, rows = Vectors.create Lanes, Array.zeroCreate spots.Length
    let mutable next = 0

    for node in 0 .. spots.Length - 1 do
        if kept[next] = node then
            rows[node] <- next, [| 1.0 |]
            next <- next + 1
        else
            let first = max 0 (min (kept.Length - Points) (next - Points / 2))

            for k in 0 .. Points - 1 do
                points[k] <- spots[kept[first + k]]

            let struct (level, _) = Stencil.weights points Points spots[node]
            rows[node] <- first, Array.init Points (fun k -> level[k])

    BandMatrix(rows, kept.Length)

/// The jump's density is smooth, so it is sampled on the coarser mesh and interpolated, in where it starts and in where it ends.
let private throughCoarser
    (nodes: float[], spots: float[])
    (mean: float, volatility: float)
    (kept: int[])
    : BandMatrix[] =
    let prolong, last, calls = prolongation spots kept, nodes.Length - 1, JumpCalls(nodes, spots, mean, volatility)

    let widths = Array.init nodes.Length (fun node -> 0.5 * (nodes[min last (node + 1)] - nodes[max 0 (node - 1)]))

    let gathered =
        prolong.Transposed().Rows
        |> Array.map (fun (first, run) -> first, run |> Array.mapi (fun k entry -> entry * widths[first + k]))

    let masses = gathered |> Array.map (snd >> Array.sum)

    let moments =
        gathered
        |> Array.map (fun (first, run) -> run |> Array.mapi (fun k entry -> entry * spots[first + k]) |> Array.sum)

    let coarse = Array.map (Array.get nodes) kept

    let row (from: int) =
        let x = nodes[from]
        let low, high = reached coarse (mean, volatility) x

        let run =
            Array.init (high + 1 - low) (fun k -> calls.HatMean(from, 0, last, kept[low + k]) / widths[kept[low + k]])

        let missed (exact: float) (sums: float[]) =
            let mutable left = exact

            for k in 0 .. run.Length - 1 do
                left <- left - run[k] * sums[low + k]

            left

        // The two nodes at the jump's mean take what the interpolation has missed of a line.
        let near = max low (min (high - 1) (Sorted.rank coarse (x + mean) - 1))
        let mass, moment = missed 1.0 masses, missed (calls.Forward from) moments
        let determinant = masses[near] * moments[near + 1] - masses[near + 1] * moments[near]
        run[near - low] <- run[near - low] + (mass * moments[near + 1] - moment * masses[near + 1]) / determinant
        run[near + 1 - low] <- run[near + 1 - low] + (moment * masses[near] - mass * moments[near]) / determinant
        low, run

    [| BandMatrix(gathered, nodes.Length); BandMatrix(Array.map row kept, kept.Length); prolong |]

/// The factors, in the order in which they act. `spacing` is that of the coarser mesh, in deviations of the jump.
let create (nodes: float[]) (spacing: float) (mean: float, volatility: float) : BandMatrix[] =
    let spots, kept = Array.map exp nodes, coarser nodes (spacing * min 0.3 volatility)

    let calls = JumpCalls(nodes, spots, mean, volatility)

    let direct (from: int) =
        let first, last = reached nodes (mean, volatility) nodes[from]
        first, Array.init (last + 1 - first) (fun k -> calls.HatMean(from, first, last, first + k))

    if (mean, volatility) = (0.0, 0.0) then
        [||]
    elif float kept.Length < MostKept * float nodes.Length then
        throughCoarser (nodes, spots) (mean, volatility) kept
    else
        [| BandMatrix(Array.init nodes.Length direct, nodes.Length) |]
