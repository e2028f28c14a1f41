namespace Smfbmj.IO;

/// <summary>Joins files that hold different options of one market, such as its calls and its puts.</summary>
internal static class ChainMerge
{
    /// <summary>How long the options of one file may all have gone without a trade.</summary>
    private const int MostIdleDays = 30;

    /// <exception cref="InvalidDataException">They have several underlyings.</exception>
    public static List<Snapshot> Join(IEnumerable<Snapshot> snapshots)
    {
        List<Snapshot> all = [.. snapshots],
            joined = [];

        // A vendor's number for an underlying cannot be set against another's name for it.
        if (
            all.Select(one => one.Underlying)
                .OfType<string>()
                .Distinct()
                .GroupBy(name => name.Any(char.IsLetter))
                .FirstOrDefault(kind => kind.Count() > 1) is
            { } several
        )
        {
            throw new InvalidDataException(
                $"The files have several underlyings, {Names.List(several)}; fit each by itself."
            );
        }

        foreach (Snapshot next in all)
        {
            int at = joined.FindLastIndex(other =>
                IsOneMarket(other, next) && !Kinds(other).Intersect(Kinds(next)).Any()
            );
            if (at < 0)
            {
                joined.Add(next);
                continue;
            }

            Snapshot first = joined[at];
            joined[at] = first with
            {
                Listings = [.. first.Listings, .. next.Listings],
                Taken = new[] { first.Taken, next.Taken }.Max(),
                IsDatedByTrades = first.IsDatedByTrades && next.IsDatedByTrades,
                IsInCoin =
                    first.IsInCoin
                    || (
                        first.Layout == Layout.Other
                        && ParityLine.Of([.. first.Listings, .. next.Listings])?.IsInCoin == true
                    ),
                Underlying = first.Underlying ?? next.Underlying,
                Unreadable = first.Unreadable + next.Unreadable,
                NonStandard = first.NonStandard + next.NonStandard,
                Untraded = first.Untraded + next.Untraded,
            };
        }

        return joined;
    }

    private static IEnumerable<(OptionType?, DateOnly?, double?, string)> Kinds(Snapshot snapshot) =>
        snapshot.Listings.Select(listing =>
            (
                listing.Type,
                listing.Series.Expiry,
                listing.Series.Expiry is null ? listing.Series.Years ?? listing.Series.Days : null,
                listing.Series.Root
            )
        );

    private static bool IsOneMarket(Snapshot one, Snapshot other)
    {
        static (bool, bool, bool) Reading(Snapshot snapshot) =>
            (snapshot.Layout == Layout.Plain, snapshot.Layout == Layout.Volatilities, snapshot.IsInCoin);
        if (one.Taken is not { } first || other.Taken is not { } second || Reading(one) != Reading(other))
        {
            return false;
        }

        var (earlier, latest) = first.Date < second.Date ? (one, second.Date) : (other, first.Date);
        return first.Date == second.Date
            || (
                earlier.IsDatedByTrades
                && latest.DayNumber - earlier.Taken!.Value.Date.DayNumber <= MostIdleDays
                && earlier.Listings.All(listing => !(listing.Series.Expiry < latest))
            );
    }
}
