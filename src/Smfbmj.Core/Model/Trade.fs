namespace Smfbmj.Core

/// One contract to price. An engine for one kind of contract takes the trade with that kind's terms.
[<Struct; NoEquality; NoComparison>]
type internal Trade<'Terms> = { Contract: 'Terms; Model: Model; Market: Market }

type internal Trade = Trade<Contract>
type internal OptionTrade = Trade<OptionTerms>
type internal NoteTrade = Trade<Note>

module internal Trades =
    /// Other terms, on the same model and market.
    let inline withTerms (terms: 'Terms) (trade: Trade<'Other>) : Trade<'Terms> =
        { Contract = terms; Model = trade.Model; Market = trade.Market }

    let ofOption (trade: OptionTrade) : Trade =
        withTerms (OfOption trade.Contract) trade

    let ofNote (trade: NoteTrade) : Trade = withTerms (OfNote trade.Contract) trade

    /// For a trade that is known to be an option, such as one whose inputs were bumped.
    let asOption (trade: Trade) : OptionTrade =
        withTerms trade.Contract.AsOption.Value trade

    /// A call struck at the spot, which stands for a model and a market up to a horizon.
    let atTheMoney (model: Model) (market: Market) (horizon: float) : OptionTrade =
        { Contract = Options.european 1.0 false market.Spot horizon; Model = model; Market = market }

    let hasCash (trade: Trade<#IMaturing>) : bool =
        trade.Market.Cash.ExTimes.Length > 0 && Markets.cashBefore trade.Market trade.Contract.Maturity > 0

    /// Whether the characteristic function of the log price gives the price.
    let isPlainEuropean (trade: OptionTrade) : bool =
        Options.isEuropean trade.Contract && not (hasCash trade) && trade.Model.Leverage.IsNone

    /// A model with one regime and no local volatility whose moves are about as large.
    let typicalModel (trade: Trade<#IMaturing>) : Model =
        Proxies.typical trade.Market.Spot trade.Contract.Maturity trade.Model

    /// The same trade, with derivatives by each point of its curves, steps and dividends, and by each knot.
    let bucketed (trade: Trade<'Terms>) : Trade<'Terms> =
        let model, market = trade.Model, trade.Market

        let counts =
            [
                market.Rate.Times.Length
                market.Yield.Times.Length
                model.Sigma0.PointCount
                model.Intensity.PointCount
                market.Cash.Amounts.Length
                model.Variance.Mean.PointCount
                for steps in model.Regimes.Terms.Values do
                    steps.PointCount
            ]

        let first = List.scan (+) (Inputs.variance.Length + RegimeChains.inputCount model.Regimes.Count) counts
        let ofTerms = Seq.zip model.Regimes.Terms.Keys first[6..] |> Map

        { trade with
            Model =
                { model with
                    Sigma0 = model.Sigma0.Bucketed first[2]
                    Intensity = model.Intensity.Bucketed first[3]
                    Variance = { model.Variance with Mean = model.Variance.Mean.Bucketed first[5] }
                    // The knots are many, so they come last and lengthen no other derivative.
                    Leverage = model.Leverage |> Option.map _.Bucketed(List.last first)
                }
                |> RegimeChains.mapTerms (fun term steps -> steps.Bucketed ofTerms[term])
            Market =
                { market with
                    Rate = market.Rate.Bucketed first[0]
                    Yield = market.Yield.Bucketed first[1]
                    Cash = { market.Cash with FirstPoint = first[4] }
                }
        }

    /// All that a price is differentiated by.
    let inputs (model: Model) (market: Market) : Input[] =
        Array.concat
            [
                Inputs.whole
                market.Rate.Points
                market.Yield.Points
                model.Sigma0.Points
                model.Intensity.Points
                Markets.cashPoints market
                (if model.HasVariance then Array.append Inputs.variance model.Variance.Mean.Points else [||])
                RegimeChains.inputs model
                model.Leverage |> Option.map _.Points |> Option.defaultValue [||]
            ]

[<AutoOpen>]
module internal TradeKinds =
    let (|OptionTrade|NoteTrade|StockTrade|) (trade: Trade) : Choice<OptionTrade, NoteTrade, unit> =
        match trade.Contract with
        | OfOption option -> OptionTrade(Trades.withTerms option trade)
        | OfNote note -> NoteTrade(Trades.withTerms note trade)
        | Stock -> StockTrade
