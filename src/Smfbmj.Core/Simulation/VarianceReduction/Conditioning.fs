namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// The dates on which barriers are monitored, and where the barriers stand on each.
[<NoEquality; NoComparison>]
type internal BarrierDates =
    {
        /// Indices into the path's times: every `Stride`-th observation.
        Dates: int[]
        Stride: int
        /// log(barrier/spot) on each date.
        Lower: float[]
        Upper: float[]
    }

    /// Both barriers move inward by the continuity correction at each time.
    static member Create(trade: OptionTrade, law: PathLaw, stride: int, correction: float -> float) : BarrierDates =
        let dates = Array.init (law.Observed.Length / stride) (fun k -> law.Observed[(k + 1) * stride - 1])
        let moves = dates |> Array.map (fun i -> correction law.Times[i])

        let lower, upper =
            log (trade.Contract.Lower / trade.Market.Spot), log (trade.Contract.Upper / trade.Market.Spot)

        {
            Dates = dates
            Stride = stride
            Lower = moves |> Array.map (fun move -> max -Lognormal.unbounded (lower + move))
            Upper = moves |> Array.map (fun move -> min Lognormal.unbounded (upper - move))
        }

/// A path given all but its terminal Gaussian value G. Its level at date i moves by β_i for each unit of G.
[<Sealed>]
type internal TerminalValue(law: PathLaw) =
    let last, maturity = law.Times.Length - 1, Array.last law.Times
    let variance = Gaussian.variance law.Model maturity

    member _.Last: int = last
    member val Deviation: float = max 1e-14 (sqrt variance)

    /// With no variance any loading is right.
    member val Loadings: float[] =
        law.Times
        |> Array.map (fun t ->
            if variance > 0.0 then max 1e-12 (Gaussian.covariance law.Model t maturity / variance) else 1.0)

    /// The value that was drawn.
    member _.Drawn(paths: Paths) : Pack =
        paths.Levels.Packs[last] - paths.JumpSum - splat law.Drifts[last]

    /// The logarithm of the last price at G = 0, before any cash dividends.
    member _.Centre(paths: Paths, spot: float) : Pack =
        paths.JumpSum + splat (log spot + law.Drifts[last])

/// Barriers as bounds on G, and the payoff integrated between such bounds. `count` is how many of the dates are meant.
type internal IConditioning =
    abstract Bounds: paths: Paths * barriers: BarrierDates * count: int -> struct (Pack * Pack)
    abstract Payoff: paths: Paths * low: Pack * high: Pack -> Pack

/// With no cash dividends each bound is explicit, and the last price is lognormal.
[<Sealed>]
type internal PlainConditioning(trade: OptionTrade, terminal: TerminalValue) =
    let inverseLoadings = terminal.Loadings |> Array.map (fun loading -> 1.0 / loading)

    interface IConditioning with
        member _.Bounds(paths, barriers, count) =
            let levels = paths.Levels.Packs
            let inverse, dates, lower, upper = inverseLoadings, barriers.Dates, barriers.Lower, barriers.Upper
            let mutable low = splat -Lognormal.unbounded
            let mutable high = splat Lognormal.unbounded

            for k in 0 .. count - 1 do
                let level, factor = levels[dates[k]], splat inverse[dates[k]]
                low <- Vector512.MaxNative(low, (splat lower[k] - level) * factor)
                high <- Vector512.MinNative(high, (splat upper[k] - level) * factor)

            let drawn = terminal.Drawn paths
            struct (low + drawn, high + drawn)

        member _.Payoff(paths, low, high) =
            Lognormal.payoff trade.Contract terminal.Deviation (terminal.Centre(paths, trade.Market.Spot)) low high
