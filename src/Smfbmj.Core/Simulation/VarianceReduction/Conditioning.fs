namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// The dates on which barriers are monitored, and where the barriers stand on each.
[<NoEquality; NoComparison>]
type internal Watch =
    {
        /// Indices into the path's times: every `Stride`-th observation.
        Dates: int[]
        Stride: int
        /// log(barrier/spot) on each date.
        Lower: float[]
        Upper: float[]
        /// How far both have been moved inward at a time.
        Inward: float -> Dual
    }

/// A path given all but its terminal Gaussian value G. Its level at date i moves by β_i for each unit of G.
[<Sealed>]
type internal TerminalValue(law: PathLaw) =
    let model, last, maturity = law.Model, law.Times.Length - 1, Array.last law.Times
    let variance = Gaussian.variance model maturity
    let deviation = max 1e-14 (sqrt variance)

    // With no variance any loading is right.
    let loadings =
        law.Times
        |> Array.map (fun t ->
            if variance > 0.0 then max 1e-12 (Gaussian.covariance model t maturity / variance) else 1.0)

    let duals =
        lazy
            let total = Gaussian.varianceDual model (law.Clock last)

            let loading (i: int) (value: float) =
                if variance > 0.0 then
                    Dual.Chain(value, 1.0, Gaussian.covarianceDual model (law.Clock i) (law.Clock last) / total)
                else
                    Dual.Constant value

            Dual.atLeast deviation (Dual.sqrt total), Array.mapi loading loadings

    member _.Last: int = last
    member _.Deviation: float = deviation
    member _.Loadings: float[] = loadings
    member _.DeviationDual: Dual = fst duals.Value
    member _.LoadingDual(date: int) : Dual = (snd duals.Value)[date]

    /// The value that was drawn.
    member _.Drawn(paths: Paths) : Pack =
        paths.Levels.Packs[last] - paths.JumpSum - splat law.Drifts[last]

    member _.Drawn(tangents: Tangents, lane: int) : Dual =
        tangents.Level(lane, last) - tangents.Centre(lane, last)

    /// The logarithm of the last price at G = 0, before any cash dividends.
    member _.Centre(paths: Paths, spot: float) : Pack =
        paths.JumpSum + splat (log spot + law.Drifts[last])

/// Barriers as bounds on G, and the payoff integrated between such bounds. `side` is 1 for the lower barrier
/// and −1 for the upper; `count` is how many of the watch's dates are meant.
type internal IConditioning =
    abstract Bounds: paths: Paths * watch: Watch * count: int -> struct (Pack * Pack)
    abstract Payoff: paths: Paths * low: Pack * high: Pack -> Pack
    /// One bound in each lane, with its derivatives: those of the date that binds.
    abstract BoundDual: tangents: Tangents * watch: Watch * count: int * side: float * logSpot: Dual -> (int -> Dual)
    abstract PayoffDual: tangents: Tangents * logSpot: Dual -> (int -> Dual -> Dual -> Dual)

module internal Watches =
    let create (trade: Trade) (law: PathLaw) (stride: int) (inward: float -> Dual) : Watch =
        let contract, spot = trade.Contract, trade.Market.Spot
        let dates = Array.init (law.Observed.Length / stride) (fun k -> law.Observed[(k + 1) * stride - 1])
        let moves = dates |> Array.map (fun i -> (inward law.Times[i]).Value)
        let lower, upper = log (contract.Lower / spot), log (contract.Upper / spot)

        {
            Dates = dates
            Stride = stride
            Lower = moves |> Array.map (fun move -> max -Lognormal.unbounded (lower + move))
            Upper = moves |> Array.map (fun move -> min Lognormal.unbounded (upper - move))
            Inward = inward
        }

    let level (contract: Contract) (side: float) : float =
        if side > 0.0 then contract.Lower else contract.Upper

    let isAbsent (contract: Contract) (count: int) (side: float) : bool =
        count = 0 || not (System.Double.IsFinite(log (level contract side)))

    /// The logarithm of a barrier at a time.
    let barrierDual (contract: Contract) (watch: Watch) (side: float) (time: float) : Dual =
        log (level contract side) + side * watch.Inward time

/// With no cash dividends each bound is explicit, and the last price is lognormal.
[<Sealed>]
type internal PlainConditioning(trade: Trade, law: PathLaw, terminal: TerminalValue) =
    let contract, inverseLoadings = trade.Contract, terminal.Loadings |> Array.map (fun loading -> 1.0 / loading)

    interface IConditioning with
        member _.Bounds(paths, watch, count) =
            let levels = paths.Levels.Packs
            let inverse, dates, lower, upper = inverseLoadings, watch.Dates, watch.Lower, watch.Upper
            let mutable low = splat -Lognormal.unbounded
            let mutable high = splat Lognormal.unbounded

            for k in 0 .. count - 1 do
                let level, factor = levels[dates[k]], splat inverse[dates[k]]
                low <- Vector512.MaxNative(low, (splat lower[k] - level) * factor)
                high <- Vector512.MinNative(high, (splat upper[k] - level) * factor)

            let drawn = terminal.Drawn paths
            struct (low + drawn, high + drawn)

        member _.Payoff(paths, low, high) =
            Lognormal.payoff contract terminal.Deviation (terminal.Centre(paths, trade.Market.Spot)) low high

        member _.BoundDual(tangents, watch, count, side, logSpot) =
            if Watches.isAbsent contract count side then
                fun _ -> Dual.Constant(-side * Lognormal.unbounded)
            else
                let levels = tangents.Paths.Levels.Packs

                let barriers, moved =
                    (if side > 0.0 then watch.Lower else watch.Upper), logSpot.Value - log trade.Market.Spot

                let mutable tightest = splat -infinity
                let mutable binding = Pack.Zero

                for k in 0 .. count - 1 do
                    let date = watch.Dates[k]
                    let bound = (splat (barriers[k] - moved) - levels[date]) * (side * inverseLoadings[date])
                    binding <- select (Vector512.GreaterThan(bound, tightest)) (splat (float date)) binding
                    tightest <- Vector512.MaxNative(bound, tightest)

                let binding = binding

                fun lane ->
                    let date = int binding[lane]

                    let gap =
                        Watches.barrierDual contract watch side law.Times[date] - logSpot - tangents.Level(lane, date)

                    gap / terminal.LoadingDual date + terminal.Drawn(tangents, lane)

        member _.PayoffDual(tangents, logSpot) =
            fun lane ->
                Lognormal.payoffDual contract terminal.DeviationDual (logSpot + tangents.Centre(lane, terminal.Last))
