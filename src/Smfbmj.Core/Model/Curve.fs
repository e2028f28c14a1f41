namespace Smfbmj.Core

/// Discount factors and forwards at increasing maturities. Their logarithms are linear in between,
/// and the zero rates stay flat beyond both ends.
[<Sealed>]
type internal Curve(spot: float, maturities: float[], forwards: float[], discounts: float[]) =
    let interest = discounts |> Array.map (fun discount -> -log discount)
    let yields = Array.map2 (fun accrued forward -> accrued - log (forward / spot)) interest forwards

    /// The zero rate of an accrued amount, and its slope in the maturity.
    let zeroRate (accrued: float[]) (maturity: float) =
        let found = System.Array.BinarySearch<float>(maturities, maturity)
        let next = if found >= 0 then found else ~~~found

        if next = 0 || next = maturities.Length then
            let nearest = min next (maturities.Length - 1)
            struct (accrued[nearest] / maturities[nearest], 0.0)
        else
            let instant = (accrued[next] - accrued[next - 1]) / (maturities[next] - maturities[next - 1])
            let rate = (accrued[next] - instant * (maturities[next] - maturity)) / maturity
            struct (rate, (instant - rate) / maturity)

    /// The market at a maturity. Another spot keeps the rates, so it moves every forward in proportion.
    member _.At(atSpot: float, maturity: float) : Market =
        let struct (rate, rateSlope) = zeroRate interest maturity
        let struct (dividend, dividendSlope) = zeroRate yields maturity

        {
            Spot = atSpot
            Rate = rate
            Dividend = dividend
            RateSlope = rateSlope
            DividendSlope = dividendSlope
        }
