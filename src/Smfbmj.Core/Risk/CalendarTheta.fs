/// The calendar theta with steps, slices and curves on their dates. The engines find it with those at their tenors.
module internal Smfbmj.Core.CalendarTheta

[<Literal>]
let private Day = 1.0 / 365.0

/// Whether the two differ.
let dependsOnDates (trade: Trade) : bool =
    let model = trade.Model

    trade.Contract.Maturity > 0.0
    && (trade.Market.Rate.Varies
        || trade.Market.Yield.Varies
        || model.Sigma0.Varies
        || model.Intensity.Varies
        || model.Variance.Mean.Varies
        || (model.IsStateDependent && (RegimeChains.changes model).Length > 0))

/// The time whose gain gives it: the root of the price's tolerance, as a share of the life, but never past a date or a change.
/// It is a day over a power of 4, so that trades share it.
let private stepOf (settings: Settings) (holding: Holding) : float =
    let trade = holding.Trade

    let first =
        Array.concat
            [
                Contracts.allDates trade.Contract
                trade.Market.Cash.ExTimes
                trade.Market.Rate.Changes
                trade.Market.Yield.Changes
                RegimeChains.changes trade.Model
                trade.Model.Variance.Mean.Changes
            ]
        |> Array.filter (fun time -> time > 0.0)
        |> Array.fold min trade.Contract.Maturity

    let tolerance = max 1e-12 (Selection.tolerance settings holding.Today.Engine trade)
    let most = max 1e-9 (min (0.9 * first) (2.0 * sqrt tolerance * trade.Contract.Maturity))
    Day * 4.0 ** min 0.0 (floor (0.5 * System.Math.Log2(most / Day)))

/// A trade whose gain is refused keeps the theta that it has, with all of it as its error.
let holdingDates (settings: Settings) (lines: (Holding * Outcome)[]) : Outcome[] =
    let found = Array.map snd lines

    for step, rows in [| 0 .. lines.Length - 1 |] |> Array.groupBy (fun row -> stepOf settings (fst lines[row])) do
        let gains =
            ScenarioGains.gains
                settings.Quiet
                Purpose.Marks
                [| { MarketScenario.Still with Years = step } |]
                (rows |> Array.map (fun row -> fst lines[row]))

        for row, gain in Array.zip rows gains[0] do
            let held, maturity = found[row].Risk.By Input.Calendar, (fst lines[row]).Trade.Contract.Maturity

            let theta, error =
                match gain with
                | Ok own -> -own.Price / step, own.Error / step + abs own.Price / maturity
                | Error _ -> held, abs held

            found[row] <-
                Outcomes.taking
                    [| Input.Calendar |]
                    (Risk.Of([| Input.Calendar |], [| theta |]), Risk.Of([| Input.Calendar |], [| error |]))
                    found[row]

    found
