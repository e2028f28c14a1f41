namespace Smfbmj.Core

/// About how long a trade takes, so that a book can be cut into pieces of a second or so.
type internal Workload =
    /// Microseconds: Europeans, plain Americans, and whatever is refused.
    | Formula = 0
    /// Milliseconds.
    | Grid = 1
    /// Europeans under regimes or a local volatility, which share the forward equation.
    | Forward = 2
    /// A tenth of a second, under regimes or a local volatility.
    | CoupledGrid = 3
    /// Seconds, and its paths can be dealt out.
    | Simulation = 4
    /// Seconds, most of which go to an exercise policy and its bounds.
    | Exercise = 5

module internal Workloads =
    /// The workload, and for trades that can share paths an object that is equal for just those.
    let classify (requested: Engine) (trade: Trade) : struct (Workload * (obj | null)) =
        try
            match Selection.choose requested &trade with
            | struct (Engine.Simulation, contract) when not contract.Exercise.IsAtExpiry ->
                struct (Workload.Exercise, null)
            | struct (Engine.Simulation, contract) ->
                struct (Workload.Simulation, box (Simulations.pathsKey { trade with Contract = contract }))
            | struct (Engine.Grid, contract) when trade.Model.IsStateDependent && Contracts.isEuropean contract ->
                struct (Workload.Forward, null)
            | struct ((Engine.Grid | Engine.Analytic), _) ->
                struct ((if trade.Model.IsStateDependent then Workload.CoupledGrid else Workload.Grid), null)
            | _ -> struct (Workload.Formula, null)
        with :? RefusalException ->
            struct (Workload.Formula, null)
