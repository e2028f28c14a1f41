namespace Smfbmj.Core

/// Guesses a step's jump term J v from those of the last steps. Steps that lie `stride` apart are equally spaced.
[<Sealed>]
type internal JumpPredictor(size: int, stride: int) =
    let recent = Array.init (3 * stride + 2) (fun _ -> Vectors.create size)
    let mutable known = 0

    /// The newest step's term, which its solver writes.
    member _.Newest: float[] = recent[0]

    /// Drops the history, after the solution has had a discontinuity.
    member _.Restart() : unit = known <- min known 1

    /// Drops the last term too, before another solution altogether.
    member _.Forget() : unit =
        known <- 0
        System.Array.Clear recent[0]

    /// Starts a step, and extends the polynomial through the recent terms to it.
    member _.Advance(guess: float[]) : unit =
        let inline back (steps: int) = recent[steps * stride - 1]

        match known / stride with
        | 0 -> Vectors.copy recent[0] guess
        | 1 -> Vectors.copy (back 1) guess
        | 2 -> Vectors.combine 2.0 (back 1) -1.0 (back 2) guess
        | points ->
            let mutable coefficient = float (points * (points - 1) * (points - 2) / 6)

            Vectors.blend
                (float points)
                (back 1)
                (float (points * (1 - points) / 2))
                (back 2)
                coefficient
                (back 3)
                guess

            for steps in 4..points do
                coefficient <- -coefficient * float (points - steps + 1) / float steps
                Vectors.addTo coefficient (back steps) guess

        let oldest = Array.last recent
        System.Array.Copy(recent, 0, recent, 1, recent.Length - 1)
        recent[0] <- oldest
        known <- min recent.Length (known + 1)
