/// Fitting with cash dividends. A European across a drop needs the grid or paths, which is too slow inside a fit.
/// But the drop's effect is small, and smooth in the strike and the parameters. So it is priced at a few strikes,
/// held while the model is fitted, and priced again.
module internal Smfbmj.Core.DividendAdjustments

let private priced (control: Control) (model: Model) (market: Market) (quote: CleanQuote) : float =
    let trade =
        {
            Contract = Options.european quote.Raw.Side false quote.Raw.Level quote.Term.Time
            Model = model
            Market = market
        }

    let settings =
        {
            Method = Engine.Auto
            Tolerance = Some 2e-4
            Paths = Some 16_384L
            Seed = 0UL
            Scheme = Schemes.standard
            MarketGreeks = false
            ModelGreeks = false
            HoldsDates = true
            Control = { Controls.serial with Cancellation = control.Cancellation }
        }

    (Engines.price settings false (Trades.ofOption trade)).Estimate.Price

/// One expiry's quotes, in order of strike. The effect is interpolated as a change of Black's deviation.
let private ofExpiry (control: Control) (model: Model) (market: Market) (quotes: CleanQuote[]) : CleanQuote[] =
    let term = quotes[0].Term

    let bare = Objective(model, quotes |> Array.map (fun quote -> { quote with DividendAdjustment = 0.0 }), 1e-8)

    bare.Evaluate(Unknowns.values model model, PriceOnly)
    let deviations = quotes |> Array.mapi (fun i quote -> Deamericanisation.deviation term quote.Raw (bare.Price i))

    let strikes =
        [| 0 .. quotes.Length - 1 |]
        |> Array.filter (fun i -> bare.Price i > 1e-5 * term.Forward)
        |> Array.distinctBy (fun i -> quotes[i].Raw.Level)

    let knots, shifts =
        Array.concat [ Array.truncate 1 strikes; Samples.spread 7 strikes; strikes[max 0 (strikes.Length - 1) ..] ]
        |> Array.distinct
        |> Array.choose (fun i ->
            Option.map2
                (fun paying plain -> quotes[i].Raw.Level, paying - plain)
                (Deamericanisation.deviation term quotes[i].Raw (priced control model market quotes[i]))
                deviations[i])
        |> Array.unzip

    let shift (strike: float) =
        match Sorted.rank knots strike with
        | _ when knots.Length = 0 -> 0.0
        | next when next = 0 || next = knots.Length -> shifts[min next (knots.Length - 1)]
        | next ->
            shifts[next]
            + (shifts[next - 1] - shifts[next]) * (knots[next] - strike) / (knots[next] - knots[next - 1])

    let effect (quote: CleanQuote) (deviation: float) =
        let price (at: float) =
            term.Discount * Black.price quote.Raw.Side term.Forward quote.Raw.Level (max 1e-9 at)

        price (deviation + shift quote.Raw.Level) - price deviation

    Array.map2
        (fun quote deviation ->
            { quote with DividendAdjustment = defaultArg (Option.map (effect quote) deviation) 0.0 })
        quotes
        deviations

/// The chains' quotes, with the effects under this model.
let under (control: Control) (model: Model) (chains: CleanChain[]) : CleanQuote[] =
    [|
        for chain in chains do
            for _, quotes in chain.Kept |> Array.groupBy _.Term.Time do
                chain, quotes
    |]
    |> Controls.map control (fun (chain, quotes) ->
        if Array.exists (fun t -> t < quotes[0].Term.Time) chain.Paid.ExTimes then
            ofExpiry control model (Terms.market chain.UsedSpot chain.Paid chain.Terms) quotes
        else
            quotes)
    |> Array.concat

/// The fit with the request that it ended on, and the quotes with the effects under its own model.
let fit
    (control: Control)
    (request: Fit.Request)
    (chains: CleanChain[])
    : Fit.Request * LeastSquares.Minimum * CleanQuote[] =
    let quotes = chains |> Array.collect _.Kept

    let modelOf (fit: LeastSquares.Minimum) =
        Unknowns.model request.Template fit.Point

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec settle (start: Model) (held: CleanQuote[]) (left: int) =
        let used, fit =
            StagedFit.ofAnyKind (Controls.silent control) { request with Starts = [| start |]; Searches = false } held

        let found = under control (modelOf fit) chains

        let changes =
            Array.map2
                (fun before after -> before, abs (after.DividendAdjustment - before.DividendAdjustment))
                held
                found

        let settled =
            changes
            |> Array.sumBy (fun (quote, change) -> square (Fitted.weight request.Weighting quote * change))
            <= 0.01 * fit.Cost
            || changes |> Array.forall (fun (quote, change) -> change < 1e-6 * quote.Underlier)

        if settled || left = 0 then
            used, { fit with Converged = fit.Converged && settled }, found
        else
            settle (modelOf fit) found (left - 1)

    let used, first = StagedFit.ofAnyKind control request quotes

    if chains |> Array.forall (fun chain -> chain.Paid.ExTimes.Length = 0) then
        used, first, quotes
    else
        settle (modelOf first) (under control (modelOf first) chains) 5
