using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>The help for each book column's flag.</summary>
internal static class ColumnHelp
{
    public static (string Value, string Description) Of(Column column) =>
        column switch
        {
            Column.Type => ("call|put|digital-call|digital-put", "What the option pays."),
            Column.Spot => ("X", "The price of the underlying."),
            Column.Strike => ("X", "The strike."),
            Column.Maturity => ("YEARS", "The time to expiry."),
            Column.Rate => ("X", "The continuous interest rate, as 0.02 or 2% (0)."),
            Column.Dividend => ("X", "The continuous dividend yield (0)."),
            Column.Dynamics => ("process|markov|fractional", "Which model the parameters describe (process)."),
            Column.Sigma0 => ("X", "The Brownian volatility (0)."),
            Column.SigmaH => ("X", "The volatility of the part with memory (0)."),
            Column.Hurst => ("X", "The Hurst index (0.5)."),
            Column.Intensity => ("X", "Jumps a year (0)."),
            Column.JumpMean => ("X", "The mean of a normal log jump."),
            Column.JumpVol => ("X", "The standard deviation of a normal log jump."),
            Column.JumpUpProb => ("X", "The probability that a Kou jump is upward."),
            Column.JumpUpRate => ("X", "The rate of an upward Kou jump, above 1."),
            Column.JumpDownRate => ("X", "The rate of a downward Kou jump."),
            Column.Tempering => ("X", "How fast the fractional memory fades (0)."),
            Column.MatchForward => (
                "true|false",
                "Make the fractional model reprice the bond and the forward (false)."
            ),
            Column.Exercise => ("european|american", "When it can be exercised (european)."),
            Column.Lower => ("X", "The lower barrier."),
            Column.Upper => ("X", "The upper barrier."),
            Column.Knock => ("out|in", "What a hit does (out)."),
            Column.Rebate => ("X", "Paid at the hit by a knock-out, at expiry by a knock-in (0)."),
            Column.Dates => ("N", "Equally spaced dates, the last at expiry."),
            Column.Payoff => ("vanilla|asian|lookback", "The last, mean or best price over the dates (vanilla)."),
            _ => ("auto|series|transform|grid|simulation", "The engine (auto)."),
        };
}
