namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics
open Smfbmj.Core.ComplexPacks

/// f(g) = 1 + b g + e g² = (1 + p g) (1 + q g). The factors keep their digits beside a double root, which ρ = ±1 gives.
[<NoEquality; NoComparison>]
type internal RiccatiCoefficients =
    { Linear: ComplexPack; Quadratic: ComplexPack; First: ComplexPack; Second: ComplexPack }

/// Solves g = I^α (1 + b g + e g²) for eight pairs (b, e) at once, by collocation. Each panel is implicit, and Radau's
/// nodes damp what they do not resolve, so stiffness costs only a few more panels near 0. `precision` is about the
/// relative error aimed at. A workspace: one thread at a time.
[<Sealed>]
type internal RiccatiSolver(panels: RadauPanels, alpha: float, precision: float) =
    let order = panels.Order
    let weights, byOrder = AbelWeights(panels, alpha, false), lazy AbelWeights(panels, alpha, true)
    let matrix, slopes = Vectors.create (16 * order * order), Vectors.create (16 * order)
    let known, right = Vectors.create (16 * order), Vectors.create (16 * order)
    let chosen: float[][] = Array.zeroCreate RadauPanels.MostPanels

    /// Adds to `target` what panels `first` to `last` give, by the tables that `table` finds.
    let accumulate
        (table: int -> float[])
        (series: float[])
        (first: int)
        (last: int)
        (factor: float)
        (target: float[])
        =
        for source in first..last do
            chosen[source] <- table source

        PanelAlgebra.accumulate order chosen series first last factor target

    let tables (from: AbelWeights) (n: int) (source: int) =
        if source < n then from.Between(source, n)
        elif n = 0 then from.WithinFirst
        else from.Within

    /// Factors 1 − scale · W · f′(g).
    let factorise (b: ComplexPack) (e: ComplexPack) (g: float[]) (n: int) (scaled: float) =
        for k in 0 .. order - 1 do
            write slopes k (addProduct (add e e) (read g (n * order + k)) b)

        PanelAlgebra.factorise order (tables weights n n) scaled slopes matrix

    /// Near 0, g is t^α/Γ(1 + α). Later it grows from one panel to the next as it last did.
    /// With ρ near ±1 the two roots of f lie close, so a guess that would pass to the unstable one stays where g is.
    let predict (b: ComplexPack) (e: ComplexPack) (g: float[]) (n: int) (scaled: float) =
        if n < 2 then
            for k in 0 .. order - 1 do
                let t = if n = 0 then panels.Nodes[k] else 1.0 + (panels.Ratio - 1.0) * panels.Nodes[k]
                write g (n * order + k) (real (scaled * t ** alpha * 1.1))
        else
            let last = read g (n * order - 1)
            let growth, slope = times last (inverse (read g (n * order - order - 1))), (addProduct (add e e) last b).Re
            let bound = select (Vector512.LessThan(slope, Pack.Zero)) (slope * 0.1) (splat infinity)

            for k in n * order .. n * order + order - 1 do
                let guess = times growth (read g (k - order))
                let passes = Vector512.GreaterThan((addProduct (add e e) guess b).Re, bound)
                write g k { Re = select passes last.Re guess.Re; Im = select passes last.Im guess.Im }

    /// Newton's method, which keeps its factors while it moves little.
    let iterate (equation: RiccatiCoefficients) (f: float[]) (g: float[]) (n: int) (scaled: float) =
        let b, e = equation.Linear, equation.Quadratic
        let table, first = tables weights n, n * order
        let mutable error, drifted, steps = infinity, infinity, 0

        while error > precision && steps < 40 do
            if drifted > 0.02 || steps > 4 then
                factorise b e g n scaled
                drifted <- 0.0

            for k in 0 .. order - 1 do
                let value = read g (first + k)

                write
                    f
                    (first + k)
                    (times (addProduct equation.First value (real 1.0)) (addProduct equation.Second value (real 1.0)))

                write right k (addScaled -1.0 value (read known k))

            accumulate table f n n scaled right
            PanelAlgebra.substitute order matrix right
            let mutable largest = Pack.Zero

            for k in 0 .. order - 1 do
                let step = read right k
                largest <- Vector512.MaxNative(largest, squaredSize step)
                write g (first + k) (add step (read g (first + k)))
                write f (first + k) (addProduct (read slopes k) step (read f (first + k)))

            // What is left comes from the square alone. It counts for most where the two roots of f lie close.
            let size = squaredSize (read g (first + order - 1))
            let moved = sqrt (Registers.total (largest / size))
            let stiffness = madd (squaredSize (read slopes (order - 1))) (splat (square scaled)) Pack.One
            let bend = 2.0 * scaled * sqrt (Registers.total (squaredSize e * size / stiffness) / float Lanes)
            drifted <- drifted + bend * moved
            error <- drifted * moved
            steps <- steps + 1

        error <= precision

    /// A stiff panel's equations are also solved near the unstable root of f. A g that has gone there is mirrored in the
    /// point between the roots, and solved again.
    let settle (equation: RiccatiCoefficients) (f: float[]) (g: float[]) (n: int) (scaled: float) =
        let b, e = equation.Linear, equation.Quadratic

        let slope (k: int) =
            addProduct (add e e) (read g (n * order + k)) b

        Array.Clear known
        accumulate (tables weights n) f 0 (n - 1) scaled known
        predict b e g n scaled
        let converged = iterate equation f g n scaled

        let strayed =
            if n = 0 then
                Pack.Zero
            else
                Vector512.LessThan((slope -1).Re, Pack.Zero)
                &&& Vector512.GreaterThan((slope (order - 1)).Re, Pack.Zero)

        if Vector512.AnyWhereAllBitsSet strayed then
            for k in 0 .. order - 1 do
                let value, wrong = read g (n * order + k), strayed &&& Vector512.GreaterThan((slope k).Re, Pack.Zero)
                let mirrored = addScaled -1.0 (times (slope k) (inverse e)) value

                write
                    g
                    (n * order + k)
                    { Re = select wrong mirrored.Re value.Re; Im = select wrong mirrored.Im value.Im }

            iterate equation f g n scaled
        else
            converged

    /// The exact derivatives of a panel's equations, which are linear with the matrix of its solution.
    let differentiate (values: float[][]) (n: int) (unit: float) =
        let table, first, scaled = tables weights n, n * order, unit ** alpha

        for input in [ RiccatiInput.ByLinear; RiccatiInput.ByQuadratic; RiccatiInput.ByOrder ] do
            let f, g, byAlpha = values[2 * int input], values[2 * int input + 1], input = RiccatiInput.ByOrder

            for k in 0 .. order - 1 do
                let value = read values[1] (first + k)

                write
                    f
                    (first + k)
                    (if byAlpha then real 0.0
                     elif input = RiccatiInput.ByLinear then value
                     else times value value)

                write right k (if byAlpha then scale (log unit) value else real 0.0)

            accumulate table f 0 n scaled right

            if byAlpha then
                accumulate (tables byOrder.Value n) values[0] 0 n scaled right

            PanelAlgebra.substitute order matrix right

            for k in 0 .. order - 1 do
                write g (first + k) (read right k)
                write f (first + k) (addProduct (read slopes k) (read right k) (read f (first + k)))

    /// The first panel follows t^α badly, so it must be short against both the equation's own time and the first
    /// that is asked for. Its end is a power of the ratio, which makes the panels the same whatever the last time.
    let firstEnd (speed: float) (shortest: float) =
        let allowed = precision * 10.0 * pown (float order) 4 * shortest / (1.0 + speed * shortest ** alpha)

        let longest =
            min (0.25 * shortest) (min ((0.3 / speed) ** (1.0 / alpha)) ((allowed / speed) ** (1.0 / (1.0 + alpha))))

        panels.Ratio ** floor (log longest / log panels.Ratio)

    /// One solution for all times from `shortest` to `longest`.
    member _.Solve
        (equation: RiccatiCoefficients, shortest: float, longest: float, derivatives: bool)
        : RiccatiSolution =
        let b, e = equation.Linear, equation.Quadratic
        let speeds = Vector512.Sqrt(squaredSize b) + Vector512.Sqrt(Vector512.Sqrt(squaredSize e)) * 2.0
        let start = firstEnd (1e-9 + Array.max (Array.init Lanes (fun index -> speeds[index]))) shortest
        let needed = 1.0 + ceil (log (longest / start) / log panels.Ratio - 1e-9)
        let count = if needed <= float RadauPanels.MostPanels then int needed else 1

        let values =
            Array.init (if derivatives then 8 else 2) (fun _ ->
                GC.AllocateUninitializedArray<float>(16 * order * count))

        let mutable converged = count > 1

        for n in 0 .. count - 1 do
            let unit = start * pown panels.Ratio (max 0 (n - 1))
            converged <- settle equation values[0] values[1] n (unit ** alpha) && converged

            if derivatives then
                factorise b e values[1] n (unit ** alpha)
                differentiate values n unit

        RiccatiSolution(panels, start, count, values, converged)
