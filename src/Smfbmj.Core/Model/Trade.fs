namespace Smfbmj.Core

/// One option to price.
[<Struct; NoEquality; NoComparison>]
type internal Trade = { Contract: Contract; Model: Model; Market: Market }

module internal Trades =
    let hasCash (trade: inref<Trade>) : bool =
        trade.Market.Cash.ExTimes.Length > 0 && Markets.cashBefore trade.Market trade.Contract.Maturity > 0

    /// Whether the price depends on nothing but the means of the coefficients up to expiry.
    let isPlainEuropean (trade: inref<Trade>) : bool =
        Contracts.isEuropean trade.Contract && not (hasCash &trade)

    /// The same trade, with derivatives by each point of its curves, steps and dividends.
    let bucketed (trade: Trade) : Trade =
        let model, market = trade.Model, trade.Market

        let counts =
            [
                market.Rate.Times.Length
                market.Yield.Times.Length
                model.Sigma0.PointCount
                model.Intensity.PointCount
                market.Cash.Amounts.Length
            ]

        let first = List.scan (+) Inputs.variance.Length counts

        { trade with
            Model =
                { model with
                    Sigma0 = model.Sigma0.Bucketed first[2]
                    Intensity = model.Intensity.Bucketed first[3]
                    Variance = { model.Variance with Mean = model.Variance.Mean.Bucketed first[5] }
                }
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
            ]
