namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.Intrinsics

/// Functions on u ≥ 0 that `Filon` integrates against e^{iuk}.
type internal IIntegrands =
    abstract Count: int
    /// Writes each function's value at u.
    abstract Evaluate: u: float * values: Complex[] -> unit
    /// The absolute error allowed in a function's integral: infinite for one that just follows the others.
    abstract Tolerance: index: int -> float
    /// The relative noise in the values, below which shorter panels gain nothing.
    abstract Rounding: float
    /// The longest panel that cannot step over a narrow peak at u: infinite once no peak lies ahead.
    abstract LongestPanel: u: float -> float

module private Legendre =
    [<Literal>]
    let Terms = 16

    let rule: Quadrature.Rule = Quadrature.legendre Terms -1.0 1.0

    /// Row j holds what the value at node j adds to each Legendre coefficient.
    let analysis: float[] =
        [|
            for j in 0 .. Terms - 1 do
                let mutable previous = 0.0
                let mutable current = 1.0

                for n in 0.0 .. float (Terms - 1) do
                    yield (n + 0.5) * rule.Weights[j] * current
                    let next = ((2.0 * n + 1.0) * rule.Nodes[j] * current - n * previous) / (n + 1.0)
                    previous <- current
                    current <- next
        |]

    /// The spherical Bessel functions j_n(ω), as ∫ P_n(t) e^{iωt} dt = 2 iⁿ j_n(ω). The recurrence is stable
    /// upward for ω above n, and downward (Miller's way, on j_n/ωⁿ) below.
    let moments (omega: Pack) (target: float[]) : unit =
        let large = Vector512.GreaterThan(Vector512.Abs omega, splat 14.0)

        if not (Vector512.AllWhereAllBitsSet large) then
            let small = select large Pack.Zero omega
            let squared = -(small * small)
            let mutable above = Pack.Zero
            let mutable current = splat 1.0

            for n in 36..-1..0 do
                if n < Terms then
                    store target (n * Lanes) current

                let below = madd current (splat (float (2 * n + 1))) (squared * above)
                above <- current
                current <- below

            // The last two are cos ω and sin ω / ω, up to their common factor.
            let mutable factor = splat 1.0 / Vector512.Sqrt(current * current - squared * above * above)

            for n in 0 .. Terms - 1 do
                store target (n * Lanes) (load target (n * Lanes) * factor)
                factor <- factor * small

        if Vector512.AnyWhereAllBitsSet large then
            let inverse = splat 1.0 / select large omega (splat 1.0)
            let struct (sine, cosine) = Trigonometry.sinCos omega
            let mutable below = cosine * inverse
            let mutable current = sine * inverse

            for n in 0 .. Terms - 1 do
                store target (n * Lanes) (select large current (load target (n * Lanes)))
                let above = inverse * float (2 * n + 1) * current - below
                below <- current
                current <- above

