namespace Smfbmj.Core

/// Guesses a step's jump term J v from those of the last steps. Steps that lie `stride` apart are equally spaced.
[<Sealed>]
type internal JumpPredictor(mesh: Mesh, stride: int) =
    let recent = Array.init (3 * stride + 2) (fun _ -> State.create mesh)
    let mutable known = 0

    /// The newest step's term, which its solver writes.
    member _.Newest: float[] = recent[0]

    /// Drops the history, after the solution has had a kick.
    member _.Forget() : unit = known <- min known 1

    /// Starts a step, and extends the polynomial through the recent terms to it.
    member _.Advance(guess: float[]) : unit =
        let points = known / stride
        let nearest = recent[if points = 0 then 0 else stride - 1]
        let mutable coefficient = float points
        Vectors.combine (max 1.0 coefficient) nearest 0.0 nearest guess

        for back in 2..points do
            coefficient <- -coefficient * float (points - back + 1) / float back
            Vectors.combine 1.0 guess coefficient recent[back * stride - 1] guess

        let oldest = Array.last recent
        System.Array.Copy(recent, 0, recent, 1, recent.Length - 1)
        recent[0] <- oldest
        known <- min recent.Length (known + 1)
