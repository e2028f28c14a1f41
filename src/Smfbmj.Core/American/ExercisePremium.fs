/// A unit put's value as its European plus the premium: the interest less the dividends that are earned
/// while the price is below the boundary.
module internal Smfbmj.Core.ExercisePremium

open System.Runtime.Intrinsics

/// p, m p′ and m² p″, where m is the spot over the strike.
[<Struct; NoEquality; NoComparison>]
type Value = { Level: float; Slope: float; Bend: float }

let european (put: UnitPut) (moneyness: float) : Value =
    let plus, share = (log moneyness + put.Drift) / put.Deviation, moneyness * exp -put.Payout
    let delivered = share * Normal.cdf -plus

    {
        Level = exp -put.Interest * Normal.cdf (put.Deviation - plus) - delivered
        Slope = -delivered
        Bend = share * Normal.density plus / put.Deviation
    }

let american (put: UnitPut) (boundary: ExerciseBoundary) (moneyness: float) : Value =
    let height = log moneyness - put.Start
    let distance, panels = height + boundary.Today, boundary.Grid.Today
    let mutable level, slope, bend = Pack.Zero, Pack.Zero, Pack.Zero
    let mutable next, reach = 0, infinity

    // Nearer than this the layer is thinner than the last panel, and the boundary is not known so well.
    if distance < 1e-5 * put.Deviation then
        { Level = 1.0 - moneyness; Slope = -moneyness; Bend = 0.0 }
    else
        while next < panels.Length && distance < reach do
            let panel = panels[next]

            for at in 0..Lanes .. panel.Roots.Length - 1 do
                let root = load panel.Roots at
                let time, spread = root * root, root * put.Deviation
                let perSpread = Pack.One / spread
                let plus = madd time (splat put.Drift) (boundary.At(panel, at) + splat height) * perSpread
                let minus = plus - spread
                let interest = Vector512.Exp(time * -put.Interest) * load panel.Weights at * put.Interest
                let earned = interest * Normal.densities minus
                level <- level + Normal.weightedCdfs -minus interest earned
                slope <- slope - earned * perSpread
                bend <- bend + earned * plus * perSpread * perSpread

                if put.Payout <> 0.0 then
                    let payout = Vector512.Exp(time * -put.Payout) * load panel.Weights at * (put.Payout * moneyness)
                    let paid = payout * Normal.densities plus
                    let forgone = Normal.weightedCdfs -plus payout paid
                    level <- level - forgone
                    slope <- slope + paid * perSpread - forgone
                    bend <- bend - paid * minus * perSpread * perSpread

            // How far the price can fall in the time that the panels still to come cover.
            reach <- (7.0 * put.Deviation + abs put.Drift * panel.Roots[0]) * panel.Roots[0]
            next <- next + 1

        let plain = european put moneyness

        {
            Level = plain.Level + Vectors.total level
            Slope = plain.Slope + Vectors.total slope
            Bend = plain.Bend + Vectors.total bend
        }
