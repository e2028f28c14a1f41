namespace Smfbmj.IO;

/// <summary>Pairs two days' model files for an explanation of profit and loss.</summary>
public static class NextDays
{
    /// <summary>The second file as a day that follows the first.</summary>
    /// <exception cref="ArgumentException">A file has no date, or the second is the earlier.</exception>
    public static NextDay Between(ModelFile from, ModelFile to)
    {
        ArgumentNullException.ThrowIfNull(from);
        ArgumentNullException.ThrowIfNull(to);
        return (from.Date, to.Date) is not ({ } first, { } second)
                ? throw new ArgumentException(
                    $"The {(from.Date is null ? "first" : "second")} day's model file has no date; calibrate it with --date."
                )
            : second < first
                ? throw new ArgumentException($"The second day, {second:O}, is before the first, {first:O}.")
            : new(to.Model, to.Market, second.DayNumber - first.DayNumber);
    }
}
