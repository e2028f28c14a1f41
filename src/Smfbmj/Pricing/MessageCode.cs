namespace Smfbmj;

/// <summary>The kind of a result's message, for a program to act on. The words of a message may change, but its code stays.</summary>
public enum MessageCode
{
    /// <summary>Failed: a value is missing or out of range, or the terms do not go together.</summary>
    InvalidInput,

    /// <summary>Failed: the model or the engine does not price such a contract.</summary>
    Unsupported,

    /// <summary>Failed: the request is past a stated limit.</summary>
    OverLimit,

    /// <summary>Failed: a price, a payment or a Greek is no finite number.</summary>
    Overflow,

    /// <summary>What was to be solved for does not exist, such as an implied volatility or a par coupon.</summary>
    NoSolution,

    /// <summary>Inexact: the work limit came before the tolerance.</summary>
    MissedTolerance,

    /// <summary>Inexact: the price met its tolerance, but a Greek did not.</summary>
    InexactGreeks,

    /// <summary>Inexact: a linear solve did not converge.</summary>
    NotConverged,

    /// <summary>Inexact: the fractional equation describes no process at these parameters.</summary>
    NoProcess,

    /// <summary>Inexact: no path reached a payment.</summary>
    RareEvent,

    /// <summary>A curve or a scenario was approximated.</summary>
    Approximation,

    /// <summary>The terms were priced as they stand, but may not be what was meant.</summary>
    DoubtfulTerms,

    /// <summary>The model has no Greeks in implied volatilities.</summary>
    NoMarketGreeks,

    /// <summary>The maturity lies beyond the market's last forward.</summary>
    Extrapolated,

    /// <summary>The message says how a book's row was read.</summary>
    Assumption,
}
