namespace Smfbmj.Core

open System
open System.Numerics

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
    let frequencies = Vectors.create Lanes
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
        Array.Clear(results, 0, count * Lanes)
        store frequencies 0 k

        for panel in 0 .. panelCount - 1 do
            Legendre.moments frequencies panels[panel * stride () + 1] moments
            Legendre.integrate frequencies moments (ReadOnlySpan(panels, panel * stride (), stride ())) results
