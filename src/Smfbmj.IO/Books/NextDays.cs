namespace Smfbmj.IO;

/// <summary>Pairs two days' model files for an explanation of profit and loss.</summary>
public static class NextDays
{
    /// <summary>A two-for-one split halves the spot, and few days move it by anything near that.</summary>
    private const double LargestLikelyRatio = 1.8;

    /// <summary>The next day of each underlying that both days have, by its name. That of a first file with no name is empty.</summary>
    /// <param name="from">The first day's files.</param>
    /// <param name="to">The second day's. One file on each side makes a pair.</param>
    /// <param name="warn">Takes a warning of a spot that nearly halves or doubles.</param>
    /// <exception cref="ArgumentException">A pair is refused, as by the other overload.</exception>
    public static IReadOnlyDictionary<string, NextDay> Between(
        IReadOnlyCollection<ModelFile> from,
        IReadOnlyCollection<ModelFile> to,
        Action<string>? warn = null
    )
    {
        ArgumentNullException.ThrowIfNull(from);
        ArgumentNullException.ThrowIfNull(to);
        Dictionary<string, NextDay> days = [];
        foreach (ModelFile first in from)
        {
            ModelFile? second = to.FirstOrDefault(file =>
                Roots.Underlying(file.Underlying ?? "") == Roots.Underlying(first.Underlying ?? "")
            ) ?? (from.Count == 1 ? to.FirstOrDefault(file => to.Count == 1 || file.Underlying is null) : null);
            if (second is not null)
            {
                days[first.Underlying ?? ""] = Between(first, second);
                WarnOfSplit(first, second, warn);
            }
        }

        return days;
    }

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

    internal static void WarnOfSplit(ModelFile from, ModelFile to, Action<string>? warn)
    {
        var (before, after) = (from.Market.Spot, to.Market.Spot);
        if (Math.Max(before / after, after / before) > LargestLikelyRatio)
        {
            warn?.Invoke(
                FormattableString.Invariant(
                    $"The spot goes from {before:G7} to {after:G7}, so the two files may be of different underlyings, or on either side of a split."
                )
            );
        }
    }
}
