/// Exact paths of the Gaussian part and the jumps.
module internal Smfbmj.Core.GaussianProcess

/// The variance of the mean takes every pair of dates.
[<Literal>]
let private MostMeanDates = 800

/// A payoff that needs no price at expiry ends the paths on its last date, which keeps them on that date's lattice.
let law (trade: Trade, observation: Observation) : PathLaw =
    PathLaw(
        SimulatedTrades.timeline trade (TradeDates observation.Dates),
        observation.Horizon = trade.Contract.Maturity
    )

let private meanReturn (law: PathLaw) : (float * float) option =
    let times = law.Observed |> Array.map (Array.get law.Times)

    if times.Length = 0 || times.Length > MostMeanDates then
        None
    else
        let variance = times |> Array.averageBy (fun s -> times |> Array.averageBy (Gaussian.covariance law.Model s))
        Some(law.Observed |> Array.averageBy (Array.get law.Drifts), sqrt (max 1e-28 variance))

let private workspace (law: PathLaw) : IPaths =
    let paths, monitor = Paths law, DateMonitor law

    { new IPaths with
        member _.Draw draws =
            paths.Draw draws
            (monitor :> IPathMonitor).Load(law, paths.Levels)
            monitor.Seen.MeanJump <- paths.JumpMean

        member _.Observe(spot, barriers) =
            (monitor :> IPathMonitor).Observe(spot, barriers)
    }

let create (trade: Trade) (observation: Observation) : StochasticProcess =
    let own = law (trade, observation)

    let generator (_: int) (scenarios: (Trade * Observation)[]) =
        let laws = Array.append [| own |] (Array.map law scenarios[1..])
        { Cost = laws |> Array.sumBy _.Cost; Steps = 0; Create = fun () -> Array.map workspace laws }

    let dynamics = StochasticProcess.Create(Discretisations.exact, Array.last own.Times, generator)
    { dynamics with MeanReturn = lazy (meanReturn own) }
