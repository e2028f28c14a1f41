namespace Smfbmj.Core

/// What a user should know of a price.
type internal Warning =
    | MissedTarget of error: float * allowed: float
    | BelowLowerBound
    | LinearSolveFailed
    | GammaUnconverged
    | GreeksUnsettled
    /// Each of these has an error of over this share of it.
    | NoisyGreeks of names: string list * share: float
    | MarkovHurst
    | NoProcess
    | ZeroOnEveryPath
    | FlattenedCurve of cost: float * isOverTarget: bool
    | KnockInAboveCall
    | CouponAboveCall
    | InfiniteVariation
    | NoForwardEquation
    | UnreachedShift of wanted: float * moved: float

module internal Warnings =
    let code (warning: Warning) : Code =
        match warning with
        | MissedTarget _
        | BelowLowerBound -> Code.MissedTolerance
        | LinearSolveFailed -> Code.NotConverged
        | GammaUnconverged
        | GreeksUnsettled
        | NoisyGreeks _
        | MarkovHurst -> Code.InexactGreeks
        | NoProcess -> Code.NoProcess
        | ZeroOnEveryPath -> Code.RareEvent
        | UnreachedShift _
        | FlattenedCurve _ -> Code.Approximation
        | KnockInAboveCall
        | CouponAboveCall
        | InfiniteVariation -> Code.DoubtfulTerms
        | NoForwardEquation -> Code.NoMarketGreeks

    /// Whether it makes the price inexact. The others only say how an input was taken.
    let isDoubt (warning: Warning) : bool =
        match warning with
        | FlattenedCurve(_, isOverTarget) -> isOverTarget
        | _ -> code warning <> Code.DoubtfulTerms && code warning <> Code.NoMarketGreeks

    let describe (warning: Warning) : string =
        match warning with
        | MissedTarget(error, allowed) ->
            say $"The error {error:G2} is above the target {allowed:G2} at the work limit."
        | BelowLowerBound -> "The price is below its lower bound."
        | LinearSolveFailed -> "A linear solve did not converge."
        | GammaUnconverged -> "Gamma did not converge within the work limit."
        | GreeksUnsettled -> "The Greeks did not settle within the work limit; see their errors."
        | NoisyGreeks(names, share) ->
            let listed = String.concat " and of " names
            say $"The error of {listed} is over {100.0 * share:F0}%% of it, and would be at the work limit too."
        | MarkovHurst ->
            "d_hurst is that of the markov dynamics: with early exercise the process has no derivative at H = 0.5."
        | NoProcess ->
            "With these parameters the fractional equation describes no process (its jump rate R is negative), \
             so prices may be negative; lower sigma_h or the intensity."
        | ZeroOnEveryPath -> "The payoff was 0 on every path, so a rare one may have been missed; give more paths."
        | FlattenedCurve(cost, _) ->
            say
                $"The fractional dynamics has one clock for rates and returns, so it took the curve as the flat rates to maturity, which adds {cost:G2} to the error."
        | UnreachedShift(wanted, moved) ->
            say
                $"A shift of {100.0 * wanted:G4} points of volatility cannot be reached: the three-month volatility at the money moves by {100.0 * moved:F2}."
        | KnockInAboveCall ->
            "knock_in_level is above call_level, so the note can be knocked in at a price that calls it."
        | CouponAboveCall ->
            "coupon_level is above call_level, and is not used there, since a call pays the coupon too."
        | InfiniteVariation ->
            "With hurst below 0.5 the path's quadratic variation is infinite, so this value grows without bound with the number of dates."
        | NoForwardEquation ->
            "There are no market Greeks: with memory under the process dynamics, Europeans have no forward equation."
