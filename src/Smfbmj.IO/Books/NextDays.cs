namespace Smfbmj.IO;

/// <summary>Pairs two days' model files for an explanation of profit and loss.</summary>
public static class NextDays
{
    /// <summary>The second file as an instant that follows the first's.</summary>
    /// <exception cref="ArgumentException">A file has no date, the second is the earlier, or they name two underlyings.</exception>
    public static NextDay Between(ModelFile from, ModelFile to)
    {
        ArgumentNullException.ThrowIfNull(from);
        ArgumentNullException.ThrowIfNull(to);
        if (Underlyings.Differ(from.Underlying, to.Underlying))
        {
            throw new ArgumentException(
                $"The first day's model is of {Names.Quote(from.Underlying!)}, and the second's of {Names.Quote(to.Underlying!)}."
            );
        }

        Exchange exchange = from.Exchange == Exchange.Other ? to.Exchange : from.Exchange;
        return (from.Taken, to.Taken) is not ({ } first, { } second)
                ? throw new ArgumentException(
                    $"The {(from.Date is null ? "first" : "second")} day's model file has no date; calibrate it with --date."
                )
            : exchange.Days(first, second) is >= 0 and var days ? new(to.Model, to.Market, days)
            : throw new ArgumentException(
                $"The second day, {exchange.Clock(second):s}, is before the first, {exchange.Clock(first):s}."
            );
    }
}
