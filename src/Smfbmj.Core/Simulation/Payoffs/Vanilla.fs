/// A call, a put or a digital on the last price, which barriers may knock out.
module internal Smfbmj.Core.Vanilla

/// The rebate at a hit, less what is owed at expiry if there is none.
let rebates (contract: OptionTerms) (discount: Pack) (survival: Pack) (hitDiscount: Pack) : Pack =
    hitDiscount * contract.Rebate - survival * discount * contract.Deduction

/// The option itself, then options that cut it off at each barrier and one that reflects it there.
let private options (trade: OptionTrade) : OptionTerms list =
    let contract = trade.Contract

    let barriers =
        [ -1.0, contract.Lower; 1.0, contract.Upper ]
        |> List.filter (fun (_, level) -> System.Double.IsFinite(log level))

    [
        // A European that is simulated on request is not its own control.
        if not (Options.isEuropean contract) || Trades.hasCash trade then
            Options.vanilla contract

        for sign, level in barriers do
            Options.european sign false level contract.Maturity
            Options.european sign true level contract.Maturity

            if barriers.Length = 1 then
                Options.european
                    sign
                    false
                    (clamp (0.2 * level) (5.0 * level) (square level / contract.Strike))
                    contract.Maturity
    ]

let payoff (trade: OptionTrade) : Payoff =
    let contract = trade.Contract

    {
        Observation =
            {
                Dates = if Options.hasBarrier contract then Options.dates contract else [||]
                IsContinuous = Options.hasContinuousBarrier contract
                Horizon = contract.Maturity
            }
        Barriers = Barriers.Of contract
        ReplicatingOptions = List.map OfOption (options trade)
        GeometricOption = None
        IsOnReturns = false
        LogContracts = 0.0
        Graph = None
        Create =
            fun halfWidth paths ->
                let paid = Intrinsic.smoothed halfWidth contract (paths.Last - splat contract.Strike) * paths.Discount
                madd paid paths.Survival (rebates contract paths.Discount paths.Survival paths.HitDiscount)
    }
