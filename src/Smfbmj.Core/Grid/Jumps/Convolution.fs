namespace Smfbmj.Core

module private Correlation =
    open Registers

    /// The most outputs that are found together.
    [<Literal>]
    let Block = 32

    /// Taps that lie a register apart read the same registers of the window, shifted by one. So each costs one load.
    let inline private runOn (zero: ^V) (taps: float[]) (window: float[]) (count: int) (target: float[]) : unit =
        let mutable i = 0

        while i < count do
            let mutable a, b, c, d = zero, zero, zero, zero

            for lane in 0 .. width zero - 1 do
                let from = &window[i + lane]
                let mutable first: ^V = read &from 0
                let mutable second: ^V = read &from (width zero)
                let mutable third: ^V = read &from (2 * width zero)
                let mutable k = 0

                while k + lane < taps.Length do
                    let (fourth: ^V), tap = read &from (k + 3 * width zero), splat taps[k + lane]
                    a <- madd tap first a
                    b <- madd tap second b
                    c <- madd tap third c
                    d <- madd tap fourth d
                    first <- second
                    second <- third
                    third <- fourth
                    k <- k + width zero

            store target i a
            store target (i + width zero) b
            store target (i + 2 * width zero) c
            store target (i + 3 * width zero) d
            i <- i + 4 * width zero

    let run (taps: float[]) (window: float[]) (count: int) (target: float[]) : unit =
        if isWide () then
            runOn Pack.Zero taps window count target
        else
            runOn Native.Zero taps window count target

/// A short convolution with `count` outputs: target[i] ← Σ taps[k] · input[i + k + shift], where the input is 0 beyond
/// its ends. A workspace: one thread at a time, and inputs of one length.
[<Sealed>]
type internal Convolution(taps: float[], shift: int, count: int) =
    let window = Array.zeroCreate<float>(count + taps.Length + Correlation.Block + Lanes)

    /// A target, with the room that is written past the outputs.
    static member Room(count: int) : float[] =
        Array.zeroCreate (count + Correlation.Block)

    member _.Apply(input: float[], target: float[]) : unit =
        let from, until = max 0 shift, min input.Length (shift + window.Length)

        if from < until then
            System.Array.Copy(input, from, window, from - shift, until - from)

        Correlation.run taps window count target
