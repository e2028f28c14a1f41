/// Prices and Greeks as a user sees them: on the implied surface for an anchored model, and with dates held as time passes.
module internal Smfbmj.Core.Books

open System.Collections.Concurrent

/// A European's error off a moved surface is good within this share of its scale, like a gain's.
[<Literal>]
let private MovedTolerance = 1e-3

let private publish (book: IBook) (greeks: bool) (index: int) (result: Result<Outcome, Refusal>) : unit =
    let finite (outcome: Outcome) =
        attempt (fun () ->
            Engines.requireFinite outcome.Risk
            Engines.requireFinite outcome.Errors
            outcome)

    match result with
    | Ok outcome when not greeks -> book.Priced(index, outcome.Estimate)
    | _ ->
        match Result.bind finite result with
        | Ok outcome -> book.PricedWithGreeks(index, outcome)
        | Error refused -> book.Failed(index, refused)

/// Takes the lines of anchored models from a batch. It prices Europeans off the surface at once, and keeps the others for later.
[<Sealed>]
type private SurfaceLines(settings: Settings, greeks: bool, purpose: Purpose, book: IBook, kept: ConcurrentQueue<int>) =
    let markets = StickyMarkets settings

    /// Where nothing has moved, a mark keeps the digits of the model's own engine.
    let priceOf (market: StickyMarket) (trade: Trade) (option: OptionTerms) : Estimate voption =
        let surface = market.Today
        let found = SurfaceEuropeans.price surface option
        let scale = Options.scale option trade.Market.Spot found.Price

        if not market.HasMoved then
            let allowed = defaultArg settings.Tolerance FittedMarkets.SurfaceTolerance * scale
            if purpose <> Purpose.Marks && found.Error <= allowed then ValueSome found else ValueNone
        elif found.Error <= defaultArg settings.Tolerance MovedTolerance * scale then
            ValueSome found
        else
            let fitted =
                SurfaceEuropeans.price market.Fit.Unmoved { option with Maturity = option.Maturity + surface.Age }

            ValueSome(
                Estimates.judged
                    Engine.Grid
                    (StickyTrades.allowedGain settings trade found (found.Price - fitted.Price))
                    found.Price
                    found.Error
            )

    interface ILineTaker with
        member _.Take(index: int, trade: Trade, method: Engine) : Taken =
            match StickyTrades.asPlain method trade with
            | _ when not (greeks || FittedMarkets.hasMoved trade.Model.Anchor.Value trade.Market) -> Taken.Declined
            | ValueSome option when
                not greeks || (StickyGreeks.isBlack trade.Model trade.Contract && not settings.ModelGreeks)
                ->
                try
                    let market = markets.Of trade

                    match priceOf market trade option with
                    | ValueSome found when greeks ->
                        publish
                            book
                            true
                            index
                            (Ok(StickyGreeks.ofBlack settings market (Trades.withTerms option trade) found))

                        Taken.Finished
                    | ValueSome found ->
                        book.Priced(index, found)
                        Taken.Finished
                    | ValueNone ->
                        kept.Enqueue index
                        Taken.Kept
                with :? RefusalException as refused ->
                    book.Failed(index, refused.Refusal)
                    Taken.Finished
            | _ ->
                kept.Enqueue index
                Taken.Kept

/// The model that an engine can take as it is, in a market and up to a maturity.
let modelToday (settings: Settings) (model: Model) (market: Market) (maturity: float) : Model =
    match model.Anchor with
    | Some anchor when FittedMarkets.hasMoved anchor market ->
        let fit = FittedMarkets.ofModel settings.Tolerance settings.Control.Cancellation model maturity
        (fit.Following(FittedMarkets.today fit anchor market)).Model(fit.Horizon, settings.Control.Cancellation)
    | _ -> CalendarShift.unanchored model

/// Adds the derivatives by the parameters of that model.
let private withModelGreeks
    (settings: Settings)
    (purpose: Purpose)
    (trades: StickyTrade[])
    (outcomes: Result<Outcome, Refusal>[])
    : Result<Outcome, Refusal>[] =
    let add (own: StickyTrade) (outcome: Outcome) (found: Outcome) =
        let inputs =
            Parameters.ofModel own.Fit.Model
            |> Array.filter (_.Place.IsStartingRegime >> not)
            |> Array.map Parameters.input

        { Outcomes.taking inputs (found.Risk, found.Errors) outcome with
            Estimate = Estimates.withWarnings (Estimates.asPart found.Estimate).Doubts outcome.Estimate
            HasModelGreeks = true
        }

    trades
    |> Array.map (fun own ->
        { own.Trade with
            Model = modelToday settings own.Trade.Model own.Trade.Market own.Trade.Contract.Maturity
        },
        own.Method)
    |> Batch.outcomes { settings.Quiet with MarketGreeks = false } true purpose
    |> Array.mapi (fun row found ->
        outcomes[row] |> Result.bind (fun outcome -> found |> Result.map (add trades[row] outcome)))

