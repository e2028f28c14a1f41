namespace Smfbmj.Core

open Smfbmj.Core.ComplexPacks

/// What a solution of g = I^α f, f = 1 + b g + e g², is differentiated by.
type internal RiccatiInput =
    | Value = 0
    | ByLinear = 1
    | ByQuadratic = 2
    | ByOrder = 3

/// f and g at one time, and their integrals from 0.
[<Struct; NoEquality; NoComparison>]
type internal RiccatiPoint = { F: ComplexPack; G: ComplexPack; IntegralF: ComplexPack; IntegralG: ComplexPack }

/// Eight solutions at their panels' nodes. `values` holds f and then g, for each input. The first panel ends at `start`.
[<Sealed>]
type internal RiccatiSolution(panels: RadauPanels, start: float, count: int, values: float[][], converged: bool) =
    let order = panels.Order
    let ends = Array.init count (fun n -> start * pown panels.Ratio n)

    let length (n: int) =
        if n = 0 then start else ends[n] - ends[n - 1]

    let weighted (series: float[]) (panel: int) (weights: float[]) =
        let mutable sum = real 0.0

        for k in 0 .. order - 1 do
            sum <- addScaled weights[k] (read series (panel * order + k)) sum

        sum

    /// The integrals up to the start of each panel.
    let before =
        values
        |> Array.map (fun series ->
            let sums = Vectors.create (16 * count)

            for n in 1 .. count - 1 do
                write sums n (addScaled (length (n - 1)) (weighted series (n - 1) panels.Weights) (read sums (n - 1)))

            sums)

    member _.Converged: bool = converged

    /// At a time that the panels cover.
    member _.At(t: float) : RiccatiInput -> RiccatiPoint =
        let n = min (count - 1) (Sorted.rank ends t)
        let value, integral = panels.At(1.0 - (ends[n] - t) / length n)

        let upTo (series: int) =
            addScaled (length n) (weighted values[series] n integral) (read before[series] n)

        fun input ->
            let f, g = 2 * int input, 2 * int input + 1

            {
                F = weighted values[f] n value
                G = weighted values[g] n value
                IntegralF = upTo f
                IntegralG = upTo g
            }
