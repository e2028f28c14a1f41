namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// A jump or a switch of one path. `Level` is the uniform number that gave its size.
[<Struct>]
type internal ChainEvent = { Piece: int; Lane: int; Transition: int; Level: float }

/// What eight paths' chains did in each piece of their steps, for an adjoint. A workspace: one thread at a time.
[<Sealed>]
type internal ChainRecord(law: RegimeLaw) =
    let regimes, transitions = law.Chain.Count, law.Chain.Transitions
    let times, events = PackBuffer(regimes * Array.sumBy Array.length law.Pieces), ResizeArray<ChainEvent>()
    let mutable piece = -1

    /// For each piece in turn, the time that was spent in each regime.
    member _.Occupations: PackBuffer = times
    member _.Events: ResizeArray<ChainEvent> = events

    member _.Clear() : unit =
        piece <- -1
        events.Clear()

    member _.Enter(length: float, regime: inref<Pack>) : unit =
        piece <- piece + 1

        for r in 0 .. regimes - 1 do
            times.Packs[piece * regimes + r] <- Vector512.Equals(regime, splat (float r)) &&& splat length

    /// `left` is the time to the piece's end.
    member _.Add(lane: int, transition: int, left: float, level: float) : unit =
        let from = (piece * regimes + transitions[transition].From) * Lanes + lane
        let into = (piece * regimes + transitions[transition].Into) * Lanes + lane
        times.Doubles[from] <- times.Doubles[from] - left
        times.Doubles[into] <- times.Doubles[into] + left
        events.Add { Piece = piece; Lane = lane; Transition = transition; Level = level }
