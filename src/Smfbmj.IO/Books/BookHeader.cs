namespace Smfbmj.IO;

/// <summary>Finds the columns in a book's header.</summary>
internal static class BookHeader
{
    public static bool IsKnown(string key) => Column.Find(key) is { IsOnDemand: false };

    public static bool IsOnDemand(string key) => Column.Find(key) is { IsOnDemand: true };

    /// <summary>Each column's place in the header, or −1. A name that resembles an absent column gets a warning.</summary>
    public static int[] Locate(string[] header, string[] keys, Action<string> warn)
    {
        int[] places = Array.ConvertAll(Column.All, column => Array.IndexOf(keys, column.Key));
        for (int i = 0; i < keys.Length; i++)
        {
            if (IsKnown(keys[i]) && Array.IndexOf(keys, keys[i]) < i)
            {
                throw new InvalidDataException($"The header has the column {Names.Quote(header[i])} twice.");
            }

            if (IsOnDemand(keys[i]) && Array.IndexOf(keys, keys[i]) < i)
            {
                warn($"The header has the column {Names.Quote(header[i])} twice; a row that needs it takes the first.");
            }

            if (Column.Find(keys[i]) is null && Resembles(keys[i], places) is { } meant)
            {
                warn(
                    $"The column {Names.Quote(header[i])} is only passed through; if it means {meant.Name}, rename it."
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
            "t" or "tenor" or "ttm" when places[Column.Expiry.Index] < 0 => Column.Maturity,
            "expiration" or "expirationdate" when places[Column.Maturity.Index] < 0 => Column.Expiry,
            "dividends" or "cashdiv" or "cashdivs" when places[Column.Dividend.Index] >= 0 => Column.CashDividends,
            "r" or "interest" or "interestrate" or "riskfree" or "riskfreerate" => Column.Rate,
            "q" or "div" or "yield" or "divyield" => Column.Dividend,
            "vol" or "volatility" => Column.Of(Parameter.Sigma0),
            "h" => Column.Of(Parameter.Hurst),
            "lambda" or "jumpintensity" => Column.Of(Parameter.Intensity),
            "barrier" => Column.Lower,
            "cp" or "callput" or "optiontype" => Column.Type,
            "style" => Column.Exercise,
            _ => null,
        };
        int Distance(Column column) =>
            column.IsOnDemand && column.Key.Length < 10 ? int.MaxValue
            : key.StartsWith(column.Key, StringComparison.Ordinal) ? 1
            : key.Length is < 3 or > 30 ? int.MaxValue
            : Names.Distance(key, column.Key) + (Math.Min(key.Length, column.Key.Length) > 5 ? 0 : 1) - 1;
        return synonym is { } named && places[named.Index] < 0
            ? named
            : Column
                .All.Where(column => places[column.Index] < 0 && Distance(column) <= 1)
                .OrderBy(Distance)
                .FirstOrDefault();
    }
}
