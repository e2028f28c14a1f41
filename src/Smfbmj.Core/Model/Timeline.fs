namespace Smfbmj.Core

open System

/// What happens at one time. The holder decides and the price is observed before it drops.
[<Flags>]
type internal Events =
    /// Today, or only a change of the coefficients.
    | Nothing = 0
    /// A barrier is monitored or a fixing taken.
    | Observation = 1
    | Exercise = 2
    | Dividend = 4
    | Expiry = 8
    /// A simulation's step ends.
    | Step = 16

[<Struct; NoEquality; NoComparison>]
type internal EventTime =
    {
        Time: float
        Events: Events
        /// Which of the market's cash dividends it is, if it is one.
        Dividend: int
    }

    member event.Has(events: Events) : bool =
        event.Events &&& events <> Events.Nothing

/// The coefficients of the pricing equation, over a time in which they stay the same.
[<NoEquality; NoComparison>]
type internal Coefficients =
    {
        /// A time at which they hold.
        Time: float
        Rate: Dual
        Yield: Dual
        Intensity: Dual
        /// r − q − λκ
        Carry: Dual
        /// ½σ0²
        Diffusion: Dual
    }

/// The time between two events. One of no length lies between an event and a change of coefficients at the same
/// time: it opens as the event moves earlier, so it holds that derivative.
[<Struct; NoEquality; NoComparison>]
type internal Period =
    {
        Start: EventTime
        End: EventTime
        Coefficients: Coefficients
    }

    member period.Length: float = period.End.Time - period.Start.Time

/// Whose the observation times are, which decides how they move as days pass.
type internal Observations =
    | TradeDates of float[]
    /// An engine's stand-in for monitoring all the time.
    | MeshDates of float[]

