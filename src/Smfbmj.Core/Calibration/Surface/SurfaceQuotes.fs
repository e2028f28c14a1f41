namespace Smfbmj.Core

/// One expiry's quotes, in order of strike.
[<NoEquality; NoComparison>]
type internal Smile =
    {
        Term: Term
        Quotes: CleanQuote[]
        /// Black's deviation at the money, and how far from the forward, in those, the nearest quote is.
        Deviation: float
        Distance: float
    }

    member smile.Time: float = smile.Term.Time
    member smile.Variance: float = square smile.Deviation

    /// A strike's log moneyness in deviations, and the reverse.
    member smile.Place(strike: float) : float =
        log (strike / smile.Term.Forward) / smile.Deviation

    member smile.Strike(place: float) : float =
        smile.Term.Forward * exp (place * smile.Deviation)

module internal Smiles =
    /// What stands in for half of a spread that is not known: a tenth of a point of volatility.
    [<Literal>]
    let private AssumedWidth = 1e-3

    /// No half spread counts as less than this share of the forward, which is about what the grids resolve.
    [<Literal>]
    let private LeastWidth = 1e-6

    /// A later expiry's variance may be this much lower before that is more than the quotes' noise.
    [<Literal>]
    let private CalendarSlack = 0.97

    /// For an expiry none of whose quotes has a volatility.
    [<Literal>]
    let private UsualVolatility = 0.2

    let deviationOf (quote: CleanQuote) : float option =
        Deamericanisation.deviation quote.Term quote.Raw quote.Raw.Mid

    /// What a price's error is measured in.
    let halfWidth (usesSpreads: bool) (quote: CleanQuote) : float =
        let raw, term = quote.Raw, quote.Term

        if usesSpreads && raw.Ask > raw.Bid then
            max (0.5 * (raw.Ask - raw.Bid)) (LeastWidth * term.Forward)
        else
            AssumedWidth / Fitted.weight Weighting.Vega quote + LeastWidth * term.Forward

    let private ofExpiry (quotes: CleanQuote[]) : Smile =
        let term = quotes[0].Term

        let near =
            quotes
            |> Array.sortBy (fun quote -> abs (quote.Raw.Level - term.Forward))
            |> Seq.choose (fun quote -> deviationOf quote |> Option.map (fun found -> quote.Raw.Level, found))
            |> Seq.truncate (if quotes.Length > 10 then 3 else 1)
            |> Seq.toArray

        if near.Length = 0 then
            { Term = term; Quotes = quotes; Deviation = UsualVolatility * sqrt term.Time; Distance = infinity }
        else
            let deviation = Samples.median (Array.map snd near)

            {
                Term = term
                Quotes = quotes
                Deviation = deviation
                Distance = abs (log (fst near[0] / term.Forward)) / deviation
            }

    /// From quotes in order of expiry and strike.
    let ofQuotes (quotes: CleanQuote[]) : Smile[] =
        quotes |> Array.groupBy _.Term.Time |> Array.map (snd >> ofExpiry)

    /// The expiries that must be left out for the variance at the money to rise. Fitting one that is too high would
    /// put all later ones out of reach. Of two that clash, the one that lies farther off its neighbours goes.
    let calendarArbitrage (smiles: Smile[]) : Smile list =
        let kept, dropped = ResizeArray(smiles |> Array.filter (fun smile -> smile.Distance < 1.0)), ResizeArray()

        let clash () =
            seq { 0 .. kept.Count - 2 }
            |> Seq.tryFind (fun i -> kept[i + 1].Variance < CalendarSlack * kept[i].Variance)

        // How far an expiry's volatility is from the middle one of those around the pair.
        let offset (pair: int) (i: int) =
            let around =
                [|
                    for j in max 0 (pair - 2) .. min (kept.Count - 1) (pair + 3) ->
                        log (kept[j].Variance / kept[j].Time)
                |]

            abs (log (kept[i].Variance / kept[i].Time) - Samples.median around)

        while (clash ()).IsSome do
            let pair = (clash ()).Value
            let worse = if offset pair pair > offset pair (pair + 1) + 1e-9 then pair else pair + 1
            dropped.Add kept[worse]
            kept.RemoveAt worse

        dropped |> Seq.sortBy _.Time |> Seq.toList
