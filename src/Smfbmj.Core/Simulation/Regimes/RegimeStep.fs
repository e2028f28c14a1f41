namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// What a step of the regimes does to the log price: a normal move of this variance, less half of it, and the rest.
/// `Displaced` is the integral of the jumps so far against that variance.
[<Struct; NoEquality; NoComparison>]
type internal RegimeMove = { Variance: Pack; Drift: Pack; Jumps: Pack; Displaced: Pack }

/// Takes the chain of eight paths through a step, with the exact time of every jump and switch. Only the leverage
/// function is held, at the price that the step starts from. A workspace: one thread at a time.
[<Sealed>]
type internal RegimeStep(law: RegimeLaw, record: ChainRecord option) =
    let transitions = law.Chain.Transitions
    let lanes () = Vectors.create Lanes
    let regimes, uniforms, variances, drifts, jumps, room = lanes (), lanes (), lanes (), lanes (), lanes (), lanes ()

    let displaced = lanes ()

    /// The transition out of a regime at this share of its total intensity.
    let choose (piece: RegimePiece) (regime: int) (share: float) =
        let mutable left, chosen = share * piece.Totals[regime], 0

        for k in 0 .. transitions.Length - 1 do
            if transitions[k].From = regime && piece.Intensities[k] > 0.0 && left >= 0.0 then
                left <- left - piece.Intensities[k]
                chosen <- k

        chosen

    /// One lane's piece, in which something happens. Its uniform number gives the first time, and `key` all the rest.
    let follow (piece: RegimePiece) (lane: int) (key: uint64) =
        let mutable regime, left, count = int regimes[lane], piece.Length, 0UL
        variances[lane] <- 0.0
        drifts[lane] <- 0.0

        let inline uniform (index: uint64) =
            Bits.fraction (Bits.mix (key + index * Bits.Golden))

        while left > 0.0 do
            let wait = min left (-log uniforms[lane] / (piece.Totals[regime] + 1e-300))
            variances[lane] <- variances[lane] + wait * piece.Variances[regime]
            displaced[lane] <- displaced[lane] + wait * piece.Variances[regime] * jumps[lane]
            drifts[lane] <- drifts[lane] + wait * piece.Drifts[regime]
            left <- left - wait

            if left > 0.0 then
                let chosen, level = choose piece regime (uniform (count + 1UL)), uniform (count + 2UL)
                jumps[lane] <- jumps[lane] + Jumps.quantile transitions[chosen].Law level
                regime <- transitions[chosen].Into

                if record.IsSome then
                    record.Value.Add(lane, chosen, left, level)

            uniforms[lane] <- uniform (count + 3UL)
            count <- count + 3UL

        regimes[lane] <- float regime

    new(law: RegimeLaw) = RegimeStep(law, None)

    /// Each lane's entry of an array by regime.
    static member Pick(values: float[], regime: Pack) : Pack =
        let mutable picked = splat values[0]

        for k in 1 .. values.Length - 1 do
            picked <- select (Vector512.Equals(regime, splat (float k))) (splat values[k]) picked

        picked

    /// Where nothing happens, the uniform number is rescaled to serve the next piece.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Cross(piece: RegimePiece, index: int, seed: inref<Pack>) : unit =
        let regime, uniform = load regimes 0, load uniforms 0
        let quiet = RegimeStep.Pick(piece.Quiet, regime)
        let happens = Vector512.GreaterThan(uniform, quiet)
        let mutable busy = Vector512.ExtractMostSignificantBits happens

        if record.IsSome then
            record.Value.Enter(piece.Length, &regime)

        store variances 0 (RegimeStep.Pick(piece.Variances, regime) * piece.Length)
        store drifts 0 (RegimeStep.Pick(piece.Drifts, regime) * piece.Length)
        store uniforms 0 (select happens uniform (uniform / quiet))

        while busy <> 0UL do
            let lane = Numerics.BitOperations.TrailingZeroCount busy
            follow piece lane (Bits.mix (BitConverter.DoubleToUInt64Bits seed[lane] + uint64 index * Bits.Golden))
            busy <- busy &&& (busy - 1UL)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.CrossAll
        (pieces: RegimePiece[], logPrice: inref<Pack>, uniform: inref<Pack>, regime: byref<Pack>)
        : RegimeMove =
        let mutable variance, drift = Pack.Zero, Pack.Zero
        store regimes 0 regime
        store uniforms 0 uniform
        store jumps 0 Pack.Zero
        store displaced 0 Pack.Zero

        for index in 0 .. pieces.Length - 1 do
            this.Cross(pieces[index], index, &uniform)
            drift <- drift + load drifts 0

            variance <-
                match pieces[index].Slice with
                | Some slice -> madd (load variances 0) (LeverageLanes.squared slice logPrice room) variance
                | None -> variance + load variances 0

        regime <- load regimes 0
        { Variance = variance; Drift = drift; Jumps = load jumps 0; Displaced = load displaced 0 }

    /// Moves `regime` to the step's end. Most steps are one piece in which nothing happens, and stay in registers.
    member this.Advance(step: int, logPrice: inref<Pack>, uniform: inref<Pack>, regime: byref<Pack>) : RegimeMove =
        let pieces = law.Pieces[step]
        let piece = pieces[0]

        if pieces.Length > 1 || Vector512.GreaterThanAny(uniform, RegimeStep.Pick(piece.Quiet, regime)) then
            this.CrossAll(pieces, &logPrice, &uniform, &regime)
        else
            let variance = RegimeStep.Pick(piece.Variances, regime) * piece.Length

            if record.IsSome then
                record.Value.Enter(piece.Length, &regime)

            {
                Variance =
                    match piece.Slice with
                    | Some slice -> variance * LeverageLanes.squared slice logPrice room
                    | None -> variance
                Drift = RegimeStep.Pick(piece.Drifts, regime) * piece.Length
                Jumps = Pack.Zero
                Displaced = Pack.Zero
            }
