namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// An absent barrier is 0 or infinity.
[<Struct>]
type internal Barriers =
    {
        Below: float
        Above: float
    }

    static member None: Barriers = { Below = 0.0; Above = infinity }

    static member Of(contract: OptionTerms) : Barriers =
        { Below = contract.Lower; Above = contract.Upper }

    member barriers.IsAny: bool = barriers.Below > 0.0 || barriers.Above < infinity

    /// A price of 0 hits a barrier, but not the absence of one.
    member barriers.Inside(price: Pack) : Pack =
        Vector512.LessThan(price, splat barriers.Above)
        &&& Vector512.GreaterThan(price, splat (if barriers.Below > 0.0 then barriers.Below else -1.0))

/// What a payoff needs of a path. Payoffs that need the same can share paths.
type internal Observation =
    {
        Dates: float[]
        /// Whether barriers are monitored all the time, and not on the dates.
        IsContinuous: bool
        /// The last time at which a price is needed.
        Horizon: float
    }

/// Eight paths as a payoff sees them. Money is discounted to today. A workspace: one thread at a time.
[<NoEquality; NoComparison>]
type internal ObservedPaths =
    {
        /// On each of the dates, with their sum and their discount factors.
        Prices: PackBuffer
        mutable Sum: Pack
        mutable Discounts: float[]
        /// The price at the horizon, and the discount factor to expiry.
        mutable Last: Pack
        mutable Discount: Pack
        /// The probability that no barrier was hit.
        mutable Survival: Pack
        /// The discount factor to the hit, times its probability.
        mutable HitDiscount: Pack
        /// The rest are for control variates. The pure price leaves the cash dividends out.
        mutable PureLast: Pack
        /// The last pure price, and the pure prices' mean over the spot, each less its expectation.
        mutable LastExcess: Pack
        mutable MeanExcess: Pack
        /// The spot, and the expected ratio of each pure price to the one before.
        mutable Spot: float
        mutable MeanReturns: Lazy<float[]>
        /// The pure price over its forward at the hit or else at expiry, less 1. With no memory its mean is 0.
        mutable Stopped: Pack
        /// The mean of the log returns to the dates, and the jumps' part of it, if the rest is Gaussian.
        mutable MeanReturn: Pack
        mutable MeanJump: Pack
    }

    static member Create(dates: int) : ObservedPaths =
        let zero = Pack.Zero

        {
            Prices = PackBuffer dates
            Sum = zero
            Discounts = [||]
            Last = zero
            Discount = zero
            Survival = Pack.One
            HitDiscount = zero
            PureLast = zero
            LastExcess = zero
            MeanExcess = zero
            Spot = 0.0
            MeanReturns = lazy [||]
            Stopped = zero
            MeanReturn = zero
            MeanJump = zero
        }

module internal Dividends =
    /// The price after a cash dividend, which stops at 0.
    let inline drop (price: Pack) (amount: Pack) : Pack =
        Vector512.MaxNumber(Pack.Zero, price - amount)

    /// A finite logarithm of such a price, so that differences of two are numbers.
    let logarithm (price: Pack) : Pack =
        Vector512.MaxNative(Vector512.Log price, splat -230.0)
