namespace Smfbmj.IO;

/// <summary>The columns of a book. The numeric ones come first.</summary>
internal enum Column
{
    Spot,
    Strike,
    Maturity,
    Rate,
    Dividend,
    Sigma0,
    SigmaH,
    Hurst,
    Intensity,
    JumpMean,
    JumpVol,
    JumpUpProb,
    JumpUpRate,
    JumpDownRate,
    Tempering,
    Lower,
    Upper,
    Rebate,
    Dates,
    Type,
    Dynamics,
    MatchForward,
    Exercise,
    Knock,
    Payoff,
    Method,
}

/// <summary>Finds the columns in a header.</summary>
internal static class Columns
{
    public static readonly Column[] All = Enum.GetValues<Column>();

    private static readonly string[] Keys = Array.ConvertAll(All, column => Names.Key(Names.Of(column)));

    public static bool IsNumeric(this Column column) => column <= Column.Dates;

    public static bool IsKnown(string key) => Array.IndexOf(Keys, key) >= 0;

    /// <summary>Each column's place in the header, or −1. A name that resembles an absent column gets a warning.</summary>
    public static int[] Locate(string[] header, string[] keys, Action<string> warn)
    {
        int[] places = Array.ConvertAll(Keys, key => Array.IndexOf(keys, key));
        for (int i = 0; i < keys.Length; i++)
        {
            if (IsKnown(keys[i]) && Array.IndexOf(keys, keys[i]) < i)
            {
                throw new InvalidDataException($"The header has the column {Names.Quote(header[i])} twice.");
            }

            if (!IsKnown(keys[i]) && Resembles(keys[i], places) is { } meant)
            {
                warn(
                    $"The column {Names.Quote(header[i])} is only passed through; if it means {Names.Of(meant)}, rename it."
                );
            }
        }

        return places;
    }

    private static Column? Resembles(string key, int[] places)
    {
        Column? synonym = key switch
        {
            "s" or "s0" or "underlyingprice" => Column.Spot,
            "k" => Column.Strike,
            "t" or "expiry" or "tenor" or "ttm" => Column.Maturity,
            "r" or "interest" or "interestrate" or "riskfree" or "riskfreerate" => Column.Rate,
            "q" or "div" or "yield" or "divyield" => Column.Dividend,
            "vol" or "volatility" => Column.Sigma0,
            "h" => Column.Hurst,
            "lambda" or "jumpintensity" => Column.Intensity,
            "barrier" => Column.Lower,
            "cp" or "callput" or "optiontype" => Column.Type,
            "style" => Column.Exercise,
            _ => null,
        };
        int Distance(Column column) =>
            key.StartsWith(Keys[(int)column], StringComparison.Ordinal) ? 1
            : key.Length is < 3 or > 30 ? int.MaxValue
            : Names.Distance(key, Keys[(int)column]) + (Math.Min(key.Length, Keys[(int)column].Length) > 5 ? 0 : 1) - 1;
        return synonym is { } named && places[(int)named] < 0
            ? named
            : All.Where(column => places[(int)column] < 0 && Distance(column) <= 1)
                .OrderBy(Distance)
                .Cast<Column?>()
                .FirstOrDefault();
    }
}
