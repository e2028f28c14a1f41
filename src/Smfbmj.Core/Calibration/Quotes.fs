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
        /// The one that came with the quotes, which they may overrule.
        QuotedRate: System.Func<float, float> option
        QuotedMayBePercent: bool
        /// None if the quotes are to tell, and then what to take if they cannot.
        IsAmerican: bool option
        IsLikelyAmerican: bool
        Dividends: CashDividends
        /// With a spot and a rate, this gives the forward of an expiry that parity says nothing about.
        DividendYield: float
    }

/// Why a quote was left out. The façade's `DropReason` has the same names.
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
    | NonStandard = 10
    | StrayForward = 11
    | Untraded = 12

[<NoEquality; NoComparison>]
type internal Filter = { Shortest: float; Longest: float; LeastMoneyness: float; MostMoneyness: float }

/// A quote to fit, as a European's.
[<NoEquality; NoComparison>]
type internal CleanQuote =
    {
        Raw: RawQuote
        Term: Term
        Underlier: float
        /// What was taken out of the bid and the ask for early exercise.
        Premium: float
        /// What the drops of cash dividends add to the model's price at the same forward.
        DividendAdjustment: float
    }

[<NoEquality; NoComparison>]
type internal CleanChain =
    {
        Kept: CleanQuote[]
        Reasons: Dropped[]
        Terms: Term[]
        UsedSpot: float
        Paid: CashDividends
        WasAmerican: bool
        /// Whether the quotes showed that.
        StyleShown: bool
        Warnings: string list
    }

module internal Terms =
    /// The market through these terms. It keeps their forwards, with the dividends or without.
    let market (spot: float) (cash: CashDividends) (terms: Term[]) : Market =
        let forwards = terms |> Array.map _.Forward
        let plain = Markets.ofForwards spot (terms |> Array.map _.Time) forwards (terms |> Array.map _.Discount)
        if cash.ExTimes.Length = 0 then plain else ForwardCurve.withCash cash forwards plain

module internal Samples =
    /// At most `count` of the items, evenly spread.
    let spread (count: int) (items: 'T[]) : 'T[] =
        if items.Length <= count then
            items
        else
            Array.init count (fun i -> items[(2 * i + 1) * items.Length / (2 * count)])

    /// The upper of two middle values, so that it is always one of them.
    let upperMedian (values: float[]) : float = (Array.sort values)[values.Length / 2]

    let median (values: float[]) : float =
        MathNet.Numerics.Statistics.Statistics.Median values
