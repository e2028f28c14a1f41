namespace Smfbmj.Core

open System

/// Paths for the caller's own use: independent, and each the same however the run is cut. Safe to share.
[<Sealed>]
type internal PathSource(model: Model, market: Market, times: float[]) =
    /// Nobody sees the bias of an exported path, so it takes at least this many steps.
    [<Literal>]
    let FewestSteps = 250

    let contract = Options.european 1.0 false market.Spot (Array.last times)
    let trade = { Contract = OfOption contract; Model = model; Market = market }
    let observation = { Dates = times; IsContinuous = false; Horizon = Array.last times }
    let dynamics = Processes.create (Processes.onDates model) trade observation

    let generator =
        let onLevel (level: int) =
            dynamics.Generator level [| trade, observation |]

        Seq.unfold (fun level -> Some(onLevel level, level + 1)) 0
        |> Seq.find (fun own -> own.Steps = 0 || own.Steps >= FewestSteps)

    let spare = Collections.Concurrent.ConcurrentBag<IPaths>()

    /// Its contract only says when the paths end.
    member _.Trade: Trade = trade
    member _.Observation: Observation = observation
    member _.Process: StochasticProcess = dynamics

    /// The steps that a stochastic variance or a local volatility takes on a path; 0 with neither.
    member _.VarianceSteps: int = generator.Steps

    /// Fills `prices` with whole paths, one after another, starting at path number `first`.
    member _.Fill(seed: uint64, first: int64, prices: Span<float>, control: Control) : unit =
        let draws, dates = Draws(seed, 0, 1), times.Length
        let mutable drawn = Unchecked.defaultof<PackBuffer>

        let paths =
            match spare.TryTake() with
            | true, known -> known
            | _ -> Array.head (generator.Create())

        for index in 0 .. prices.Length / dates - 1 do
            let lane = int ((first + int64 index) % int64 Lanes)

            if lane = 0 || index = 0 then
                control.Cancellation.ThrowIfCancellationRequested()
                draws.MoveTo(first + int64 (index - lane))
                paths.Draw draws
                drawn <- paths.Observe(market.Spot, Barriers.None).Prices

            let path = prices.Slice(index * dates, dates)
            drawn.CopyLane(lane, path)

            for price in path do
                if not (Double.IsFinite price) then
                    refuse
                        Code.Overflow
                        "A simulated price overflows: the growth, volatility or jumps are too large for this horizon."

        spare.Add paths
