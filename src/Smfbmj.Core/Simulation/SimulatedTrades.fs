namespace Smfbmj.Core

module internal SimulatedTrades =
    /// Of the change in the spot over which the price bends. A difference over it misses 0.4% of gamma.
    [<Literal>]
    let private SpotStepShare = 0.1

    /// A mean price's deviation, over the last price's: about 1/√3.
    [<Literal>]
    let private MeanDeviation = 0.6

    /// The error of a control's price from the grid, as a share of its least scale: far below a simulation's.
    [<Literal>]
    let GridControlError = 1e-4

    let timeline (trade: Trade<#IMaturing>) (observations: Observations) : Timeline =
        Timeline(trade.Model, trade.Market, trade.Contract.Maturity, observations, AtExpiry)

    /// The change in the spot, as a share of it, over which the price bends.
    let spotScale (trade: Trade) : float =
        let contract, dates = trade.Contract, Contracts.dates trade.Contract
        // A barrier that has not been hit, though the spot may be past it, is first felt on its next date.
        let time = if contract.Hit = Some false && dates.Length > 0 then dates[0] else contract.Maturity
        let deviation = clamp 1e-5 1.0 (sqrt (Gaussian.variance (Trades.typicalModel trade) time))

        if Contracts.isOptionThat _.Underlying.IsMeanPrice contract then
            MeanDeviation * deviation
        else
            deviation

    /// To the nearer barrier, as a share of the spot.
    let barrierDistance (trade: Trade) : float =
        match trade.Contract.AsOption with
        | Some option ->
            min (abs (1.0 - option.Lower / trade.Market.Spot)) (abs (option.Upper / trade.Market.Spot - 1.0))
        | None -> 1.0

    /// Half the distance in the spot, as a share of it, over which second derivatives are taken.
    /// A continuous barrier's corrections are noisy, so it takes a wider one.
    let spotStep (trade: Trade) : float =
        let contract, room = trade.Contract, barrierDistance trade

        if contract.Hit = Some false && not contract.Dates.Schedule.IsContinuous then
            SpotStepShare * spotScale trade
        elif Contracts.isOptionThat Options.hasContinuousBarrier contract then
            min (2.5 * SpotStepShare * spotScale trade) (0.5 * room + 1e-12)
        else
            min (SpotStepShare * spotScale trade) (0.25 * room + 1e-12)

    /// The deviation of the last log price, jumps and all, but at most 1.
    let spread (trade: Trade<#IMaturing>) : float =
        let model, maturity = Trades.typicalModel trade, trade.Contract.Maturity

        let stochastic =
            if model.HasVariance then maturity * ForwardVariance.at model.Variance (0.5 * maturity) else 0.0

        let jumps = model.Intensity.Integral maturity * Jumps.meanSquare model.Law
        min 1.0 (sqrt (Gaussian.variance model maturity + jumps + stochastic))

    /// A typical payoff. Events too rare to have been sampled may be worth this much.
    let payoffScale (trade: Trade) : float =
        let move = trade.Market.Spot * Contracts.shares trade.Contract trade.Market.Spot * spread trade

        match trade.Contract.AsOption with
        | Some option -> option.Rebate + option.Deduction + (if option.Digital then 1.0 else move)
        | None -> move

    /// The spot from which a price with no cash dividends has the same forward at t.
    let equalForwardSpot (trade: Trade<'Terms>) (t: float) : float =
        max (0.01 * trade.Market.Spot) (Markets.spotLessCash trade.Market t)

    /// The price of the European option with these terms, that forward and no cash dividends, for a control.
    /// Under a local volatility it is only a scale.
    let vanilla (trade: OptionTrade) (terms: OptionTerms) : Estimate =
        let market = { trade.Market with Spot = equalForwardSpot trade terms.Maturity; Cash = Markets.noCash }
        let model = if trade.Model.Leverage.IsSome then Trades.typicalModel trade else trade.Model
        Europeans().One({ Contract = Options.vanilla terms; Model = model; Market = market }, PriceOnly).Estimate

    /// A European on the price that leaves the cash dividends out, if another engine prices it. A local volatility ties
    /// that price to the dividends and to the memory's path.
    let european
        (europeans: Europeans)
        (cancellation: System.Threading.CancellationToken)
        (depth: GreeksWanted)
        (control: Trade)
        : Outcome option =
        match control with
        | NoteTrade trade -> Some(ClosedForms.price europeans depth trade)
        | OptionTrade trade when trade.Model.Leverage.IsNone ->
            Some(europeans.One({ trade with Market = { trade.Market with Cash = Markets.noCash } }, depth))
        | OptionTrade trade when
            not (Trades.hasCash trade || (trade.Model.Dynamics.IsProcess && trade.Model.SigmaH > 0.0))
            ->
            let pde = { Pde.Create(trade, GridControlError, cancellation) with WantsGreeks = depth.IsAllGreeks }
            Some(Refinement.price pde (fun _ -> pde.AbsoluteTolerance))
        | OptionTrade _
        | StockTrade -> None
