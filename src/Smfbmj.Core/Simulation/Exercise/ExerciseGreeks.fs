/// The errors that early exercise adds to Greeks by common random numbers.
module internal Smfbmj.Core.ExerciseGreeks

/// The share of the duality gap that is taken for the policy's own loss. The rest is the upper bound's: its inner noise,
/// its margin, and the policy's errors on either side of the boundary, which cancel in a Greek.
[<Literal>]
let private LossInGap = 0.25

/// What a policy that is not the best leaves in the Greeks. One that exercises a share ε too much or too little loses
/// ε² of the early-exercise premium, but moves the premium's derivatives by ε.
let policyBias (trade: OptionTrade) (european: Outcome option) (dualityGap: float) (price: float) (risk: Risk) : Risk =
    let gap = LossInGap * dualityGap

    match european with
    | Some held when not (Options.hasBarrier trade.Contract) ->
        (risk.Distance held.Risk).Times(sqrt (gap / max (gap + 1e-300) (price - held.Estimate.Price)))
    | _ -> risk.Absolute.Times(sqrt (gap / Options.scale trade.Contract trade.Market.Spot price))

/// Where the differences straddle the exercise boundary, or may do, either side's Greeks may be the true ones.
let nearBoundary
    (trade: OptionTrade)
    (spotStep: float)
    (price: float, biasBound: float)
    (risk: Risk, errors: Risk)
    : Risk * Risk =
    let contract, market, soon = trade.Contract, trade.Market, trade.Contract.Maturity / 16.0
    let now, exercised = Options.payoff contract market.Spot, { Risk.Zero with Delta = contract.Sign }

    let flow =
        contract.Sign
        * (market.Yield.Accrued soon * market.Spot - market.Rate.Accrued soon * contract.Strike)
    // Gamma drops from this to 0 at the exercise boundary, beside which the gain from waiting is a parabola.
    let jump = 2.0 * max 0.0 flow / square (market.Spot * Bumps.deviation trade soon)

    if
        contract.American
        && now > 0.0
        && price - now <= biasBound + 0.5 * jump * square (2.0 * spotStep * market.Spot)
    then
        (if price <= now then exercised else risk),
        errors.Plus(risk.Distance exercised).Plus
            { Risk.Zero with
                Gamma = min jump (10.0 * (abs risk.Gamma + (if price > now then errors.Gamma else 0.0)))
            }
    else
        risk, errors