let private stickyOutcomes
    (settings: Settings)
    (greeks: bool)
    (purpose: Purpose)
    (trades: StickyTrade[])
    : Result<Outcome, Refusal>[] =
    let prepared = trades |> Array.map (fun own -> own, None) |> StickyTrades.prepare settings purpose
    let prices = StickyTrades.prices settings trades prepared
    let found = prices |> Array.map (Result.map Outcomes.priceOnly)
    let others = ResizeArray()

    for row, own in Array.indexed trades do
        match prices[row], prepared[row] with
        | Ok price, Ok revaluation when greeks ->
            match Plans.create own.Method own.Trade with
            | Error refused -> found[row] <- Error refused
            | Ok plan when plan.Engine = Engine.Exact ->
                found[row] <- attempt (fun () -> { Engines.run settings.Quiet true plan with HasModelGreeks = false })
            | Ok plan when StickyGreeks.isBlack own.Trade.Model plan.Trade.Contract ->
                found[row] <-
                    attempt (fun () -> StickyGreeks.ofBlack settings own.Market (Trades.asOption plan.Trade) price)
            | Ok _ -> others.Add(row, (own, revaluation, price))
        | _ -> ()

    let rows, asked = others.ToArray() |> Array.unzip

    StickyGreeks.byDifferences settings asked
    |> Array.iteri (fun i outcome -> found[rows[i]] <- outcome)

    if greeks && settings.ModelGreeks then withModelGreeks settings purpose trades found else found

/// So many anchored lines are in memory with their equations at once.
[<Literal>]
let private MostAtOnce = 512

let private priceKept (settings: Settings) (greeks: bool) (purpose: Purpose) (book: IBook) (indices: int[]) : unit =
    let markets = StickyMarkets settings

    let trades =
        indices
        |> Array.choose (fun index ->
            let struct (trade, method) = book.Line index

            match attempt (fun () -> StickyTrades.create markets method trade) with
            | Ok own -> Some(index, own)
            | Error refused ->
                book.Failed(index, refused)
                None)

    // Europeans share one forward solve, however many they are.
    let europeans, others =
        trades
        |> Array.partition (fun (_, own) -> Contracts.isOptionThat Options.isEuropean own.Trade.Contract)

    for some in
        Array.append
            [| europeans |]
            (others |> Array.sortBy (fun (_, own) -> own.Trade.Contract.Maturity) |> Array.chunkBySize MostAtOnce) do
        stickyOutcomes settings greeks purpose (Array.map snd some)
        |> Array.iter2 (fst >> publish book greeks) some

let price (settings: Settings) (greeks: bool) (purpose: Purpose) (book: IBook) : unit =
    let kept, dated = ConcurrentQueue(), ConcurrentQueue()

    let watched =
        { new IBook with
            member _.Count = book.Count
            member _.Line index = book.Line index
            member _.Priced(index, estimate) = book.Priced(index, estimate)
            member _.Failed(index, refusal) = book.Failed(index, refusal)

            member _.PricedWithGreeks(index, outcome) =
                let struct (trade, method) = book.Line index

                if CalendarTheta.dependsOnDates trade then
                    dated.Enqueue((index, ({ Trade = trade; Method = method; Today = outcome.Estimate }, outcome)))
                else
                    book.PricedWithGreeks(index, outcome)
        }

    Batch.priceExcept
        (fun () -> SurfaceLines(settings, greeks, purpose, book, kept))
        settings
        greeks
        purpose
        (if greeks && settings.HoldsDates then watched else book)

    if not (kept.IsEmpty && dated.IsEmpty) then
        let quiet = { settings with Control = Controls.silent settings.Control }
        let indices, holdings = dated.ToArray() |> Array.sortBy fst |> Array.unzip

        CalendarTheta.holdingDates quiet holdings
        |> Array.iter2 (fun index own -> book.PricedWithGreeks(index, own)) indices

        priceKept quiet greeks purpose book (Array.sort (kept.ToArray()))
        settings.Control.Report.Invoke 1.0

/// The prices of some trades, none of which may be refused.
let priceAll (settings: Settings) (trades: Trade[]) : Estimate[] =
    trades
    |> Array.map (fun trade -> trade, settings.Method)
    |> Batch.collect (price settings false Purpose.Marks)
    |> Array.map (orRaise >> _.Estimate)

let priceOne (settings: Settings) (greeks: bool) (trade: Trade) : Outcome =
    match trade.Model.Anchor with
    | Some anchor when greeks || FittedMarkets.hasMoved anchor trade.Market ->
        Batch.collect (price settings greeks Purpose.Marks) [| trade, settings.Method |]
        |> Array.head
        |> orRaise
    | _ ->
        let outcome = Engines.price settings greeks trade

        if greeks && settings.HoldsDates && CalendarTheta.dependsOnDates trade then
            Array.head (
                CalendarTheta.holdingDates
                    settings
                    [| { Trade = trade; Method = settings.Method; Today = outcome.Estimate }, outcome |]
            )
        else
            outcome
