namespace Smfbmj.Core

open System.Runtime.Intrinsics
open MathNet.Numerics

/// The Riemann-Liouville integral of order α on Radau panels, or with `slope` its derivative by α. The panels are all
/// alike, so one table for each distance serves them all. A table gives node k's share in node i at i · order + k.
[<Sealed>]
type internal AbelWeights(panels: RadauPanels, alpha: float, slope: bool) =
    let order = panels.Order
    let perGamma, digamma = 1.0 / SpecialFunctions.Gamma alpha, SpecialFunctions.DiGamma alpha

    /// ∫ (1 − x)^{α−1} P_m(x) dx is a running product, and exact.
    let within (length: float) =
        let plain, slopes = Vectors.create (order * order), Vectors.create (order * order)
        let mutable moment, change = 1.0 / alpha, -1.0 / square alpha

        for m in 0 .. order - 1 do
            let next = float (m + 1)
            Vectors.addTo moment panels.UpToNodes[m] plain
            Vectors.addTo change panels.UpToNodes[m] slopes
            change <- (change * (next - alpha) - moment * 2.0 * next / (next + alpha)) / (next + alpha)
            moment <- moment * (next - alpha) / (next + alpha)

        let factors = panels.Nodes |> Array.map (fun node -> perGamma * (length * node) ** alpha)

        plain
        |> Array.mapi (fun at value ->
            factors[at / order]
            * (if slope then slopes[at] + value * (log (length * panels.Nodes[at / order]) - digamma) else value))

    let across (influence: Influence) =
        let logs, spread = influence.LogDistances, influence.Spread
        let kernel, points = Vectors.create logs.Length, logs.Length / order

        for at in 0..Lanes .. logs.Length - 1 do
            let value = Vector512.Exp(load logs at * (alpha - 1.0)) * perGamma
            store kernel at (if slope then value * (load logs at - splat digamma) else value)

        let table = Vectors.create (order * order)

        for i in 0 .. order - 1 do
            for k in 0 .. order - 1 do
                if points = order then
                    table[i * order + k] <- kernel[i * order + k] * spread[k]
                else
                    let mutable sum = 0.0

                    for q in 0 .. points - 1 do
                        sum <- sum + kernel[i * points + q] * spread[q * order + k]

                    table[i * order + k] <- sum

        table

    let earlier, first = ResizeArray<float[]>(), ResizeArray<float[]>()

    member _.Panels: RadauPanels = panels
    member _.Alpha: float = alpha

    /// Within the first panel, in units of its end, and within any other.
    member val WithinFirst: float[] = within 1.0
    member val Within: float[] = within (panels.Ratio - 1.0)

    /// What panel `source` gives to panel `target`.
    member _.Between(source: int, target: int) : float[] =
        while first.Count < target do
            earlier.Add(across panels.Earlier[earlier.Count].Value)
            first.Add(across panels.First[first.Count].Value)

        if source = 0 then first[target - 1] else earlier[target - source - 1]
