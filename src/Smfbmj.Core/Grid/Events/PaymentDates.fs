namespace Smfbmj.Core

open System.Collections.Generic

/// A date's bands on a stacked state.
[<NoEquality; NoComparison>]
type private BandStates = { Keeps: float[]; Pays: float[]; Carries: float[]; Owes: float[] }

/// Takes a note's value functions back across its dates: the value itself, then that of a missed coupon if it is needed.
/// Every level is a node, so each jump is placed exactly.
[<Sealed>]
type internal PaymentDates(pde: Pde, domain: Domain, mesh: Mesh, payments: DatedPayments) =
    let timeline, known = pde.Timeline, Dictionary<Band[], BandStates>(HashIdentity.Structural)

    let statesAt (event: EventTime) =
        let bands = payments.Bands[Sorted.rank payments.Times (event.Time - Markets.SameTime * timeline.Maturity)]

        let state (isFactor: bool) (read: Band -> float) =
            State.repeated pde (GridPayoff.ofBands pde domain mesh isFactor read bands)

        if not (known.ContainsKey bands) then
            known[bands] <-
                {
                    Keeps = state true _.Kept
                    Pays = state false _.Paid
                    Carries = state true _.Carried
                    Owes = state false _.Owed
                }

        known[bands]

    /// The discount factor from the payment back to the date.
    let deferral (event: EventTime) =
        let discount = timeline.Clock >> Markets.discountDual timeline.Market

        if payments.IsDeferred then
            discount (Array.last timeline.EventTimes) / discount event
        else
            Dual.Constant 1.0

    /// Today's weight of each value function.
    member val Weights: float[] = Array.append [| 1.0 |] (Option.toArray payments.Missed)

    member _.Apply(event: EventTime, values: float[][]) : unit =
        let bands = statesAt event
        Vectors.multiply 1.0 bands.Keeps values[0] values[0]
        Vectors.addTo (deferral event).Value bands.Pays values[0]

        if values.Length > 1 then
            Vectors.multiply 1.0 bands.Carries values[1] values[1]
            Vectors.addTo 1.0 values[1] values[0]
            Vectors.addTo 1.0 bands.Owes values[1]

    /// Carries the adjoints across the date, and returns the derivatives of what it pays.
    member _.Reverse(event: EventTime, adjoints: float[][]) : Dual =
        let bands = statesAt event
        let paid = Vectors.dot bands.Pays adjoints[0] * deferral event

        if adjoints.Length > 1 then
            Vectors.addTo 1.0 adjoints[0] adjoints[1]
            Vectors.multiply 1.0 bands.Carries adjoints[1] adjoints[1]

        Vectors.multiply 1.0 bands.Keeps adjoints[0] adjoints[0]
        paid
