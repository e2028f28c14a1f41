namespace Smfbmj.Core

open System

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
        /// If `MeanReturn` less `MeanJump` is normal: its mean and deviation.
        MeanReturn: Lazy<(float * float) option>
        /// On a level. The first scenario is the process's own, and the others have an input bumped.
        Generator: int -> (Trade * Observation)[] -> PathGenerator
    }

    static member Create
        (scheme: Discretisation, horizon: float, generator: int -> (Trade * Observation)[] -> PathGenerator)
        : StochasticProcess =
        { Discretisation = scheme; Horizon = horizon; MeanReturn = lazy None; Generator = generator }

/// Takes eight paths one step at a time, so that they can stop or branch. A workspace: one thread at a time.
/// A state is the log price, the price, then what the process remembers, which is 0 today.
type internal IStepper =
    /// Moves the state up to the step's end, before any dividend. `gains` gets the discounted increments of four
    /// martingales, for hedges: the price's own, and three that the process chooses.
    abstract Advance: step: int * state: Span<Pack> * noise: Span<Pack> * gains: Span<Pack> -> unit
    /// The step just taken: its start and its end before the jumps, and its variance's integral and increment.
    abstract LastStep: PackBuffer
    /// The probability that the step just taken stayed clear of a barrier below (side 1) or above, until its jumps.
    abstract Clears: step: int * side: float * level: float -> Pack
    /// Before a step: the log price expected at expiry, its deviation, and any other regressors. `errors` are two
    /// factors on the forecasts of a variance.
    abstract Forecast: step: int * state: Span<Pack> * errors: Span<Pack> * target: Span<Pack> -> unit

/// A process on given steps. Sizes are in packs. Immutable.
[<NoEquality; NoComparison>]
type internal Stepping =
    {
        StateSize: int
        Normals: int
        Uniforms: int
        Regressors: int
        Cost: float
        Create: unit -> IStepper
    }