/// ∫₀^∞ Re[e^{iuk} f(u)] du for many k at once. Each f becomes a Legendre series on adaptive panels, and each term
/// integrates exactly, so the panels follow f alone and not the oscillation. A workspace: one thread at a time.
[<Sealed>]
type internal Filon() =
    [<Literal>]
    let Terms = Legendre.Terms

    [<Literal>]
    let MostPanels = 20_000

    // With room for functions that are written but not wanted.
    let mutable values: Complex[] = Array.zeroCreate 16
    let mutable errors: float[] = Array.zeroCreate 16
    let moments: float[] = Array.zeroCreate (Terms * Lanes)
    // A panel is its centre, its half width, and each function's real and then imaginary coefficients.
    let mutable panels: float[] = Array.zeroCreate 2048
    let mutable panelCount = 0
    let mutable count = 0

    let stride () = 2 + 2 * Terms * count

    let seriesAt (panel: int) (index: int) =
        panel * stride () + 2 + 2 * Terms * index

    let size (at: int) (n: int) =
        abs panels[at + n]
        + abs panels[at + n + 1]
        + abs panels[at + Terms + n]
        + abs panels[at + Terms + n + 1]

    /// The first omitted coefficients, from the last ones and their rate of decay.
    let omitted (at: int) =
        let last = size at (Terms - 2)
        if last = 0.0 then 0.0 else last * min 1.0 (2.0 * last / size at (Terms - 4))

    let expand (integrands: IIntegrands) (centre: float) (half: float) =
        if panels.Length < (panelCount + 1) * stride () then
            Array.Resize(&panels, 2 * (panelCount + 1) * stride ())

        let panels, analysis = panels, Legendre.analysis
        Array.Clear(panels, panelCount * stride (), stride ())
        panels[panelCount * stride ()] <- centre
        panels[panelCount * stride () + 1] <- half

        for j in 0 .. Terms - 1 do
            integrands.Evaluate(centre + half * Legendre.rule.Nodes[j], values)

            for index in 0 .. count - 1 do
                let at, value = seriesAt panelCount index, values[index] * (2.0 * half)

                for n in 0..Lanes .. Terms - 1 do
                    let row = load analysis (j * Terms + n)
                    store panels (at + n) (madd row (splat value.Real) (load panels (at + n)))
                    store panels (at + Terms + n) (madd row (splat value.Imaginary) (load panels (at + Terms + n)))

    /// The worst ratio of the new panel's error to its share of the tolerance. The shares sum to less than one.
    let excess (integrands: IIntegrands) =
        let mutable worst = 0.0

        for index in 0 .. count - 1 do
            let at = seriesAt panelCount index
            let share = 0.1 * integrands.Tolerance index / float (panelCount + 8) + integrands.Rounding * size at 0
            worst <- max worst (omitted at / share)

        worst

    /// A bound on the integral beyond the new panel, for a function that falls at least like 1/u².
    let tail (index: int) (reach: float) =
        let at = seriesAt panelCount index
        reach * (size at 0 + size at 2 + size at 4 + size at (Terms - 2))

    /// The error of a function's integral, for every k.
    member _.Error(index: int) : float = errors[index]

    member _.Fit(integrands: IIntegrands) : unit =
        count <- integrands.Count
        panelCount <- 0

        if values.Length < count then
            values <- Array.zeroCreate count
            errors <- Array.zeroCreate count

        Array.Clear errors
        let mutable start = 0.0
        let mutable width = 0.3
        let mutable finished = false

        while not finished do
            width <- min width (integrands.LongestPanel start)
            expand integrands (start + 0.5 * width) (0.5 * width)
            let ratio = excess integrands

            if ratio > 1.0 && width > 1e-6 * (1.0 + start) then
                width <- width * clamp 0.3 0.8 (0.9 * ratio ** -0.07)
            else
                start <- start + width
                let mutable settled = Double.IsInfinity(integrands.LongestPanel start)

                for index in 0 .. count - 1 do
                    settled <- settled && tail index (max 2.0 start / width) <= 0.1 * integrands.Tolerance index

                finished <- settled || Double.IsNaN ratio || panelCount + 1 = MostPanels || start > 1e17

                for index in 0 .. count - 1 do
                    let at = seriesAt panelCount index
                    let beyond = if finished then tail index (max 2.0 start / width) else 0.0
                    errors[index] <- errors[index] + omitted at + integrands.Rounding * size at 0 + beyond

                panelCount <- panelCount + 1
                // Power-law tails allow panels that grow in proportion to their distance.
                let receding = clamp 1.0 2.5 (start / max 0.2 (start - width)) ** 0.7
                width <- min (4.0 * start) (width * clamp 0.8 4.0 (1.1 * ratio ** -0.07) * receding)

    /// Writes one pack of integrals for each function.
    member _.Integrate(k: Pack, results: float[]) : unit =
        let panels, moments = panels, moments
        Array.Clear(results, 0, count * Lanes)

        for panel in 0 .. panelCount - 1 do
            Legendre.moments (k * panels[panel * stride () + 1]) moments
            let struct (sine, cosine) = Trigonometry.sinCos (k * panels[panel * stride ()])

            for index in 0 .. count - 1 do
                let re = seriesAt panel index
                let im = re + Terms
                let mutable real = Pack.Zero
                let mutable imaginary = Pack.Zero

                // Two terms at a time, as iⁿ changes sign every second one.
                for n in Terms - 2 .. -2 .. 0 do
                    let even, odd = load moments (n * Lanes), load moments (n * Lanes + Lanes)
                    real <- even * panels[re + n] - odd * panels[im + n + 1] - real
                    imaginary <- even * panels[im + n] + odd * panels[re + n + 1] - imaginary

                store results (index * Lanes) (load results (index * Lanes) + cosine * real - sine * imaginary)
