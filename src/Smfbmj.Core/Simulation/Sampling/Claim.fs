namespace Smfbmj.Core

/// A knock-out, or an option with no barrier, as it is simulated.
[<NoEquality; NoComparison>]
type internal Claim =
    {
        Terms: Contract
        Parameters: Model
        Rates: Market
        /// As in `Pde.Deduction`.
        Deducted: float
    }

module internal Claims =
    let timeline (claim: Claim) (observations: Observations) : Timeline =
        Timeline(claim.Parameters, claim.Rates, claim.Terms.Maturity, observations, AtExpiry)

    let expiry (claim: Claim) : Expiry =
        Expiry(claim.Parameters, claim.Rates, claim.Terms.Maturity)

    let logSpot (claim: Claim) (multiple: float) : Dual =
        Dual.Variable(Input.LogSpot, log (claim.Rates.Spot * multiple))

    /// The change in the spot, as a share of it, over which the price bends.
    let spotStretch (claim: Claim) : float =
        let contract, dates = claim.Terms, Contracts.dates claim.Terms
        // A barrier that has not been hit, though the spot may be past it, is first felt on its next date.
        let time = if contract.Hit = Some false && dates.Length > 0 then dates[0] else contract.Maturity
        let deviation = clamp 1e-5 1.0 (sqrt (Gaussian.variance claim.Parameters time))
        if contract.Underlying.IsMeanPrice then 0.6 * deviation else deviation

    /// Half the distance in the spot, as a share of it, over which second derivatives are taken.
    /// A continuous barrier's corrections are noisy, so it takes a wider one.
    let spotStep (claim: Claim) : float =
        let contract, spot = claim.Terms, claim.Rates.Spot
        let room = min (abs (1.0 - contract.Lower / spot)) (abs (contract.Upper / spot - 1.0))

        if contract.Hit = Some false && not contract.Schedule.IsContinuous then
            0.1 * spotStretch claim
        elif Contracts.hasContinuousBarrier contract then
            min (0.25 * spotStretch claim) (0.5 * room + 1e-12)
        else
            min (0.1 * spotStretch claim) (0.25 * room + 1e-12)

    /// A typical payoff. Events too rare to have been sampled may be worth this much.
    let payoffScale (claim: Claim) : float =
        let contract, model, maturity = claim.Terms, claim.Parameters, claim.Terms.Maturity

        let stochastic =
            if model.HasVariance then maturity * ForwardVariance.at model.Variance (0.5 * maturity) else 0.0

        let jumps = model.Intensity.Integral maturity * Jumps.meanSquare model.Law
        let spread = sqrt (Gaussian.variance model maturity + jumps + stochastic)

        contract.Rebate
        + claim.Deducted
        + (if contract.Digital then 1.0 else claim.Rates.Spot * min 1.0 spread)

    let discount (claim: Claim) : float =
        Markets.discount claim.Rates claim.Terms.Maturity

    /// The spot from which a price with no cash dividends has the same forward at t.
    let equalForwardSpot (claim: Claim) (t: float) : float =
        max (0.01 * claim.Rates.Spot) (Markets.spotLessCash claim.Rates t)

    /// The price of the European option with these terms, that forward and no cash dividends, for a control.
    let vanilla (claim: Claim) (terms: Contract) : Estimate =
        let market = { claim.Rates with Spot = equalForwardSpot claim terms.Maturity; Cash = Markets.noCash }

        Europeans()
            .One({ Contract = Contracts.vanilla terms; Model = claim.Parameters; Market = market }, PriceOnly)
            .Estimate

    /// Whether its path is conditioned on the terminal value, as barriers and cash dividends are.
    let isConditioned (claim: Claim) : bool =
        Contracts.hasBarrier claim.Terms
        || (claim.Terms.Underlying.IsLastPrice && Markets.cashBefore claim.Rates claim.Terms.Maturity > 0)

    /// The dates on which its barrier is monitored: none if it has no barrier.
    let monitoringDates (claim: Claim) : Observations =
        TradeDates(if Contracts.hasBarrier claim.Terms then Contracts.dates claim.Terms else [||])
