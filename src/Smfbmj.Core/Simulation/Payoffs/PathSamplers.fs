namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// A caller's payoff, from the prices at the dates.
type internal PathFunction = delegate of ReadOnlySpan<float> -> float

/// Payoffs that are read off the path as it is. Controls leave the cash dividends out, so that their means are known.
module internal PathSamplers =
    /// The geometric mean's variance takes every pair of dates.
    [<Literal>]
    let private MostGeometricDates = 800

    let private meanForward (market: Market) (times: float[]) : float =
        times |> Array.averageBy (fun t -> market.Spot * exp (Markets.growth market t))

    /// The option on the geometric mean, less its value given the jumps.
    let private geometric (trade: Trade) (law: PathLaw) (terms: Contract) : Paths -> Pack =
        let times = law.Observed |> Array.map (Array.get law.Times)
        let logSpot = times |> Array.averageBy (SimulatedTrades.equalForwardSpot trade >> log)

        let centre, everywhere =
            logSpot + Array.averageBy (Array.get law.Drifts) law.Observed, splat Lognormal.unbounded

        let covariance (s: float) =
            times |> Array.averageBy (Gaussian.covariance trade.Model s)

        let deviation = sqrt (max 1e-28 (Array.averageBy covariance times))

        fun paths ->
            let levels = paths.Levels.Packs
            let mutable sum = Pack.Zero

            for i in law.Observed do
                sum <- sum + levels[i]

            Fixings.exercised terms (Vector512.Exp(sum / float times.Length + splat logSpot) - splat terms.Strike)
            - Lognormal.payoff terms deviation (paths.JumpMean + splat centre) -everywhere everywhere

    /// Asians and lookbacks, and Europeans that are forced to simulate. The controls are the mean price, the vanilla
    /// and the option on the geometric mean.
    let observed (trade: Trade) : Estimator * float =
        let contract, spot, law = trade.Contract, trade.Market.Spot, Fixings.law trade
        let dates, lastTime, european = law.Observed.Length, Array.last law.Times, contract.Underlying.IsLastPrice
        let forward = meanForward trade.Market (law.Observed |> Array.map (Array.get law.Times))
        let ahead = { contract with Strike = Fixings.strikeAhead contract spot dates; Maturity = lastTime }
        let vanilla, discount = SimulatedTrades.vanilla trade ahead, SimulatedTrades.discount trade

        let vanillaForward, equalForward =
            vanilla.Price / Markets.discount trade.Market lastTime,
            SimulatedTrades.equalForwardSpot trade lastTime / spot

        let onGeometric = if european || dates > MostGeometricDates then None else Some(geometric trade law ahead)

        let estimator =
            Estimators.create 1 (if european then 1 else 2 + Option.count onGeometric) law.Cost (fun () ->
                let paths = Paths law

                fun draws values ->
                    paths.Draw draws
                    onGeometric |> Option.iter (fun control -> values[3] <- control paths)
                    let seen = paths.Prices(spot, paths.Levels.Packs)
                    values[0] <- Fixings.payoff contract (paths.Levels.Packs.Slice(0, dates)) seen.Last * discount
                    values[1] <- seen.PureMean - splat forward

                    if not european then
                        values[2] <-
                            Fixings.exercised ahead (seen.PureLast * equalForward - splat ahead.Strike)
                            - splat vanillaForward)

        estimator, vanilla.Error

    /// A caller's payoff, paid at the last date, with the mean and the last price as controls.
    /// `source` makes one thread's workspace, and the means to draw into it.
    let custom (law: PathLaw) (source: unit -> Paths * (Draws -> unit)) (pay: PathFunction) : Estimator =
        let market, times = law.Timeline.Market, law.Observed |> Array.map (Array.get law.Times)
        let forward, lastForward = meanForward market times, meanForward market [| Array.last times |]
        let discount = Markets.discount market (Array.last times)

        Estimators.create 1 2 (2.0 * law.Cost) (fun () ->
            let (paths, draw), path, paid = source (), Array.zeroCreate<float> times.Length, Vectors.create Lanes

            fun draws values ->
                draw draws
                let seen = paths.Prices(market.Spot, paths.Levels.Packs)

                for lane in 0 .. Lanes - 1 do
                    paths.CopyLane(lane, path.AsSpan())
                    paid[lane] <- pay.Invoke(ReadOnlySpan path)

                values[0] <- load paid 0 * discount
                values[1] <- seen.PureMean - splat forward
                values[2] <- seen.PureLast - splat lastForward)
