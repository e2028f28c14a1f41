namespace Smfbmj.Core

/// An anchored model in a market, with what all its trades there have in common. Safe to share.
[<Sealed>]
type internal StickyMarket(settings: Settings, model: Model, market: Market, maturity: float) =
    let anchor, fit =
        model.Anchor.Value, FittedMarkets.ofModel settings.Tolerance settings.Control.Cancellation model maturity

    let usualHorizon = FittedMarkets.horizonOf model 0.0
    let today = FittedMarkets.today fit anchor market

    let moved (years: float) (byMoneyness: bool) (later: Market) : MovedSurface =
        let expected = max 1e-300 (market.Spot - MarketScenarios.dividendsPassed years market)

        { today with
            Market = later
            Age = today.Age + (if settings.HoldsDates then years else 0.0)
            Stretch = today.Stretch * (if byMoneyness || anchor.IsByMoneyness then later.Spot / expected else 1.0)
        }

    let nextDay =
        lazy
            (let spot = max (1e-9 * market.Spot) (market.Spot - MarketScenarios.dividendsPassed StickyMarket.Day market)

             moved
                 StickyMarket.Day
                 false
                 (MarketScenarios.moveMarket spot (StickyMarket.Day, settings.HoldsDates) market))

    let firstShift = lazy (MarketGreeks.firstShift model market)

    static member Day: float = 1.0 / 365.0

    member _.Fit: FittedMarket = fit
    member _.Today: MovedSurface = today
    member val HasMoved: bool = FittedMarkets.hasMoved anchor market

    /// With the spot still, but for an ex-date's drop.
    member _.NextDay: MovedSurface = nextDay.Value

    /// Where a result keeps its market Greeks.
    member _.FirstShift: int = firstShift.Value

    /// The surface some years on, in a market whose spot has fallen by the dividends that pass.
    member _.Moved(years: float, byMoneyness: bool, later: Market) : MovedSurface = moved years byMoneyness later

    member _.Serves(trade: Trade) : bool =
        obj.ReferenceEquals(model, trade.Model)
        && obj.ReferenceEquals(market, trade.Market)
        // A trade that outlasts the fit has a longer surface, which must not serve the others.
        && (if maturity + anchor.Age <= usualHorizon then
                trade.Contract.Maturity + anchor.Age <= usualHorizon
            else
                trade.Contract.Maturity = maturity)

/// Finds each trade's. Lines mostly follow others with the same model and market. One thread at a time.
[<Sealed>]
type internal StickyMarkets(settings: Settings) =
    let mutable last: StickyMarket option = None

    member _.Of(trade: Trade) : StickyMarket =
        if not (last.IsSome && last.Value.Serves trade) then
            last <- Some(StickyMarket(settings, trade.Model, trade.Market, trade.Contract.Maturity))

        last.Value