/// All that happens between today and an expiry, and the coefficients in between: what every engine walks along.
[<Sealed>]
type internal Timeline
    private
    (model: Model, market: Market, maturity: float, observations: Observations, exercise: Exercise, steps: float[]) =
    let tolerance = Markets.SameTime * maturity

    let plain (events: Events) (time: float) =
        { Time = time; Events = events; Dividend = -1 }

    /// Joins two increasing lists. Where they meet, the first one's time stands.
    let merge (first: EventTime[]) (second: EventTime[]) =
        let merged = ResizeArray(first.Length + second.Length)
        let mutable next = 0

        for event in first do
            while next < second.Length && second[next].Time < event.Time - tolerance do
                merged.Add second[next]
                next <- next + 1

            if next < second.Length && second[next].Time <= event.Time + tolerance then
                let other = second[next]

                merged.Add
                    { event with Events = event.Events ||| other.Events; Dividend = max event.Dividend other.Dividend }

                next <- next + 1
            else
                merged.Add event

        merged.AddRange second[next..]
        merged.ToArray()

    let eventTimes =
        let (TradeDates observed | MeshDates observed) = observations
        let dates = Array.map (plain Events.Observation) observed
        let beforeDrop = if exercise.IsAnyTime || exercise.IsBeforeDividends then Events.Exercise else Events.Nothing

        let early =
            match exercise with
            | OnSchedule schedule ->
                Schedules.timesOf maturity schedule |> Array.filter (fun t -> t < maturity - tolerance)
            | _ -> [||]

        let dividend (index: int) =
            { Time = market.Cash.ExTimes[index]; Events = Events.Dividend ||| beforeDrop; Dividend = index }

        let ending = merge [| plain Events.Expiry maturity |] dates[max 0 (dates.Length - 1) ..]

        [
            Array.map (plain Events.Exercise) early
            Array.init (Markets.cashBefore market maturity) dividend
            Array.map (plain Events.Step) steps
        ]
        |> List.fold merge (Array.append dates[.. dates.Length - 2] ending)

    let coefficientsAt (t: float) =
        let rate, dividend = market.Rate.At(Input.Rate, t), market.Yield.At(Input.Dividend, t)
        let sigma0, intensity = model.Sigma0.At(Input.Sigma0, t), model.Intensity.At(Input.Intensity, t)

        {
            Time = t
            Rate = rate
            Yield = dividend
            Intensity = intensity
            Carry = rate - dividend - intensity * Jumps.kappaDual model.Law
            Diffusion = 0.5 * sigma0 * sigma0
        }

    let cut () =
        let changes =
            Array.concat [ market.Rate.Changes; market.Yield.Changes; RegimeChains.changes model ]
            |> Array.filter (fun t -> t < maturity - tolerance)
            |> Array.distinct
            |> Array.sort

        let found, until = ResizeArray<Period>(), Array.append changes [| maturity - tolerance |]
        let mutable next = 0
        let mutable coefficients = coefficientsAt until[0]

        let close (finish: EventTime) (held: Coefficients) =
            let start = if found.Count = 0 then plain Events.Nothing 0.0 else found[found.Count - 1].End

            let time =
                if finish.Events = Events.Nothing && finish.Time <= start.Time + tolerance then
                    start.Time
                else
                    finish.Time

            found.Add { Start = start; End = { finish with Time = time }; Coefficients = held }

        for event in eventTimes do
            while next < changes.Length && changes[next] < event.Time - tolerance do
                close (plain Events.Nothing changes[next]) coefficients
                next <- next + 1
                coefficients <- coefficientsAt until[next]

            close event coefficients

        found.ToArray()

    let periods, chain = lazy (cut ()), lazy (RegimeChains.ofModel model)

    new(model: Model, market: Market, maturity: float, observations: Observations, exercise: Exercise) =
        Timeline(model, market, maturity, observations, exercise, [||])

    new(trade: Trade) =
        Timeline(
            trade.Model,
            trade.Market,
            trade.Contract.Maturity,
            TradeDates(Contracts.dates trade.Contract),
            trade.Contract.Exercise
        )

    new(trade: OptionTrade) = Timeline(Trades.ofOption trade)

    member _.Model: Model = model
    member _.Market: Market = market
    member _.Maturity: float = maturity
    member _.Chain: RegimeChain = chain.Value

    /// A period's coefficients are the first regime's, less its switches. These are each regime's, with switches among
    /// the jumps, at these intensities of the chain's transitions.
    member this.InRegimes(held: Coefficients, intensities: Dual[]) : Coefficients[] =
        let inRegime (regime: int) (sigma0: Stepped) =
            let mutable intensity, carry = Dual.Zero, held.Rate - held.Yield

            for transition, own in Array.zip this.Chain.Transitions intensities do
                if transition.From = regime then
                    intensity <- intensity + own
                    carry <- carry - own * transition.Relabel(Jumps.kappaDual transition.Law)

            let sigma = sigma0.At held.Time
            { held with Intensity = intensity; Carry = carry; Diffusion = 0.5 * sigma * sigma }

        if model.IsStateDependent then Array.mapi inRegime this.Chain.Sigma0 else [| held |]

    member this.Intensities(held: Coefficients) : Dual[] =
        this.Chain.Transitions |> Array.map _.IntensityAt(held.Time)

    /// The same events under another model.
    member _.Under(other: Model) : Timeline =
        Timeline(other, market, maturity, observations, exercise, steps)

    member _.AtSpot(spot: float) : Timeline =
        Timeline(model, Markets.atSpot spot market, maturity, observations, exercise, steps)

    /// The same, with these increasing times among its events.
    member _.WithSteps(ends: float[]) : Timeline =
        Timeline(model, market, maturity, observations, exercise, ends)

    /// The times at which something happens, in order. The last is the expiry.
    member _.EventTimes: EventTime[] = eventTimes

    /// From today to expiry, cut at the events and wherever a coefficient changes.
    member _.Periods: Period[] = periods.Value

    /// How long each set of coefficients holds.
    member this.Spans: (float * Coefficients)[] =
        this.Periods
        |> Array.groupBy (fun period -> period.Coefficients :> obj)
        |> Array.map (fun (_, same) -> same |> Array.sumBy _.Length, same[0].Coefficients)

    member _.HasCash: bool = Markets.cashBefore market maturity > 0

    /// The amounts of the dividends that count.
    member _.Cash: float[] = market.Cash.Amounts[.. Markets.cashBefore market maturity - 1]

    /// Whether the observation times are dates of the calendar.
    member _.IsDated: bool = observations.IsTradeDates

    /// An event's time, with its derivatives. Dates keep their share of a maturity that moves, and take a dividend
    /// on the same date with them; other dividends stay. As days pass, dates and dividends come nearer alike.
    member _.Clock(event: EventTime) : Dual =
        let share, own = event.Time / maturity, event.Events &&& ~~~Events.Dividend
        let isDate = own <> Events.Nothing && (own <> Events.Exercise || exercise.IsOnSchedule)

        let byCalendar =
            if event.Events = Events.Nothing then 0.0
            elif isDate && observations.IsMeshDates then share
            else 1.0

        Dual.Chain(
            event.Time,
            (if isDate then share else 0.0),
            Dual.Variable(Input.Maturity, 0.0),
            byCalendar,
            Dual.Variable(Input.Calendar, 0.0)
        )
