namespace Smfbmj.Core

open System
open System.Numerics

/// What the regimes' diffusions, jumps and switches make of E (S_T/F)^w: the sum of the starting regime's row of
/// Π exp(A(w) Δ), over the periods in which A stays the same. A workspace: one thread at a time.
[<Sealed>]
type internal RegimeFactor(model: Model, maturity: float) =
    let chain = RegimeChains.ofModel model
    let count, transitions = chain.Count, chain.Transitions

    let ends =
        let changes = RegimeChains.changes model |> Array.filter (fun t -> t < maturity)
        Array.append (changes |> Array.distinct |> Array.sort) [| maturity |]

    let lengths = ends |> Array.mapi (fun i t -> t - (if i = 0 then 0.0 else ends[i - 1]))
    let inPeriods (read: float -> 'T) = Array.map read ends
    let sigmas = inPeriods (fun t -> chain.Sigma0 |> Array.map _.Steps.At(t))
    let intensities = inPeriods (fun t -> transitions |> Array.map _.Intensity.Steps.At(t))
    let kappas = transitions |> Array.map (_.Law >> Jumps.kappaDual)

    let inputs =
        [|
            Input.Sigma0
            Input.Intensity
            yield! Array.init 3 Jumps.input
            yield! model.Sigma0.Points
            yield! model.Intensity.Points
            yield! RegimeChains.inputs model
        |]

    /// Where the derivative by a level counts: at its whole list's input, and at its own if it is bucketed.
    let places =
        lazy
            let place = inputs |> Array.mapi (fun i input -> input, i) |> dict

            let ofLevel (stepped: Stepped) =
                let points = stepped.Steps.Points

                inPeriods (fun t ->
                    [|
                        stepped.Input
                        if points.Length > 0 then
                            points[Sorted.rank stepped.Steps.Breaks t]
                    |]
                    |> Array.map (fun input -> place[input]))

            Array.map ofLevel chain.Sigma0,
            transitions |> Array.map (_.Intensity >> ofLevel),
            transitions |> Array.map (_.Inputs >> Array.map (fun input -> place[input]))

    let exponential, matrix = MatrixExponential count, (fun () -> Array.zeroCreate<Complex>(count * count))
    let exponents, factors = inPeriods (ignore >> matrix), inPeriods (ignore >> matrix)
    let direction, sensitivity = matrix (), matrix ()

    /// The starting regime's row of the product up to each period's start.
    let rows = Array.init (ends.Length + 1) (fun _ -> Array.zeroCreate<Complex> count)
    let excesses = Array.zeroCreate<Complex> transitions.Length
    do rows[0][chain.Start] <- Complex.One

    /// A(w) times the period's length. `excesses` holds each M(w) − 1.
    let assemble (w: Complex) (period: int) =
        let a, length = exponents[period], lengths[period]
        Array.Clear a

        for regime in 0 .. count - 1 do
            a[regime * (count + 1)] <- 0.5 * length * square (sigmas[period][regime]) * w * (w - 1.0)

        for k in 0 .. transitions.Length - 1 do
            let expected, own = length * intensities[period][k], transitions[k].From * (count + 1)
            let target = transitions[k].From * count + transitions[k].Into
            a[own] <- a[own] - expected * kappas[k].Value * w

            if own = target then
                a[own] <- a[own] + expected * excesses[k]
            else
                a[own] <- a[own] - expected
                a[target] <- expected * (excesses[k] + 1.0)

    /// Carries the derivatives by the entries of a period's A Δ, transposed in `sensitivity`, back to the inputs.
    let chainPeriod (w: Complex) (period: int) (add: int -> Complex -> unit) =
        let (ofSigmas, ofIntensities, ofFields), length = places.Value, lengths[period]

        for regime in 0 .. count - 1 do
            for place in ofSigmas[regime][period] do
                add place (sensitivity[regime * (count + 1)] * w * (w - 1.0) * (length * sigmas[period][regime]))

        for k, transition in Array.indexed transitions do
            let leaving = sensitivity[transition.From * (count + 1)] * length
            let landing = sensitivity[transition.Into * count + transition.From] * length
            let struct (first, second, third) = Jumps.momentPartials transition.Law w

            for place in ofIntensities[k][period] do
                add place (landing * excesses[k] + (landing - leaving) - leaving * w * kappas[k].Value)

            for index, place in Array.indexed ofFields[k] do
                let byField = [| first; second; third |][index]
                add place (intensities[period][k] * (landing * byField - leaving * w * kappas[k].By(Jumps.input index)))

    /// What the derivatives are by, in the order in which they are written. The maturity follows them.
    member _.Inputs: Input[] = inputs

    /// Far out, only the paths that keep to the calmest regime are left, and the phase turns with their drift.
    member val Drift: float =
        Array.init ends.Length (fun period ->
            let calmest = Array.IndexOf(sigmas[period], Array.min sigmas[period])

            Array.zip3 transitions intensities[period] kappas
            |> Array.sumBy (fun (one, intensity, kappa) -> if one.From = calmest then intensity * kappa.Value else 0.0)
            |> (*) -lengths[period])
        |> Array.sum

    /// The least variance that the diffusion can accrue.
    member val LeastVariance: float =
        Array.map2 (fun length own -> length * square (Array.min own)) lengths sigmas |> Array.sum

    /// Each jump law, with the most jumps of it that can be expected.
    member val Jumps: (JumpLaw * float)[] =
        transitions
        |> Array.map (fun transition -> transition.Law, transition.Intensity.Steps.Integral maturity)

    /// The factor at w. Its derivatives are then those at this w.
    member _.At(w: Complex) : Complex =
        for k in 0 .. transitions.Length - 1 do
            excesses[k] <- Jumps.momentLessOne transitions[k].Law w

        for period in 0 .. ends.Length - 1 do
            assemble w period
            exponential.Exponentiate(exponents[period], factors[period])

            for j in 0 .. count - 1 do
                let mutable sum = Complex.Zero

                for i in 0 .. count - 1 do
                    sum <- sum + rows[period][i] * factors[period][i * count + j]

                rows[period + 1][j] <- sum

        Array.reduce (+) rows[ends.Length]

    /// Writes `weight` times each derivative, from `first` on. With the row l before a period and the column r after
    /// it, the derivatives of l exp(B) r by all the entries of B are one Fréchet derivative, in the direction r l.
    member _.Derivatives(w: Complex, weight: Complex, values: Complex[], first: int) : unit =
        let last, column = ends.Length - 1, ref (Array.create count weight)
        Array.Clear(values, first, inputs.Length + 1)

        let add (place: int) (slope: Complex) =
            values[first + place] <- values[first + place] + slope

        for i in 0 .. count * count - 1 do
            add inputs.Length (weight * rows[last + 1][i / count] * exponents[last][i] / lengths[last])

        for period in last .. -1 .. 0 do
            let after = column.Value
            column.Value <- Array.zeroCreate count

            for i in 0 .. count - 1 do
                for j in 0 .. count - 1 do
                    direction[i * count + j] <- after[i] * rows[period][j]
                    column.Value[i] <- column.Value[i] + factors[period][i * count + j] * after[j]

            exponential.Differentiate(exponents[period], direction, sensitivity)
            chainPeriod w period add
