/// Newton's system for the equation of `ExerciseBoundary`, with a node in each lane.
module internal Smfbmj.Core.SmoothPasting

open System
open Smfbmj.Core.Registers

/// The arrays of one collocation. Those by panel have a row of `Width`, or of one pack, for each.
[<Sealed>]
type Workspace(grid: Collocation) =
    let width, panels = grid.Times.Length, grid.AtNodes.Length

    member _.Grid: Collocation = grid
    member _.Width: int = width
    member val Depths: float[] = Vectors.create width
    member val Squares: float[] = Vectors.create width
    member val RateWeights: float[] = Vectors.create (panels * width)
    member val YieldWeights: float[] = Vectors.create (panels * width)
    member val LeftSlopes: float[] = Vectors.create (panels * Lanes)
    member val RightSlopes: float[] = Vectors.create (panels * Lanes)
    member val Inverses: float[] = Vectors.create (panels * Lanes)

    /// The Jacobian by the logarithms of the depths, column by column, and then the residual.
    member val System: float[] = Vectors.create ((grid.Count + 1) * width)

    member val Diagonal: float[] = Vectors.create width

/// All bits set in the lane that is so far from the first.
let inline private only (lane: int) : ^V =
    below (magnitude (load laneNumbers 0 -. splat (float lane))) (splat 0.5)

let inline exponential (x: ^V) : ^V =
    NormalLanes.exponentialTimes 1.0 (smaller x (splat 700.0))

/// The depths that `shares` takes from the nodes' squares.
let inline interpolate (zero: ^V) (shares: float[]) (squares: float[]) (count: int) (stride: int) (at: int) : ^V =
    let mutable sum = zero

    for node in 0 .. count - 1 do
        sum <- madd (load shares (node * stride + at)) (splat squares[node]) sum

    root (larger (magnitude sum) (splat 1e-60))

let inline private discountOn (zero: ^V) (work: Workspace) (rate: float) (target: float[]) : unit =
    for j in 0 .. work.Grid.AtNodes.Length - 1 do
        let panel = work.Grid.AtNodes[j]
        let mutable at = 0

        while at < work.Width do
            let time: ^V = load panel.Roots at *. load panel.Roots at

            store
                target
                (j * work.Width + at)
                (exponential (time *. splat -rate) *. load panel.Weights at *. splat rate)

            at <- at + width zero

/// The quadrature's weights times r e^{−rs}.
let discount (work: Workspace) (rate: float) (target: float[]) : unit =
    if isWide () then discountOn Pack.Zero work rate target else discountOn Native.Zero work rate target

/// Fills the rows from `at`. A negative yield's term changes sides, so that both stay positive.
let inline private lineariseOn (zero: ^V) (work: Workspace) (put: NormalisedPut) (at: int) : unit =
    let count, stride, panels, squares, inverses =
        work.Grid.Count, work.Width, work.Grid.AtNodes, work.Squares, work.Inverses

    let (depth: ^V), life, one = load work.Depths at, load work.Grid.Times at, splat 1.0
    let perBoundary, drift = exponential (depth -. splat put.Start), splat put.Drift
    let mutable held = zero
    let mutable earned = zero
    let mutable paid = zero

    for j in 0 .. panels.Length - 1 do
        let lapse, later = load panels[j].Roots at, interpolate zero panels[j].Shares squares count stride at
        let spread = lapse *. splat put.Deviation
        let both = one /. (spread *. later)
        let perSpread = both *. later
        let plus = madd drift (lapse *. lapse) (later -. depth) *. perSpread

        let interest =
            load work.RateWeights (j * stride + at)
            *. perBoundary
            *. NormalLanes.density (plus -. spread)
            *. perSpread

        let mutable payout = zero

        if put.Payout <> 0.0 then
            let weight, density = load work.YieldWeights (j * stride + at), NormalLanes.density plus
            held <- madd weight (NormalLanes.weightedCdf plus one density) held
            payout <- weight *. density *. perSpread

        earned <- earned +. interest
        paid <- paid +. payout
        store work.LeftSlopes (j * Lanes) payout
        store work.RightSlopes (j * Lanes) ((plus *. payout -. (plus -. spread) *. interest) *. perSpread)
        store inverses (j * Lanes) (both *. spread)

    let perSpread, kept = one /. (root life *. splat put.Deviation), exponential (life *. splat -put.Payout)
    let plus = madd drift life (splat put.Start -. depth) *. perSpread
    let density = NormalLanes.density plus
    let perLeft = one /. (kept *. NormalLanes.weightedCdf plus one density +. larger held zero)
    let gained = earned -. paid -. smaller held zero
    let perRight = one /. gained
    let byHeld = if put.Payout > 0.0 then perLeft else perRight
    let mutable own = kept *. density *. perSpread *. perLeft +. earned *. perRight

    for j in 0 .. panels.Length - 1 do
        let slope = load work.LeftSlopes (j * Lanes) *. byHeld -. load work.RightSlopes (j * Lanes) *. perRight
        own <- own +. slope
        store inverses (j * Lanes) (slope *. load inverses (j * Lanes))

    for node in 0 .. count - 1 do
        let mutable sum = zero

        for j in 0 .. panels.Length - 1 do
            sum <- madd (load inverses (j * Lanes)) (load panels[j].Shares (node * stride + at)) sum

        store work.System (node * stride + at) (sum *. splat squares[node] -. (only (node - at) &&& (own *. depth)))

    store work.System (count * stride + at) (logarithm (gained *. perLeft))

