namespace Smfbmj.Core

/// A quote as it was read. A forward or discount factor that the source does not give is zero.
[<NoEquality; NoComparison>]
type internal RawQuote =
    {
        Expiry: float
        Level: float
        /// 1 for a call, −1 for a put.
        Side: float
        Bid: float
        Ask: float
        GivenForward: float
        GivenDiscount: float
    }

    member quote.Mid: float = 0.5 * (quote.Bid + quote.Ask)
    member quote.IsTwoSided: bool = quote.Bid > 0.0 && quote.Ask >= quote.Bid

/// One expiry's forward and discount factor.
[<NoEquality; NoComparison>]
type internal Term = { Time: float; Forward: float; Discount: float }

/// The quotes of one market date, with what else is known of it.
[<NoEquality; NoComparison>]
type internal RawChain =
    {
        Quotes: RawQuote[]
        /// Used as they are, with no filter.
        AsGiven: bool
        /// The spot in the file's header, which may be stale, and the one that the caller vouches for.
        HeaderSpot: float option
        KnownSpot: float option
        /// The zero rate at a maturity, if it is known from elsewhere.
        ZeroRate: System.Func<float, float> option
        /// With a spot and a rate, this gives the forward of an expiry that parity says nothing about.
        DividendYield: float
    }

/// Why a quote was left out. The façade's `DropReason` has the same values.
type internal Dropped =
    | Unreadable = 0
    | Expired = 1
    | TooShort = 2
    | TooLong = 3
    | NoBid = 4
    | Crossed = 5
    | NoForward = 6
    | InTheMoney = 7
    | Moneyness = 8
    | Arbitrage = 9

[<NoEquality; NoComparison>]
type internal Filter = { Shortest: float; Longest: float; LeastMoneyness: float; MostMoneyness: float }

/// A quote to fit.
[<NoEquality; NoComparison>]
type internal CleanQuote = { Raw: RawQuote; Term: Term; Underlier: float }

[<NoEquality; NoComparison>]
type internal CleanChain = { Kept: CleanQuote[]; Reasons: Dropped[]; Terms: Term[]; UsedSpot: float }
