namespace Smfbmj.Core

/// A part of a step over which no coefficient changes. Its arrays are by regime, but for the intensities.
[<NoEquality; NoComparison>]
type internal RegimePiece =
    {
        Length: float
        Slice: LeverageSlice option
        /// σ0², and the drift that compensates the jumps and the switches.
        Variances: float[]
        Drifts: float[]
        /// Those of the chain's transitions, and each regime's total.
        Intensities: float[]
        Totals: float[]
        /// The probability that nothing happens.
        Quiet: float[]
    }

/// The regimes' diffusions, jumps and switches over steps that end at the times. Immutable.
[<Sealed>]
type internal RegimeLaw(model: Model, times: float[]) =
    /// Each is drawn by itself.
    [<Literal>]
    let MostJumps = 1e4

    let chain, changes = RegimeChains.ofModel model, RegimeChains.changes model |> Array.distinct |> Array.sort
    let horizon, kappas = Array.last times, chain.Transitions |> Array.map (_.Law >> Jumps.kappa)
    let jumps = (RegimeChains.highestIntensity chain).Integral horizon

    do
        if jumps > MostJumps then
            refusef
                Code.OverLimit
                $"Simulation allows {MostJumps} jumps and switches over the maturity, and a regime has {jumps:G3}."

    let byRegime (values: float[]) =
        let sums = Array.zeroCreate chain.Count
        chain.Transitions |> Array.iteri (fun k one -> sums[one.From] <- sums[one.From] + values[k])
        sums

    /// The coefficients up to each change, and after the last.
    let held =
        Array.append changes [| infinity |]
        |> Array.map (fun t ->
            lazy
                let intensities = chain.Transitions |> Array.map _.Intensity.Steps.At(t)

                {
                    Length = 0.0
                    Slice = model.Leverage |> Option.map _.SliceAt(t)
                    Variances = chain.Sigma0 |> Array.map (fun sigma0 -> square (sigma0.Steps.At t))
                    Drifts = Array.map2 (fun intensity kappa -> -intensity * kappa) intensities kappas |> byRegime
                    Intensities = intensities
                    Totals = byRegime intensities
                    Quiet = [||]
                })

    let piecesOf (from: float) (until: float) =
        let first, last =
            Sorted.rank changes (from + Markets.SameTime * horizon),
            Sorted.rank changes (until - Markets.SameTime * horizon)

        [|
            for index in min first last .. last do
                let length =
                    (if index = last then until else changes[index])
                    - (if index <= first then from else changes[index - 1])

                let own = held[index].Value
                { own with Length = length; Quiet = own.Totals |> Array.map (fun total -> exp (-total * length)) }
        |]

    member _.Chain: RegimeChain = chain

    /// Those of each step.
    member val Pieces: RegimePiece[][] =
        times |> Array.mapi (fun i t -> piecesOf (if i = 0 then 0.0 else times[i - 1]) t)

    /// The time of one path, in units of one date.
    member _.Cost: float = float times.Length * (if model.Leverage.IsSome then 4.0 else 1.5) + 12.0 * jumps

module internal RegimeLaws =
    /// The slice of each step that ends at one of the times. None spans two.
    let slices (leverage: Leverage option) (times: float[]) : LeverageSlice option[] =
        times
        |> Array.mapi (fun i t -> leverage |> Option.map _.SliceAt(0.5 * (t + (if i = 0 then 0.0 else times[i - 1]))))

    /// What a leverage function adds to the time of a path whose law leaves it out.
    let leverageCost (model: Model) (steps: int) : float =
        if model.Leverage.IsSome then 3.0 * float steps else 0.0
