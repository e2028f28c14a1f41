namespace Smfbmj.Core

/// A Black-Scholes American put with a strike and a life of 1: σ√T, rT and qT are all that is left of it.
[<Struct; NoEquality; NoComparison>]
type internal NormalisedPut =
    {
        Deviation: float
        Interest: float
        Payout: float
    }

    member put.IsNeverExercised: bool = put.Interest <= 0.0 && put.Payout >= put.Interest
    member put.HasTwoBoundaries: bool = put.Interest < 0.0 && put.Payout < put.Interest

    /// The logarithm of the boundary just before expiry.
    member put.Start: float = if put.Payout > put.Interest then log (put.Interest / put.Payout) else 0.0

    /// d₊ is (log moneyness + this · s) / (σ√s).
    member put.Drift: float = put.Interest - put.Payout + 0.5 * square put.Deviation
