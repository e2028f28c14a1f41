/// Options with nothing left to chance: expired, knocked out, or with every price fixed.
module internal Smfbmj.Core.Settlement

/// The mean or best of the fixings and of the dates left, which all see the spot; and its derivative by the spot.
let private observed (contract: Contract) (spot: float) : float * float =
    let left, side = float (Contracts.dates contract).Length, Contracts.bestSide contract

    match contract.Underlying with
    | LastPrice -> spot, 1.0
    | MeanPrice ->
        let count = left + float contract.Fixings.Length
        Array.sum contract.Fixings / count + spot * (left / count), left / count
    | BestPrice when left > 0.0 && side * spot > side * Contracts.bestFixing contract -> spot, 1.0
    | BestPrice -> Contracts.bestFixing contract, 0.0

let risk (trade: Trade) : Risk =
    let contract, spot = trade.Contract, trade.Market.Spot

    if Contracts.hasBarrier contract && (Contracts.isHit contract spot <> contract.KnockIn) then
        { Risk.Zero with PresentValue = Dual.Constant contract.Rebate }
    else
        let level, slope = observed contract spot

        let terms, price, slope =
            if contract.Floating then
                { contract with Strike = level }, spot, 1.0 - slope
            else
                contract, level, slope

        let bond =
            if contract.Maturity > 0.0 then
                Markets.discountDual trade.Market (Expiries.maturity contract.Maturity)
            else
                Dual.Constant 1.0

        { Risk.Zero with
            PresentValue = Contracts.payoff terms price * bond
            Delta =
                (if contract.Digital then
                     0.0
                 else
                     contract.Sign * slope * Contracts.payoff { terms with Digital = true } price)
        }
