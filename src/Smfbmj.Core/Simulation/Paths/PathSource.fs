namespace Smfbmj.Core

open System

/// Paths for the caller's own use: independent, and each the same however the run is cut. Safe to share.
[<Sealed>]
type internal PathSource(model: Model, market: Market, times: float[]) =
    /// Nobody sees the bias of an exported path, so it takes at least this many steps.
    [<Literal>]
    let FewestSteps = 250

    let stepped =
        if model.HasVariance then
            let plain = VarianceLaw(model, market, times, 0)
            Some(if plain.Steps.Times.Length >= FewestSteps then plain else VarianceLaw(model, market, times, 1))
        else
            None

    let law =
        match stepped with
        | Some own -> own.Rest
        | None -> PathLaw(model, market, times)

    let spare = Collections.Concurrent.ConcurrentBag<Paths * (Draws -> unit)>()

    member _.Model: Model = model
    member _.Market: Market = market
    member _.Times: float[] = times

    /// That of all but the stochastic variance.
    member _.Law: PathLaw = law

    /// The steps that the stochastic variance takes on a path; 0 without one.
    member _.VarianceSteps: int = stepped |> Option.fold (fun _ own -> own.Steps.Times.Length) 0

    /// One thread's paths, and the means to draw them.
    member _.Workspace() : Paths * (Draws -> unit) =
        match stepped with
        | Some own ->
            let paths = VariancePaths own
            paths.Paths, paths.Draw
        | None ->
            let paths = Paths law
            paths, paths.Draw

    /// Fills `prices` with whole paths, one after another, starting at path number `first`.
    member this.Fill(seed: uint64, first: int64, prices: Span<float>, control: Control) : unit =
        let draws, dates = Draws(seed, 0, 1), times.Length

        let (paths, draw) as workspace =
            match spare.TryTake() with
            | true, known -> known
            | _ -> this.Workspace()

        for index in 0 .. prices.Length / dates - 1 do
            let lane = int ((first + int64 index) % int64 Lanes)

            if lane = 0 || index = 0 then
                control.Cancellation.ThrowIfCancellationRequested()
                draws.MoveTo(first + int64 (index - lane))
                draw draws
                paths.Prices(market.Spot, paths.Levels.Packs) |> ignore

            let path = prices.Slice(index * dates, dates)
            paths.CopyLane(lane, path)

            for price in path do
                if not (Double.IsFinite price) then
                    Require.refuse
                        "A simulated price overflows: the growth, volatility or jumps are too large for this horizon."

        spare.Add workspace
