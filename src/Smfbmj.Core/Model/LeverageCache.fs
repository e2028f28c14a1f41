namespace Smfbmj.Core

open System.Runtime.CompilerServices

/// The latest few results for each leverage function, which live for as long as its slices do. Safe to share.
[<Sealed>]
type internal LeverageCache<'Key, 'Value when 'Key: equality>(most: int) =
    let tables = ConditionalWeakTable<LeverageSlice[], ResizeArray<'Key * 'Value>>()

    /// Other threads wait while a result is made. If making it fails, nothing is kept.
    member _.Get(leverage: Leverage, key: 'Key, create: unit -> 'Value) : 'Value =
        let known = tables.GetOrCreateValue leverage.Slices

        lock known (fun () ->
            match known.FindLastIndex(fun (own, _) -> own = key) with
            | -1 ->
                let made = create ()
                known.RemoveRange(0, max 0 (known.Count + 1 - most))
                known.Add((key, made))
                made
            | index -> snd known[index])
