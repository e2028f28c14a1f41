namespace Smfbmj.Core

/// When barriers are monitored, or prices observed.
type internal Schedule =
    | Continuous
    /// Equal steps, the last at expiry.
    | EqualSteps of count: int
    /// Increasing times in (0, T]. There are none if all have passed.
    | OnDates of times: float[]
