namespace Smfbmj.Core

/// When barriers are monitored, or prices observed.
type internal Schedule =
    | Continuous
    /// Equal steps, the last at expiry.
    | EqualSteps of count: int
    /// Increasing times in (0, T]. There are none if all have passed.
    | OnDates of times: float[]

/// All that the kinds of contract have in common.
type internal IMaturing =
    abstract Maturity: float

/// A contract's dates to come, and what it knows of those that have passed.
type internal ObservationDates =
    {
        Schedule: Schedule
        /// The prices on dates that have passed.
        Fixings: float[]
        /// How many dates have passed, if the schedule listed them.
        Passed: int option
        /// Whether the last date to have passed is today's close. A hit and a note's state are as they were before it.
        IsDueToday: bool
    }

module internal Schedules =
    /// Dates this close, as a share of the maturity, differ by rounding alone.
    [<Literal>]
    let SameDate = 1e-12

    let timesOf (maturity: float) (schedule: Schedule) : float[] =
        match schedule with
        | Continuous -> [||]
        | EqualSteps count -> Array.init count (fun i -> float (i + 1) / float count * maturity)
        | OnDates times -> times

    /// The place of a date among increasing times, if it is one of them.
    let placeOf (maturity: float) (times: float[]) (t: float) : int option =
        let index = Sorted.rank times (t - SameDate * maturity)
        if index < times.Length && times[index] <= t + SameDate * maturity then Some index else None

    let noDates: ObservationDates = { Schedule = Continuous; Fixings = [||]; Passed = None; IsDueToday = false }

    /// Whether the dates were listed, and only today's has no fixing.
    let lacksTodaysFixing (dates: ObservationDates) : bool =
        dates.IsDueToday && dates.Passed = Some(dates.Fixings.Length + 1)

    /// A list with no past date says nothing of how many there were.
    let requireAllFixings (dates: ObservationDates) : unit =
        match dates.Passed with
        | Some passed when passed > 0 && passed <> dates.Fixings.Length && not (lacksTodaysFixing dates) ->
            refusef
                Code.InvalidInput
                $"The number of fixings is {dates.Fixings.Length}, but that of the dates up to today is {passed}."
        | _ -> ()
