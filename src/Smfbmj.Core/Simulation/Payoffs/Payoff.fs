namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// A contract as a simulation sees it: its dates, and its cash flows from a path. It knows no model.
[<NoEquality; NoComparison>]
type internal Payoff =
    {
        Observation: Observation
        Barriers: Barriers
        /// Europeans or notes in closed form that nearly replicate it, as control variates. They expire at the paths' horizon.
        ReplicatingOptions: Contract list
        /// The same on the geometric mean of the prices.
        GeometricOption: OptionTerms option
        /// Whether the sum of the returns between its dates is a control too.
        IsOnReturns: bool
        /// About how many log contracts hedge it, if it pays on the realised variance.
        LogContracts: float
        /// The same payments as an expression graph, if they can be differentiated in reverse.
        Graph: Lazy<CompiledGraph> option
        /// Makes one thread's means to add up the discounted cash flows. It gets half the width of the call spread that
        /// stands in for each discontinuity, in units of price, which is 0 except for pathwise Greeks.
        Create: float -> (ObservedPaths -> Pack)
    }

module internal Intrinsic =
    /// What a call, a put or a digital pays on a price that is above its strike by `excess`.
    let smoothed (halfWidth: float) (contract: OptionTerms) (excess: Pack) : Pack =
        if contract.Digital then
            Vector512.Clamp(
                madd excess (splat (contract.Sign * 0.5 / max 1e-300 halfWidth)) (splat 0.5),
                Pack.Zero,
                Pack.One
            )
        else
            Vector512.Max(excess * contract.Sign, Pack.Zero)

    let value (contract: OptionTerms) (price: Pack) : Pack =
        smoothed 0.0 contract (price - splat contract.Strike)
