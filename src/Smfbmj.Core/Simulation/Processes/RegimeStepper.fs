namespace Smfbmj.Core

open System
open System.Numerics
open System.Runtime.Intrinsics

/// What a holder expects of the regimes before a step, by regime.
[<NoEquality; NoComparison>]
type private RegimeOutlook =
    {
        /// The variance that is still to come, and its root.
        Ahead: float[]
        Deviations: float[]
        /// The mean of the next step's deviation.
        Expected: float[]
    }

/// Adds regimes and a local volatility to the steps of the rest of the model. It takes the first two normals, and the
/// uniform number of the rest's jumps, which has none. Its state ends with the regime, less today's.
[<Sealed>]
type private RegimeStepper
    (rest: Stepping, law: RegimeLaw, outlooks: RegimeOutlook[], discounts: float[], hedgesSwitches: bool) =
    let inner, step, start = rest.Create(), RegimeStep law, splat (float law.Chain.Start)

    interface IStepper with
        member _.Advance(index, state, noise, gains) =
            let taken = inner.LastStep.Packs
            let before, price = state[rest.StateSize] + start, state[1]
            let mutable regime = before
            let move = step.Advance(index, &state[0], &noise[2 + rest.Normals + 1], &regime)
            let diffusion = Vector512.Sqrt move.Variance * noise[0]
            let continuous = madd move.Variance (splat -0.5) (diffusion + move.Drift)
            inner.Advance(index, state.Slice(0, rest.StateSize), noise.Slice 2, gains)
            let without = state[1]
            taken[1] <- taken[1] + continuous
            taken[2] <- taken[2] + move.Variance
            state[0] <- state[0] + continuous + move.Jumps
            state[1] <- Vector512.Exp state[0]
            state[rest.StateSize] <- regime - start
            gains[0] <- madd (state[1] - without) (splat discounts[index]) gains[0]
            gains[2] <- gains[2] + diffusion * diffusion - move.Variance
            gains[3] <- price * (Vector512.Exp(move.Drift + move.Jumps) - Pack.One) * discounts[index]

            if hedgesSwitches then
                gains[1] <-
                    RegimeStep.Pick(outlooks[index + 1].Deviations, regime)
                    - RegimeStep.Pick(outlooks[index].Expected, before)

        member _.LastStep = inner.LastStep
        member _.Clears(index, side, level) = inner.Clears(index, side, level)

        member _.Forecast(index, state, errors, target) =
            inner.Forecast(index, state.Slice(0, rest.StateSize), errors, target.Slice(0, rest.Regressors))
            let ahead = RegimeStep.Pick(outlooks[index].Ahead, state[rest.StateSize] + start)
            target[1] <- Vector512.Sqrt(madd target[1] target[1] ahead)

            if target.Length > rest.Regressors then
                target[rest.Regressors] <- Vector512.Sqrt ahead

module internal RegimeStepping =
    /// The mean of a function of the regime at a piece's end, in each regime at its start.
    let private expectation (chain: RegimeChain) (piece: RegimePiece) (later: float[]) : float[] =
        let count = chain.Count

        let generator, probabilities =
            Array.zeroCreate<Complex>(count * count), Array.zeroCreate<Complex>(count * count)

        for one, intensity in Array.zip chain.Transitions piece.Intensities do
            generator[one.From * count + one.Into] <- generator[one.From * count + one.Into] + intensity * piece.Length
            generator[one.From * (count + 1)] <- generator[one.From * (count + 1)] - intensity * piece.Length

        MatrixExponential(count).Exponentiate(generator, probabilities)

        Array.init count (fun i ->
            later |> Array.mapi (fun j value -> probabilities[i * count + j].Real * value) |> Array.sum)

    /// The variance ahead of each step and of the expiry, with the leverage function at the strike.
    let private varianceAhead (trade: OptionTrade) (law: RegimeLaw) : float[][] =
        let add (piece: RegimePiece) (later: float[]) =
            let local =
                piece.Slice
                |> Option.map (fun slice -> square (slice.At trade.Contract.Strike))
                |> Option.defaultValue 1.0

            let half = piece.Variances |> Array.map ((*) (0.5 * local * piece.Length))
            Array.map2 (+) half (expectation law.Chain piece (Array.map2 (+) half later))

        Array.scanBack (Array.foldBack add) law.Pieces (Array.zeroCreate law.Chain.Count)

    /// As `VarianceStepping.create`, whose steps are those of the rest.
    let create (trade: OptionTrade, times: float[]) (unbumped: OptionTrade, usual: float[]) : Stepping =
        let restOf (one: OptionTrade) =
            { one with Model = Models.rest one.Model }

        let rest, law =
            VarianceStepping.create (restOf trade, times) (restOf unbumped, usual), RegimeLaw(trade.Model, times)

        let ahead = varianceAhead unbumped (RegimeLaw(unbumped.Model, usual))
        let deviations = ahead |> Array.map (Array.map (max 0.0 >> sqrt))

        let outlook (step: int) =
            {
                Ahead = ahead[step]
                Deviations = deviations[step]
                Expected =
                    if step < times.Length then
                        Array.foldBack (expectation law.Chain) law.Pieces[step] deviations[step + 1]
                    else
                        [||]
            }

        let outlooks, discounts = Array.init (times.Length + 1) outlook, Array.map (Markets.discount trade.Market) times
        let hedgesSwitches = trade.Model.HasRegimes && not trade.Model.HasVariance

        { rest with
            StateSize = rest.StateSize + 1
            Normals = rest.Normals + 2
            Regressors = rest.Regressors + (if trade.Model.HasRegimes then 1 else 0)
            Cost = rest.Cost + 2.0 * law.Cost
            Create = fun () -> RegimeStepper(rest, law, outlooks, discounts, hedgesSwitches)
        }
