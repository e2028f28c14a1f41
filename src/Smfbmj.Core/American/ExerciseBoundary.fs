namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// A Black-Scholes American put with a strike and a life of 1: σ√T, rT and qT are all that is left of it.
[<Struct; NoEquality; NoComparison>]
type internal UnitPut =
    {
        Deviation: float
        Interest: float
        Payout: float
    }

    member put.IsNeverExercised: bool = put.Interest <= 0.0 && put.Payout >= put.Interest
    member put.HasTwoBoundaries: bool = put.Interest < 0.0 && put.Payout < put.Interest

    /// The logarithm of the boundary just before expiry.
    member put.Start: float = if put.Payout > put.Interest then log (put.Interest / put.Payout) else 0.0

    /// d₊ is (log moneyness + this · s) / (σ√s).
    member put.Drift: float = put.Interest - put.Payout + 0.5 * square put.Deviation

/// The boundary B, as its depth below its start in logarithms. It solves the equation of smooth pasting,
///     e^{−qτ} Φ(d₊(τ, B(τ))) + q ∫ e^{−qs} Φ(d₊) ds = ∫ (r e^{−rs} φ(d₋)/B(τ) − q e^{−qs} φ(d₊)) / (σ√s) ds,
/// with d± taken of B(τ)/B(τ − s). Andersen, Lake and Offengenden iterate on it; Newton's method on the logarithm of
/// both sides needs fewer steps, and is stable at any drift. A workspace: one thread at a time.
[<Sealed>]
type internal ExerciseBoundary(grid: Collocation) =
    let count, width, panels = grid.Count, grid.Times.Length, grid.AtNodes
    let depths, squares = Vectors.create width, Vectors.create width
    let rateWeights, yieldWeights = Vectors.create (panels.Length * width), Vectors.create (panels.Length * width)

    let leftSlopes, rightSlopes, inverses =
        Vectors.create (panels.Length * Lanes),
        Vectors.create (panels.Length * Lanes),
        Vectors.create (panels.Length * Lanes)

    /// The Jacobian by the logarithms of the depths, column by column, and then the residual.
    let system = Vectors.create ((count + 1) * width)
    let diagonal = Vectors.create width

    static let interpolate (shares: float[]) (squares: float[]) (count: int) (stride: int) (at: int) : Pack =
        let mutable sum = Pack.Zero

        for node in 0 .. count - 1 do
            sum <- madd (load shares (node * stride + at)) (splat squares[node]) sum

        Vector512.Sqrt(Vector512.MaxNative(Vector512.Abs sum, splat 1e-60))

    let discount (put: UnitPut) =
        for j in 0 .. panels.Length - 1 do
            for at in 0..Lanes .. width - 1 do
                let root, weight = load panels[j].Roots at, load panels[j].Weights at
                store rateWeights (j * width + at) (Vector512.Exp(root * root * -put.Interest) * weight * put.Interest)

                if put.Payout <> 0.0 then
                    store yieldWeights (j * width + at) (Vector512.Exp(root * root * -put.Payout) * weight * put.Payout)

    /// Fills eight rows of the system. A negative yield's term changes sides, so that both stay positive.
    let linearise (put: UnitPut) (at: int) =
        let depth, life = load depths at, load grid.Times at
        let perBoundary, drift = Vector512.Exp(depth - splat put.Start), splat put.Drift
        let mutable held, earned, paid = Pack.Zero, Pack.Zero, Pack.Zero

        for j in 0 .. panels.Length - 1 do
            let root, later = load panels[j].Roots at, interpolate panels[j].Shares squares count width at
            let spread = root * put.Deviation
            let both = Pack.One / (spread * later)
            let perSpread = both * later
            let plus = madd drift (root * root) (later - depth) * perSpread

            let interest =
                load rateWeights (j * width + at) * perBoundary * Normal.densities (plus - spread) * perSpread

            let mutable payout = Pack.Zero

            if put.Payout <> 0.0 then
                let weight, density = load yieldWeights (j * width + at), Normal.densities plus
                held <- madd weight (Normal.cdfs plus density) held
                payout <- weight * density * perSpread

            earned <- earned + interest
            paid <- paid + payout
            store leftSlopes (j * Lanes) payout
            store rightSlopes (j * Lanes) ((plus * payout - (plus - spread) * interest) * perSpread)
            store inverses (j * Lanes) (both * spread)

        let perSpread, kept = Pack.One / (Vector512.Sqrt life * put.Deviation), Vector512.Exp(life * -put.Payout)
        let plus = madd drift life (splat put.Start - depth) * perSpread
        let density = Normal.densities plus
        let left = kept * Normal.cdfs plus density + Vector512.MaxNative(held, Pack.Zero)
        let right = earned - paid - Vector512.MinNative(held, Pack.Zero)
        let perLeft, perRight = Pack.One / left, Pack.One / right
        let byHeld = if put.Payout > 0.0 then perLeft else perRight
        let mutable own = kept * density * perSpread * perLeft + earned * perRight

        for j in 0 .. panels.Length - 1 do
            let slope = load leftSlopes (j * Lanes) * byHeld - load rightSlopes (j * Lanes) * perRight
            own <- own + slope
            store inverses (j * Lanes) (slope * load inverses (j * Lanes))

        for node in 0 .. count - 1 do
            let mutable sum = Pack.Zero

            for j in 0 .. panels.Length - 1 do
                sum <- madd (load inverses (j * Lanes)) (load panels[j].Shares (node * width + at)) sum

            let self = Vector512.Equals(Pack.Indices, splat (float (node - at)))
            store system (node * width + at) (sum * squares[node] - (self &&& (own * depth)))

        store system (count * width + at) (Vector512.Log(right * perLeft))

    /// Gauss-Jordan, with no pivoting: the equation is of the second kind. The step is the last column over the diagonal.
    let eliminate () =
        for pivot in 0 .. count - 1 do
            diagonal[pivot] <- 1.0 / system[pivot * width + pivot]

            for at in 0..Lanes .. width - 1 do
                let own = Vector512.Equals(Pack.Indices, splat (float (pivot - at)))
                let factors = Vector512.AndNot(load system (pivot * width + at) * -diagonal[pivot], own)

                for column in pivot + 1 .. count do
                    let place = column * width
                    store system (place + at) (madd factors (splat system[place + pivot]) (load system (place + at)))

    let set (node: int) (depth: float) =
        depths[node] <- depth
        squares[node] <- depth * depth

    member _.Grid: Collocation = grid

    /// The depth with the whole life left.
    member _.Today: float = depths[count - 1]

    member _.Squares: float[] = squares

    member _.At(panel: Panel, at: int) : Pack =
        interpolate panel.Shares squares count width at

    /// Starts from a blend of the law near expiry and the perpetual put's boundary.
    member _.Guess(put: UnitPut) : unit =
        let variance, carry = square put.Deviation, put.Interest - put.Payout
        let half = carry / variance - 0.5

        let perpetual =
            put.Start + log (1.0 + 1.0 / max 1e-9 (half + sqrt (square half + 2.0 * put.Interest / variance)))

        for at in 0..Lanes .. width - 1 do
            let life = load grid.Times at
            let spread = Vector512.Sqrt life * put.Deviation
            let pull = splat carry + spread * (0.3 * put.Interest)

            let far =
                if carry < 0.0 then
                    Pack.Zero
                else
                    Vector512.Log(Pack.One + splat (variance / (8.0 * Math.PI)) / (life * pull * pull))

            let near = spread * Vector512.Sqrt(Vector512.MaxNative(far, splat 0.41))

            let depth =
                near * perpetual
                / Vector512.Sqrt(near * (near + splat (0.7 * perpetual)) + splat (square perpetual))

            store depths at depth
            store squares at (depth * depth)

    /// Starts from a coarser solution. Very near expiry that says less than the guess does.
    member this.Follow(put: UnitPut, coarse: ExerciseBoundary, shares: float[]) : unit =
        this.Guess put

        for at in 0..Lanes .. width - 1 do
            let known = Vector512.GreaterThan(load grid.Times at, splat (0.5 * coarse.Grid.Times[0]))
            let depth = select known (interpolate shares coarse.Squares coarse.Grid.Count width at) (load depths at)
            store depths at depth
            store squares at (depth * depth)

    /// Whether it got to a step below `precision`, as a share of the depth. The error left is about its square.
    member _.Solve(put: UnitPut, precision: float) : bool =
        let mutable moved, steps = infinity, 0
        discount put

        while moved > precision && steps < 25 do
            for at in 0..Lanes .. width - 1 do
                linearise put at

            eliminate ()
            moved <- 0.0
            steps <- steps + 1

            for node in 0 .. count - 1 do
                let step = system[count * width + node] * diagonal[node]
                set node (depths[node] * (1.0 + clamp -0.5 0.5 step))
                // A node matters as the time that it stands for.
                moved <- max moved (abs step * sqrt grid.Times[node])

        moved <= precision