/// Gauss-Jordan, with no pivoting: the equation is of the second kind.
let inline private eliminateOn (zero: ^V) (work: Workspace) : unit =
    let count, stride, system, diagonal = work.Grid.Count, work.Width, work.System, work.Diagonal

    for pivot in 0 .. count - 1 do
        diagonal[pivot] <- 1.0 / system[pivot * stride + pivot]
        let mutable at = 0

        while at < count do
            let factors = select (only (pivot - at)) zero (load system (pivot * stride + at) *. splat -diagonal[pivot])

            for column in pivot + 1 .. count do
                let place = column * stride
                store system (place + at) (madd factors (splat system[place + pivot]) (load system (place + at)))

            at <- at + width zero

let private linearise (work: Workspace) (put: NormalisedPut) (at: int) : unit =
    if isWide () then lineariseOn Pack.Zero work put at else lineariseOn Native.Zero work put at

/// Leaves Newton's step as the system's last column times the diagonal.
let solve (work: Workspace) (put: NormalisedPut) : unit =
    for at in 0 .. (if isWide () then Lanes else Native.Count) .. work.Grid.Count - 1 do
        linearise work put at

    if isWide () then eliminateOn Pack.Zero work else eliminateOn Native.Zero work

let inline private guessOn (zero: ^V) (work: Workspace) (put: NormalisedPut) : unit =
    let variance, carry = square put.Deviation, put.Interest - put.Payout
    let half = carry / variance - 0.5
    let perpetual = put.Start + log (1.0 + 1.0 / max 1e-9 (half + sqrt (square half + 2.0 * put.Interest / variance)))

    for at in 0 .. width zero .. work.Width - 1 do
        let life = load work.Grid.Times at
        let spread = root life *. splat put.Deviation
        let pull = splat carry +. spread *. splat (0.3 * put.Interest)

        let far =
            if carry < 0.0 then
                zero
            else
                logarithm (splat 1.0 +. splat (variance / (8.0 * Math.PI)) /. (life *. pull *. pull))

        let near = spread *. root (larger far (splat 0.41))

        let depth =
            near *. splat perpetual
            /. root (near *. (near +. splat (0.7 * perpetual)) +. splat (square perpetual))

        store work.Depths at depth
        store work.Squares at (depth *. depth)

/// Starts from a blend of the law near expiry and the perpetual put's boundary.
let guess (work: Workspace) (put: NormalisedPut) : unit =
    if isWide () then guessOn Pack.Zero work put else guessOn Native.Zero work put

let inline private followOn (zero: ^V) (work: Workspace) (coarse: Workspace) (shares: float[]) : unit =
    for at in 0 .. width zero .. work.Width - 1 do
        let known = below (splat (0.5 * coarse.Grid.Times[0])) (load work.Grid.Times at)

        let depth =
            select known (interpolate zero shares coarse.Squares coarse.Grid.Count work.Width at) (load work.Depths at)

        store work.Depths at depth
        store work.Squares at (depth *. depth)

/// Takes a coarser solution's depths, but for those very near expiry, where it says less than the guess does.
let follow (work: Workspace) (coarse: Workspace) (shares: float[]) : unit =
    if isWide () then followOn Pack.Zero work coarse shares else followOn Native.Zero work coarse shares
