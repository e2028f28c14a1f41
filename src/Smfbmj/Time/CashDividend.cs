namespace Smfbmj;

/// <summary>An amount by which the spot drops, to no less than 0.</summary>
/// <param name="ExTime">When it drops, in years. It counts if that is after today and before the expiry.</param>
/// <param name="Amount">From 0 to the spot.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct CashDividend(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double ExTime,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Amount
)
{
    /// <summary>A drop at the open of its ex-date. So that day's close is ex-dividend, and one on the expiry counts.</summary>
    public static CashDividend On(DateOnly exDate, double amount, DateOnly today) =>
        new(DayCount.YearsToOpen(today, exDate), amount);
}
