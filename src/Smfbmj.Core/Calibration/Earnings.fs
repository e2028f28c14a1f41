/// Finds scheduled events, such as earnings, in the term structure of at-the-money variance.
module internal Smfbmj.Core.Earnings

/// How many times the forward variance on either side an event's must be. Weekends alone make a week's vary less.
[<Literal>]
let private LeastRatio = 1.5

/// The least variance that an event adds: that of a move of 2%.
[<Literal>]
let private LeastVariance = 4e-4

/// A year's reports. Each costs the fit up to six more unknowns.
[<Literal>]
let private MostEvents = 4

/// The expiries on either side of an event, and the variance that it adds between them.
type Event = { From: float; Until: float; Variance: float }

/// Black's volatility of the quote nearest the money, at each expiry that has one.
let atTheMoney (quotes: CleanQuote[]) : (float * float)[] =
    quotes
    |> Array.groupBy _.Term.Time
    |> Array.choose (fun (time, expiry) ->
        expiry
        |> Array.sortBy (fun quote -> abs (quote.Raw.Level - quote.Term.Forward))
        |> Array.tryPick (fun quote -> Fitted.volatility quote quote.Raw.Mid)
        |> Option.map (fun volatility -> time, volatility))
    |> Array.sortBy fst

let find (quotes: CleanQuote[]) : Event[] =
    let times, variances =
        atTheMoney quotes
        |> Array.map (fun (time, volatility) -> time, time * square volatility)
        |> Array.append [| 0.0, 0.0 |]
        |> Array.unzip

    let length (i: int) = times[i + 1] - times[i]
    let forward = Array.init (times.Length - 1) (fun i -> (variances[i + 1] - variances[i]) / length i)

    [|
        for i in 0 .. forward.Length - 1 do
            let beside = [ i - 1; i + 1 ] |> List.choose (fun j -> Array.tryItem j forward)

            // A neighbour with no variance at all shows a stale quote, and not an event.
            if not beside.IsEmpty && List.min beside > 0.0 && forward[i] > LeastRatio * List.max beside then
                { From = times[i]; Until = times[i + 1]; Variance = (forward[i] - List.average beside) * length i }
    |]
    |> Array.filter (fun event -> event.Variance > LeastVariance)
    |> Array.sortByDescending _.Variance
    |> Array.truncate MostEvents

/// The event whose step a level of σ0 is, if any.
let ofLevel (events: Event[]) (breaks: float[]) (level: int) : Event option =
    events |> Array.tryFind (fun event -> Array.tryItem level breaks = Some event.Until)

/// The template's model with the parameters of one that has no steps, and each event's variance in σ0.
let addTo (events: Event[]) (template: Model) (model: Model) : Model =
    let breaks = template.Sigma0.Breaks

    let level (i: int) =
        let added =
            ofLevel events breaks i
            |> Option.map (fun event -> event.Variance / (event.Until - event.From))
            |> Option.defaultValue 0.0

        sqrt (square model.Sigma0.Today + added)

    if model.Sigma0.Breaks.Length > 0 || events.Length = 0 then
        model
    else
        { model with Sigma0 = Piecewise(breaks, Array.init (breaks.Length + 1) level) }

/// The same quotes as if there were no events, for a model that has no steps.
let removeFrom (events: Event[]) (quotes: CleanQuote[]) : CleanQuote[] =
    quotes
    |> Array.map (fun quote ->
        let raw, term = quote.Raw, quote.Term
        let held = events |> Array.sumBy (fun event -> if event.Until <= term.Time then event.Variance else 0.0)

        match Fitted.volatility quote raw.Mid with
        | Some volatility when held > 0.0 && held < term.Time * square volatility ->
            let deviation = sqrt (term.Time * square volatility - held)
            let excess = raw.Mid - term.Discount * Black.price raw.Side term.Forward raw.Level deviation
            { quote with Raw = { raw with Bid = raw.Bid - excess; Ask = raw.Ask - excess } }
        | _ -> quote)
