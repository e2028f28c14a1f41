namespace Smfbmj.Core

/// A trade whose model is anchored, on today's surface.
[<NoEquality; NoComparison>]
type internal StickyTrade =
    {
        Trade: Trade
        Method: Engine
        Market: StickyMarket
        Today: Situation
    }

    member own.Fit: FittedMarket = own.Market.Fit
    member own.HasMoved: bool = own.Market.HasMoved

    /// The trade some years on, on that day's surface.
    member own.On(years: float, surface: MovedSurface) : Situation =
        { Moved = MarketScenarios.moveContract surface.Market.Spot years own.Trade; Surface = surface }

/// Prices and gains under a sticky rule.
module internal StickyTrades =
    /// A gain is good if its error is within this share of it, and this share of the trade's scale.
    [<Literal>]
    let private GainShare = 0.02

    [<Literal>]
    let private ScaleShare = 1e-3

    /// The part of that which the grids may take.
    [<Literal>]
    let private NumericalShare = 0.25

    /// Twice the slices and knots change a gain by up to this share of the exposure and this multiple of the basis, for each
    /// deviation that the market moves. Both were tuned on random trades under eight real fits.
    [<Literal>]
    let private ExposureShare = 0.008

    [<Literal>]
    let private BasisMultiple = 4.0

    /// What is left of that, and of the change itself, once they have been doubled.
    [<Literal>]
    let private LeftByDoubling = 0.3

    /// Beyond so many deviations that change grows no more.
    [<Literal>]
    let private FarthestMove = 1.5

    /// For a price that the shared meshes do not take.
    [<Literal>]
    let private AloneTolerance = 1e-4

    let create (markets: StickyMarkets) (method: Engine) (trade: Trade) : StickyTrade =
        let market = markets.Of trade
        let today = { Moved = MarketScenarios.moveContract trade.Market.Spot 0.0 trade; Surface = market.Today }
        { Trade = trade; Method = method; Market = market; Today = today }

    /// A European that needs no engine but the surface.
    let asPlain (method: Engine) (trade: Trade) : OptionTerms voption =
        match trade.Contract with
        | OfOption option when Options.isPlain option && (method = Engine.Auto || method = Engine.Grid) ->
            ValueSome option
        | _ -> ValueNone

    /// What is left of the trade today, as it would have been on the fit's date and in its market.
    let private asFitted (own: StickyTrade) : Trade =
        let contract, age = own.Today.Moved.Later, own.Today.Surface.Age

        let earlier (schedule: Schedule) =
            if schedule.IsContinuous then
                schedule
            else
                OnDates(Schedules.timesOf contract.Maturity schedule |> Array.map ((+) age))

        let market = own.Fit.Unmoved.Market

        // Whether a barrier that is monitored all the time has been hit is for that market's spot to say.
        let unseen (terms: Contract) =
            match terms with
            | OfOption option when option.Hit = Some false && option.Schedule.IsContinuous ->
                OfOption { option with Hit = None }
            | OfNote note when market.Spot <> own.Trade.Market.Spot ->
                OfNote(
                    note
                    |> Notes.mapAutocall (fun own ->
                        { own with
                            Hit = own.Hit |> Option.filter (fun hit -> hit || not own.KnockInDates.IsContinuous)
                        })
                )
            | _ -> terms

        {
            Contract =
                unseen (
                    if age = 0.0 || contract.Maturity = 0.0 then
                        contract
                    else
                        Contracts.retimed (contract.Maturity + age) ((+) age, earlier) contract
                )
            Model = own.Fit.Model
            Market = market
        }

    /// Revaluations with no situations yet. Where the market has not moved, today's price may be given.
    let prepare
        (settings: Settings)
        (purpose: Purpose)
        (trades: (StickyTrade * Estimate option)[])
        : Result<Revaluation, Refusal>[] =
        let fitted = trades |> Array.map (fst >> asFitted)

        let given =
            (trades, fitted)
            ||> Array.map2 (fun (own, today) trade ->
                match today, trade.Contract.AsOption with
                | Some price, _ when not own.HasMoved -> Some { price with Price = price.Price - own.Today.Moved.Paid }
                | _, Some option when own.HasMoved && Options.isEuropean option && option.Maturity > 0.0 ->
                    Some(SurfaceEuropeans.price own.Fit.Unmoved option)
                | _ -> None)

        let prices = given |> Array.map (fun known -> Ok(defaultArg known (Estimates.certain 0.0)))

        // In a moved market a gain is added to the price, which then needs no more digits than risk does.
        for hasMoved, rows in
            [| 0 .. trades.Length - 1 |]
            |> Array.filter (fun row -> given[row].IsNone)
            |> Array.groupBy (fun row -> (fst trades[row]).HasMoved) do
            rows
            |> Array.map (fun row -> fitted[row], (fst trades[row]).Method)
            |> Batch.estimates settings (if hasMoved then Purpose.Risk else purpose)
            |> Array.iteri (fun i price -> prices[rows[i]] <- price)

        prices
        |> Array.mapi (fun row ->
            Result.map (fun price ->
                let own = fst trades[row]

                {
                    Fit = own.Fit
                    Method = own.Method
                    Fitted = fitted[row].Contract
                    Price = price
                    Situations = [||]
                    Results = [||]
                }))

    /// Runs the revaluations that there are, and keeps the refusals of the others.
    let revalue
        (settings: Settings)
        (tolerance: float)
        (all: Result<Revaluation, Refusal>[])
        : Result<Revaluation * Estimate[] * Reliance[], Refusal>[] =
        let found =
            System.Collections.Generic.Queue(Revaluations.run settings tolerance (Array.choose Result.toOption all))

        all
        |> Array.map (
            Result.bind (fun own -> found.Dequeue() |> Result.map (fun (results, reliances) -> own, results, reliances))
        )

    /// The error that a gain may have.
    let allowedGain (settings: Settings) (trade: Trade) (price: Estimate) (gain: float) : float =
        let ofPaths =
            if price.Engine = Engine.Simulation then
                3.0 * Selection.tolerance settings Engine.Simulation trade
            else
                0.0

        GainShare * abs gain
        + (ScaleShare + ofPaths) * Contracts.scale trade.Contract trade.Market.Spot price.Price

    /// How far two situations are apart, in deviations.
    let private distance (before: Situation) (after: Situation) : float =
        let life (one: Situation) = max 1e-9 one.Moved.Later.Maturity

        let spread (one: Situation) =
            Revaluations.deviation one.Surface (life one)

        let forward (one: Situation) =
            max 1e-300 (Markets.forward one.Surface.Market (life one))

        let change (read: Situation -> float) = abs (log (read after / read before))

        min
            FarthestMove
            (change forward / spread before + change (fun one -> spread one / sqrt (life one)) + change life)

    /// Each gain, and the part of its error that more slices and knots would lessen. That is this share of the usual one.
    let private gainsOn
        (settings: Settings)
        (share: float)
        (all: Result<Revaluation, Refusal>[])
        : Result<(Estimate * float)[], Refusal>[] =
        let withResults (own: Revaluation) =
            let asked =
                defaultArg settings.Tolerance infinity
                * Contracts.scale own.Fitted own.Fit.Unmoved.Market.Spot own.Price.Price

            let allowed = allowedGain settings own.Trade own.Price >> (*) NumericalShare >> min asked

            { own with
                Results =
                    Array.init (own.Situations.Length - 1) (fun i ->
                        { Uses = [| 0; i + 1 |]; Value = (fun worth -> worth (i + 1) - worth 0); Allowed = allowed })
            }

        let widened (own: Revaluation, results: Estimate[], reliances: Reliance[]) =
            results
            |> Array.mapi (fun i gain ->
                let before, after = reliances[0], reliances[i + 1]
                let exposure, basis = max before.Exposure after.Exposure, max before.Basis after.Basis

                let slicing, ofFitted =
                    if exposure > 0.0 then
                        share
                        * (ExposureShare * exposure + BasisMultiple * basis)
                        * distance own.Situations[0] own.Situations[i + 1],
                        // The fitted price cancels, unless the trade ends.
                        (if min before.Exposure after.Exposure > 0.0 && own.Price.Engine = Engine.Simulation then
                             0.0
                         else
                             own.Price.Error)
                    else
                        0.0, 0.0

                { gain with
                    Error = gain.Error + before.Error + after.Error + slicing + ofFitted
                    Engine = own.Price.Engine
                },
                slicing)

        all
        |> Array.map (Result.map withResults)
        |> revalue settings AloneTolerance
        |> Array.map (Result.map widened)

    /// What a trade gains from the first situation to each of the others. Errors count the model's too.
    /// With `refines`, a gain that misses its target for want of slices and knots is found again with twice as many.
    let gains
        (settings: Settings)
        (refines: bool)
        (all: Result<Revaluation, Refusal>[])
        : Result<Estimate[], Refusal>[] =
        let found = gainsOn settings 1.0 all

        let allowed (row: int) (gain: Estimate) =
            allowedGain settings (orRaise all[row]).Trade (orRaise all[row]).Price gain.Price

        let wanting =
            [|
                for row in 0 .. (if refines then all.Length - 1 else -1) do
                    for own in Result.toList found[row] do
                        let isWanting (i: int) =
                            let gain, slicing = own[i]

                            gain.Engine = Engine.Grid
                            && gain.Error > allowed row gain
                            && gain.Error - slicing < 2.0 * allowed row gain

                        match Array.filter isWanting [| 0 .. own.Length - 1 |] with
                        | [||] -> ()
                        | places -> row, own, places
            |]

        let finer (row: int, _: (Estimate * float)[], places: int[]) =
            let own = orRaise all[row]

            Ok
                { own with
                    Fit = own.Fit.Finer
                    Situations =
                        Array.append [| own.Situations[0] |] (places |> Array.map (fun i -> own.Situations[i + 1]))
                }

        for (_, own, places), again in Array.zip wanting (gainsOn settings LeftByDoubling (Array.map finer wanting)) do
            for place, (gain, slicing) in again |> Result.map (Array.zip places) |> Result.defaultValue [||] do
                own[place] <-
                    { gain with Error = gain.Error + LeftByDoubling * abs (gain.Price - (fst own[place]).Price) },
                    slicing

        let judged (row: int) (gain: Estimate, _: float) =
            Estimates.judged gain.Engine (allowed row gain) gain.Price gain.Error
            |> Estimates.withWarnings gain.Warnings

        found |> Array.mapi (judged >> Array.map >> Result.map)

    /// Today's prices, in markets that may have moved, from their prepared revaluations.
    let prices
        (settings: Settings)
        (trades: StickyTrade[])
        (prepared: Result<Revaluation, Refusal>[])
        : Result<Estimate, Refusal>[] =
        let rows = [| 0 .. trades.Length - 1 |] |> Array.filter (fun row -> trades[row].HasMoved)

        let fromFit (row: int) (own: Revaluation) =
            let fitted = { Moved = { Later = own.Fitted; Floor = 0.0; Paid = 0.0 }; Surface = own.Fit.Unmoved }
            { own with Situations = [| fitted; trades[row].Today |] }

        let found =
            prepared
            |> Array.mapi (fun row ->
                Result.map (fun own -> { own.Price with Price = own.Price.Price + trades[row].Today.Moved.Paid }))

        for row, gain in
            Array.zip rows (gains settings true (rows |> Array.map (fun row -> Result.map (fromFit row) prepared[row]))) do
            found[row] <-
                gain
                |> Result.bind (fun own ->
                    attempt (fun () ->
                        let fitted, trade = (orRaise prepared[row]).Price, trades[row].Trade
                        let plan = orRaise (Plans.create trades[row].Method trade)

                        if plan.Engine = Engine.Exact then
                            (Engines.run settings.Quiet false plan).Estimate
                        else
                            { own[0] with
                                Price = fitted.Price + own[0].Price
                                Error =
                                    own[0].Error + (if fitted.Engine = Engine.Simulation then fitted.Error else 0.0)
                                Engine = plan.Engine
                            }
                            |> Estimates.withWarnings fitted.Warnings
                            |> Engines.finish plan.Trade.Contract trade.Market.Spot))

        found
