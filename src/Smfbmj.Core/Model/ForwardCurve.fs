/// Cash dividends in a market whose forwards already hold them.
module internal Smfbmj.Core.ForwardCurve

/// The ∫(r − q) that takes one forward to the next across drops, each given with its share of the way.
/// What the first forward must cover is convex and falling in it, so Newton's method climbs to the root.
let private growthBetween (first: float) (second: float) (drops: (float * float)[]) : float =
    let mutable growth, move, steps = log (second / first), infinity, 0

    while abs move > 1e-15 && steps < 100 do
        let terms =
            Array.append drops [| 1.0, second |]
            |> Array.map (fun (share, amount) -> share, amount * exp (-growth * share))

        move <- (Array.sumBy snd terms - first) / (terms |> Array.sumBy (fun (share, term) -> share * term))
        growth <- growth + move
        steps <- steps + 1

    if abs move < 1e-9 then
        growth
    else
        refuse Code.NoSolution "No yield keeps the curve's forwards with these cash dividends."

/// Keeps the forward at each point of the yield curve, by solving for the yield between the points.
let withCash (cash: CashDividends) (forwards: float[]) (market: Market) : Market =
    let times, paying = market.Yield.Times, { market with Cash = cash }
    let mutable growth = 0.0

    let yields =
        [|
            for i in 0 .. times.Length - 1 do
                let start, first = if i = 0 then 0.0, market.Spot else times[i - 1], forwards[i - 1]

                let drops =
                    [|
                        for k in Markets.cashBefore paying start .. Markets.cashBefore paying times[i] - 1 do
                            (cash.ExTimes[k] - start) / (times[i] - start), cash.Amounts[k]
                    |]

                growth <- growth + growthBetween first forwards[i] drops
                market.Rate.To times[i] - growth / times[i]
        |]

    { paying with Yield = ZeroCurve(times, yields) }
