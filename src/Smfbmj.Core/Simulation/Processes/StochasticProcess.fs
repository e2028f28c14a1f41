namespace Smfbmj.Core

/// Eight paths at a time. A workspace: one thread at a time.
type internal IPaths =
    abstract Draw: draws: Draws -> unit
    /// The paths last drawn, from any spot and under any barriers.
    abstract Observe: spot: float * barriers: Barriers -> ObservedPaths

/// Paths on one level of discretisation, under each of some scenarios. Immutable.
[<NoEquality; NoComparison>]
type internal PathGenerator =
    {
        /// The time of one path under all of them, in units of one date.
        Cost: float
        /// The steps that leave a bias; 0 for exact paths.
        Steps: int
        /// One thread's paths. They are on common random numbers, and must be drawn in order.
        Create: unit -> IPaths[]
    }

/// How to fill paths for one model, market and observation. It knows no payoff.
[<NoEquality; NoComparison>]
type internal StochasticProcess =
    {
        Discretisation: Discretisation
        /// The time of the last price, which may be later than the one asked for.
        Horizon: float
        /// Whether its paths have what control variates need.
        TakesControls: bool
        /// If `MeanReturn` less `MeanJump` is normal: its mean and deviation.
        MeanReturn: Lazy<(float * float) option>
        /// On a level. The first scenario is the process's own, and the others have an input bumped.
        Generator: int -> (Trade * Observation)[] -> PathGenerator
    }
