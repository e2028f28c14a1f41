namespace Smfbmj.IO;

/// <summary>When a listed option expires, how it is exercised and what it is on. Chains and books both ask here.</summary>
internal static class ListedOptions
{
    private const double SharesInOccContract = 100;

    /// <summary>An expiry on a Saturday or a holiday settles on the trading day before. It is negative once it has settled.</summary>
    public static double Maturity(Exchange exchange, QuoteTime now, DateOnly expiry, bool settlesAtOpen) =>
        exchange.Years(now, exchange.Traded(expiry), settlesAtOpen);

    /// <summary>By the underlying alone, for a file that shows nothing else.</summary>
    public static Exchange ExchangeOf(string? underlying) =>
        Roots.IsIndexInNewYork(underlying ?? "") ? Exchange.NewYork : Exchange.Other;

    public static bool AreEuropean(string? underlying, Exchange exchange) =>
        exchange == Exchange.Crypto || Roots.IsEuropean(underlying ?? "");

    /// <summary>Options on shares are, but for India's.</summary>
    public static bool AreLikelyAmerican(string? underlying, Exchange exchange) =>
        underlying?.Any(char.IsLetter) == true
        && exchange is Exchange.NewYork or Exchange.Other
        && !AreEuropean(underlying, exchange);

    /// <summary>A fit's own finding comes first, so that its options are priced as they were fitted.</summary>
    public static bool IsAmerican(string? underlying, Exchange exchange, ExerciseStyle fitted) =>
        fitted == ExerciseStyle.Auto ? AreLikelyAmerican(underlying, exchange) : fitted == ExerciseStyle.American;

    /// <summary>The units in one contract; null where that differs from series to series.</summary>
    public static double? Multiplier(OptionSymbol symbol) =>
        symbol.Exchange switch
        {
            Exchange.NewYork => symbol.Root == "NANOS" ? 1
            : Roots.IsAdjusted(symbol.Root) ? null
            : SharesInOccContract,

            // The exchange that writes BTC-USD has contracts on a fraction of a coin.
            Exchange.Crypto when symbol.Root.Contains('-') => null,
            _ => 1,
        };

    /// <summary>The third Friday in New York, which is the day of an index's options that settle at the open.</summary>
    public static DateOnly MonthlyExpiry(int year, int month) =>
        Exchange.NewYork.Traded(Following(new(year, month, 15), DayOfWeek.Friday));

    /// <summary>The last Thursday in India, or from September 2025 the last Tuesday. Some indices had days of their own.</summary>
    public static DateOnly MonthlyExpiryInIndia(string root, int year, int month)
    {
        DayOfWeek day = (root, (100 * year) + month) switch
        {
            ("SENSEX", >= 202509) => DayOfWeek.Thursday,
            ("SENSEX", >= 202501) or (_, >= 202509) or ("FINNIFTY", >= 202111 and < 202501) => DayOfWeek.Tuesday,
            ("SENSEX", >= 202305) => DayOfWeek.Friday,
            ("BANKNIFTY", >= 202403 and < 202501) => DayOfWeek.Wednesday,
            ("MIDCPNIFTY", >= 202308 and < 202501) => DayOfWeek.Monday,
            _ => DayOfWeek.Thursday,
        };
        return Following(new(year, month, DateTime.DaysInMonth(year, month) - 6), day);
    }

    private static DateOnly Following(DateOnly date, DayOfWeek day) => date.AddDays((day - date.DayOfWeek + 7) % 7);
}
