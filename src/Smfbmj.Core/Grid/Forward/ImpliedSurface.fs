namespace Smfbmj.Core

/// Calls, puts and digitals that are read and not solved for. One that misses its tolerance gets no estimate.
type internal IEuropeans =
    abstract Price: contract: Contract * forDigitals: float -> Estimate voption

/// Every European of one model and market up to a horizon, extrapolated from the tables of its grids. It never changes.
/// The grids come finest first, each with its fineness. `isDense` says of each period whether its inner times can be read.
[<Sealed>]
type internal ImpliedSurface(pde: Pde, domain: Domain, width: float, isDense: bool[], grids: (int * ForwardTable) list)
    =
    /// A polynomial misses the kinks of the density at the knots, by amounts that grids may share by chance.
    [<Literal>]
    let KnotMargin = 3.0

    /// A slice that starts within this share of an expiry has not yet bent its prices.
    [<Literal>]
    let FreshSlice = 1e-3

    let spot, tolerance = pde.Spot, pde.Tolerance
    let ends, sameTime = pde.Timeline.Periods |> Array.map _.End.Time, Markets.SameTime * pde.Timeline.Maturity

    let slices =
        ends
        |> Array.map (fun time ->
            pde.Model.Leverage
            |> Option.map (fun leverage -> leverage.SliceAt((1.0 - FreshSlice) * time))
            |> Option.defaultValue LeverageSlice.Flat)

    let tables, weights =
        List.zip (List.map snd grids) (Extrapolation.weights pde (List.map fst grids))
        |> List.filter (fun (_, own) -> own <> struct (0.0, 0.0, 0.0))
        |> List.toArray
        |> Array.unzip

    let spans (x: float) (period: int) (maturity: float) =
        domain.Below.At < x
        && x < domain.Above.At
        && maturity > 0.0
        && period < ends.Length
        && (isDense[period] || maturity >= ends[period] - sameTime)

    /// A digital is the slope in the strike.
    member private _.Read
        (option: inref<OptionTerms>, wanted: float, x: float, period: int, followsKnots: bool)
        : Estimate =
        let struct (place, slope) = ForwardProblem.coordinate width x
        let time = if option.Maturity >= ends[period] - sameTime then infinity else option.Maturity
        let mutable price, last, before = 0.0, 0.0, 0.0

        for i in 0 .. tables.Length - 1 do
            let table = tables[i]
            let first = table.First place

            let around =
                if followsKnots then
                    table.LocalWeights(first, slices[period], spot, x, option.Digital)
                else
                    table.Weights(first, place, option.Digital)

            let value = table.At(period, time, option.Sign > 0.0, first, around)
            let struct (inPrice, inLast, inBefore) = weights[i]
            price <- price + inPrice * value
            last <- last + inLast * value
            before <- before + inBefore * value

        let unit = if option.Digital then -option.Sign * (if followsKnots then 1.0 else slope) / option.Strike else 1.0
        let margin = if option.Digital && not followsKnots then KnotMargin else 1.0
        let allowed = wanted * Options.scale option spot (unit * price)

        let error =
            margin * abs unit * max (abs last) (abs before)
            + Refinement.unseenError tolerance option spot allowed (unit * price)

        Estimates.judged Engine.Grid allowed (max 0.0 (unit * price)) error

    /// Whether the strike and the expiry can be read, to any accuracy.
    member _.Spans(option: OptionTerms) : bool =
        spans (log (option.Strike / spot)) (Sorted.rank ends (option.Maturity - sameTime)) option.Maturity

    /// A European's price, if it is on the surface and meets the wanted tolerance.
    member this.Price(option: inref<OptionTerms>, wanted: float) : Estimate voption =
        let x, period = log (option.Strike / spot), Sorted.rank ends (option.Maturity - sameTime)

        if spans x period option.Maturity && Options.isPlain option then
            let quick = this.Read(&option, wanted, x, period, false)
            let found = if quick.Warnings.IsEmpty then quick else this.Read(&option, wanted, x, period, true)
            if found.Warnings.IsEmpty then ValueSome found else ValueNone
        else
            ValueNone

    /// A call or a put with whatever error it has. It is continuous in the strike, so it can be differenced.
    member this.Nearest(option: inref<OptionTerms>) : Estimate voption =
        let x, period = log (option.Strike / spot), Sorted.rank ends (option.Maturity - sameTime)

        if spans x period option.Maturity then
            ValueSome(this.Read(&option, tolerance, x, period, false))
        else
            ValueNone

    interface IEuropeans with
        member this.Price(contract, forDigitals) =
            match contract with
            | OfOption option -> this.Price(&option, (if option.Digital then forDigitals else tolerance))
            | OfNote _
            | Stock -> ValueNone
