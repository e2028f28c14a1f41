/// Paths for the caller's own use: independent, and each the same however the run is cut.
module internal Smfbmj.Core.PathExport

open System

/// Fills `prices` with whole paths, one after another, starting at path number `first`.
let fill
    (paths: Paths)
    (seed: uint64)
    (spot: float)
    (first: int64)
    (dates: int)
    (prices: Span<float>)
    (control: Control)
    : unit =
    let draws = Draws(seed, 0, 1)

    for index in 0 .. prices.Length / dates - 1 do
        let lane = int ((first + int64 index) % int64 Lanes)

        if lane = 0 || index = 0 then
            control.Cancellation.ThrowIfCancellationRequested()
            draws.MoveTo(first + int64 (index - lane))
            paths.Draw draws
            paths.Prices(spot, paths.Levels.Packs) |> ignore

        let path = prices.Slice(index * dates, dates)
        paths.CopyLane(lane, path)

        for price in path do
            if not (Double.IsFinite price) then
                Require.refuse
                    "A simulated price overflows: the growth, volatility or jumps are too large for this horizon."
