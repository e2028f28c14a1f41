namespace Smfbmj.Core

/// A move of one underlying's market. Time passes first, then the spot, the rates and the volatilities move.
[<NoEquality; NoComparison>]
type internal MarketScenario =
    {
        Years: float
        /// As a share of the spot, which then falls by the dividends that go ex.
        SpotShift: float
        /// The spot itself in place of that, which has fallen already.
        Spot: float option
        /// Added to the zero rates.
        RateShift: float
        /// The whole market, in place of those three.
        Market: Market option
        Volatility: VolatilityShift
    }

    member scenario.IsStill: bool =
        (scenario.Years, scenario.SpotShift, scenario.RateShift) = (0.0, 0.0, 0.0)
        && scenario.Spot.IsNone
        && scenario.Market.IsNone
        && scenario.Volatility.IsNothing

    static member Still: MarketScenario =
        {
            Years = 0.0
            SpotShift = 0.0
            Spot = None
            RateShift = 0.0
            Market = None
            Volatility = VolatilityShift.Parallel 0.0
        }

/// Models and markets in a scenario.
module internal Scenarios =
    let marketIn (holdsDates: bool) (scenario: MarketScenario) (market: Market) : Market =
        let spot =
            scenario.Spot
            |> Option.defaultValue (
                market.Spot * (1.0 + scenario.SpotShift) - MarketScenarios.dividendsPassed scenario.Years market
            )

        let later = MarketScenarios.moveMarket spot (scenario.Years, holdsDates) market

        match scenario.Market with
        | Some given -> given
        | None when not (spot >= 1e-12 && spot <= 1e15) ->
            refusef Code.InvalidInput $"The scenario takes the spot to {spot:G6}, which is no price."
        | None when Array.exists ((<) spot) later.Cash.Amounts ->
            refusef
                Code.InvalidInput
                $"A cash dividend must be at most the spot, which the scenario takes to {spot:G6}."
        | None -> if scenario.RateShift = 0.0 then later else { later with Rate = later.Rate.Plus scenario.RateShift }

    /// The model some years later. An anchored one keeps its parameters, and its surface moves instead.
    let modelAfter (years: float) (model: Model) : Model =
        match model.Anchor with
        | _ when years = 0.0 -> model
        | Some anchor -> { model with Anchor = Some { anchor with Age = anchor.Age + years } }
        | None -> CalendarShift.ofModel years model

    /// A model's implied volatilities in a market, at some maturities and strikes. None where a price has none.
    let volatilities (settings: Settings) (model: Model) (market: Market) (places: (float * float)[]) : float option[] =
        match model.Anchor with
        | Some anchor when places.Length > 0 ->
            let fit =
                FittedMarkets.ofModel
                    settings.Tolerance
                    settings.Control.Cancellation
                    model
                    (places |> Array.map fst |> Array.max)

            let surface = FittedMarkets.today fit anchor market

            places
            |> Array.map (fun (maturity, strike) -> Some(surface.At(maturity, strike).Value / sqrt maturity))
        | _ -> VolatilityShifts.implied settings model market places

    /// The three-month volatility at the money, before and after the implied volatilities are scaled by each factor.
    let atTheMoney (settings: Settings) (model: Model) (market: Market) (factors: float[]) : float * float[] =
        let level (own: Model) =
            let place = VolatilityShifts.ThreeMonths, max 1e-12 (Markets.forward market VolatilityShifts.ThreeMonths)
            volatilities settings own market [| place |] |> Array.head |> Option.defaultValue 0.0

        let before = level model

        let after (factor: float) =
            if model.Leverage.IsSome then
                before * max MovedSurface.LeastShare factor
            else
                level (
                    fst (
                        VolatilityShifts.byFactor
                            settings
                            { VolatilityShift.Parallel 0.0 with Factor = factor }
                            (model, market)
                    )
                )

        before, Array.map after factors
