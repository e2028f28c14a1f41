namespace Smfbmj.Core

/// About how long a trade takes, so that a book can be cut into pieces of a second or so.
type internal Workload =
    /// Microseconds: Europeans, plain Americans, and whatever is refused.
    | Formula = 0
    /// Milliseconds.
    | Grid = 1
    /// Europeans under regimes or a local volatility, which share the forward equation.
    | Forward = 2
    /// Milliseconds each, under regimes or a local volatility, if those of one horizon share their rollbacks.
    | CoupledGrid = 3
    /// Seconds, and its paths can be dealt out.
    | Simulation = 4
    /// Seconds, most of which go to an exercise policy and its bounds.
    | Exercise = 5

module internal Workloads =
    /// The workload, and for trades that can share paths or meshes an object that is equal for just those.
    let classify (requested: Engine) (trade: Trade) : struct (Workload * (obj | null)) =
        match Plans.create requested trade with
        | Ok plan when plan.Engine = Engine.Simulation && not plan.Trade.Contract.Exercise.IsAtExpiry ->
            struct (Workload.Exercise, null)
        | Ok plan when plan.Engine = Engine.Simulation ->
            struct (Workload.Simulation, box (Simulations.pathsKey plan.Trade))
        | Ok plan when Batch.sharesForwardSolve plan -> struct (Workload.Forward, null)
        | Ok plan when plan.Engine = Engine.Grid && trade.Model.IsStateDependent ->
            struct (Workload.CoupledGrid, box (SharedGrids.key plan, trade.Contract.Exercise.IsAnyTime))
        | Ok plan when plan.Engine = Engine.Grid || plan.Engine = Engine.Analytic -> struct (Workload.Grid, null)
        | Ok _
        | Error _ -> struct (Workload.Formula, null)
