namespace Smfbmj.IO;

/// <summary>A Greek in money under its name in files and tables.</summary>
internal sealed record CashGreekName(string Name, Func<CashGreeks?, EstimatedNumber?> Read)
{
    public static readonly CashGreekName[] All =
    [
        new("cash_delta", cash => cash?.Delta),
        new("cash_gamma", cash => cash?.Gamma),
        new("cash_vega", cash => cash?.Vega),
    ];
}
