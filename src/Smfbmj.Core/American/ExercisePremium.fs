/// A unit put's value as its European plus the premium: the interest less the dividends that are earned
/// while the price is below the boundary.
module internal Smfbmj.Core.ExercisePremium

open Smfbmj.Core.Registers

/// p, m p′ and m² p″, where m is the spot over the strike.
[<Struct; NoEquality; NoComparison>]
type Value = { Level: float; Slope: float; Bend: float }

let european (put: NormalisedPut) (moneyness: float) : Value =
    let plus, share = (log moneyness + put.Drift) / put.Deviation, moneyness * exp -put.Payout
    let delivered = share * Normal.cdf -plus

    {
        Level = exp -put.Interest * Normal.cdf (put.Deviation - plus) - delivered
        Slope = -delivered
        Bend = share * Normal.density plus / put.Deviation
    }

let inline private premiumOn
    (zero: ^V)
    (put: NormalisedPut)
    (boundary: ExerciseBoundary)
    (moneyness: float)
    (height: float)
    : Value =
    let distance, panels, work = height + boundary.Today, boundary.Grid.Today, boundary.Work
    let mutable level = zero
    let mutable slope = zero
    let mutable bend = zero
    let mutable next, reach = 0, infinity

    while next < panels.Length && distance < reach do
        let panel = panels[next]

        for at in 0 .. width zero .. panel.Roots.Length - 1 do
            let lapse, depth =
                load panel.Roots at,
                SmoothPasting.interpolate zero panel.Shares work.Squares work.Grid.Count work.Width at

            let time, spread = lapse *. lapse, lapse *. splat put.Deviation
            let perSpread = splat 1.0 /. spread
            let plus = madd time (splat put.Drift) (depth +. splat height) *. perSpread
            let minus = plus -. spread

            let interest =
                SmoothPasting.exponential (time *. splat -put.Interest)
                *. load panel.Weights at
                *. splat put.Interest

            let earned = interest *. NormalLanes.density minus
            level <- level +. NormalLanes.weightedCdf (zero -. minus) interest earned
            slope <- slope -. earned *. perSpread
            bend <- bend +. earned *. plus *. perSpread *. perSpread

            if put.Payout <> 0.0 then
                let payout =
                    SmoothPasting.exponential (time *. splat -put.Payout)
                    *. load panel.Weights at
                    *. splat (put.Payout * moneyness)

                let paid = payout *. NormalLanes.density plus
                let forgone = NormalLanes.weightedCdf (zero -. plus) payout paid
                level <- level -. forgone
                slope <- slope +. paid *. perSpread -. forgone
                bend <- bend -. paid *. minus *. perSpread *. perSpread

        // How far the price can fall in the time that the panels still to come cover.
        reach <- (7.0 * put.Deviation + abs put.Drift * panel.Roots[0]) * panel.Roots[0]
        next <- next + 1

    { Level = total level; Slope = total slope; Bend = total bend }

let private premium (put: NormalisedPut) (boundary: ExerciseBoundary) (moneyness: float) (height: float) : Value =
    if isWide () then
        premiumOn Pack.Zero put boundary moneyness height
    else
        premiumOn Native.Zero put boundary moneyness height

let american (put: NormalisedPut) (boundary: ExerciseBoundary) (moneyness: float) : Value =
    let height = log moneyness - put.Start

    // Nearer than this the layer is thinner than the last panel, and the boundary is not known so well.
    if height + boundary.Today < 1e-5 * put.Deviation then
        { Level = 1.0 - moneyness; Slope = -moneyness; Bend = 0.0 }
    else
        let plain, extra = european put moneyness, premium put boundary moneyness height

        {
            Level = plain.Level + extra.Level
            Slope = plain.Slope + extra.Slope
            Bend = plain.Bend + extra.Bend
        }
