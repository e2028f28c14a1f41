namespace Smfbmj.IO;

/// <summary>Finds when a file's quotes were taken, from the best evidence that it has.</summary>
internal sealed class MarketDates(Exchange exchange, bool tradesAtNight, ChainOptions options, Action<string> warn)
{
    private const double RecentHours = 0.5;

    /// <summary>How long after the last trade a file may have been made, delayed quotes included.</summary>
    private static readonly TimeSpan Delay = TimeSpan.FromMinutes(45);

    /// <summary>Years with the hours in them agree on those to within this many, whatever the length of their year.</summary>
    private const double SameHour = 0.5;

    private bool stampsInUtc;

    /// <summary>The quotes of each market date, in order. The moment is null if nothing shows it.</summary>
    /// <exception cref="InvalidDataException">The date that was given is none of a file's several.</exception>
    public List<(QuoteTime? Taken, bool ByTrades, Listing[] Listings)> Split(
        List<Listing> listings,
        Stamp? title,
        IReadOnlyCollection<Stamp> trades
    )
    {
        DateOnly? given = options.Date;
        stampsInUtc = AreInUtc(listings, trades);
        Dictionary<Series, QuoteTime?> stated = listings
            .Select(listing => listing.Series)
            .Distinct()
            .ToDictionary(series => series, Stated);
        bool repeats = listings.DistinctBy(listing => listing.Identity).Count() < 0.75 * listings.Count;
        QuoteTime? last = stated.Values.Max(),
            only = stated.Values.Select(moment => moment?.Date).OfType<DateOnly>().Distinct().Count() == 1
                ? last
                : null;
        if (
            only is null
            && last is not null
            && !repeats
            && stated.Keys.All(series => series.Date is null && series.Expiry >= last.Value.Date)
        )
        {
            // Such stamps say when each option was listed or last changed.
            warn(
                $"Each option is there once, with stamps of several dates; all are taken as quoted on the last, {last.Value.Date:O}."
            );
            stated = stated.Keys.ToDictionary(series => series, _ => last);
        }
        var days = listings
            .GroupBy(listing => (stated[listing.Series] ?? only)?.Date ?? (repeats ? FromDays(listing.Series) : null))
            .OrderBy(day => day.Key)
            .ToList();
        if (days.Count > 1 && given is not null)
        {
            days = days.FindAll(day => day.Key == given) is [_] chosen
                ? chosen
                : throw new InvalidDataException(
                    $"The file has {days.Count} market dates, and {given:O} is not one of them: {Names.List(days.Select(day => $"{day.Key:O}"))}."
                );
        }

        return days.ConvertAll(day =>
        {
            Listing[] latest = Latest(UpToGivenTime([.. day], stated));
            QuoteTime? firm = latest.Max(listing => stated[listing.Series])
                ?? (title is { } stamp ? exchange.Quoted(stamp) : Commonest(latest, FromDays));
            QuoteTime? taken = firm ?? FromTrades(trades) ?? Commonest(latest, FromYears);
            taken = given is { } date && date != taken?.Date ? new QuoteTime(date) : taken;
            return (
                taken is { } known ? GivenTime(known.Date) ?? WithHourOfYears(known, latest) : taken,
                given is null && firm is null && trades.Count > 0,
                latest
            );
        });
    }

    private QuoteTime? GivenTime(DateOnly date) =>
        options.Time is { } time
            ? exchange.Given(new(date, time.ToTimeSpan().TotalHours, options.UtcOffset?.TotalHours))
            : null;

    /// <summary>All of a day's quotes, unless a time is given and most of its options were quoted by then too.</summary>
    private Listing[] UpToGivenTime(Listing[] day, Dictionary<Series, QuoteTime?> stated)
    {
        Listing[] earlier = Array.FindAll(day, listing =>
            stated[listing.Series] is { } time && GivenTime(time.Date)?.CompareTo(time) >= 0
        );
        static int Count(Listing[] some) => some.DistinctBy(listing => listing.Identity).Count();
        return earlier.Length > 0 && Count(day) < 0.75 * day.Length && 2 * Count(earlier) > Count(day) ? earlier : day;
    }

    /// <summary>A file with a date alone may count the day's remaining hours in its years.</summary>
    private QuoteTime WithHourOfYears(QuoteTime taken, Listing[] listings)
    {
        double[] hours =
        [
            .. from series in listings.Select(listing => listing.Series).Distinct()
            where series is { Years: > 0 and < 0.05, Expiry: not null }
            let toClose = ListedOptions.Maturity(exchange, taken, series.Expiry!.Value, series.SettlesAtOpen)
            select 24 * 365 * (series.Years!.Value - toClose),
        ];
        return
            taken.HoursLeft == 0
            && hours.Length > 0
            && hours.Min() > Math.Max(SameHour, hours.Max() - SameHour)
            && hours.Max() <= exchange.Settles() - exchange.Opens()
            ? new(taken.Date, Math.Round(60 * hours.Max()) / 60)
            : taken;
    }

    private static DateOnly? FromDays(Series series) =>
        series.Days is >= 0 and < 80_000 and var days ? series.Expiry?.AddDays(-(int)Math.Round(days)) : null;

    /// <summary>Only a near expiry gives the market date whatever the table's day count.</summary>
    private static DateOnly? FromYears(Series series) =>
        series.Years is > 0 and < 0.1 and var years ? series.Expiry?.AddDays(-(int)Math.Round(365.25 * years)) : null;

    private QuoteTime? Commonest(Listing[] listings, Func<Series, DateOnly?> date) =>
        listings
            .Select(listing => date(listing.Series))
            .OfType<DateOnly>()
            .CountBy(day => day)
            .OrderByDescending(pair => (pair.Value, pair.Key))
            .Select(pair => (QuoteTime?)new QuoteTime(exchange.Traded(pair.Key)))
            .FirstOrDefault();

    /// <summary>Stamps with no zone are in UTC if that puts the last of them just after the last trade.</summary>
    private bool AreInUtc(List<Listing> listings, IReadOnlyCollection<Stamp> trades)
    {
        Stamp[] stamps =
        [
            .. listings
                .Select(listing =>
                    listing.Series.Date is { Hour: not null } ? listing.Series.Date : listing.Series.Stamp
                )
                .OfType<Stamp>(),
        ];
        if (
            exchange is not (Exchange.NewYork or Exchange.Nse)
            || stamps.DefaultIfEmpty().MaxBy(stamp => stamp.Clock) is not { Hour: not null, Offset: null } last
            || !trades.Any(trade => trade.Hour is not null)
        )
        {
            return false;
        }

        Stamp inUtc = last with { Offset = 0 };
        TimeSpan wait =
            exchange.Local(inUtc) - trades.Where(trade => trade.Hour is not null).Max(trade => exchange.Local(trade));
        if (wait < TimeSpan.Zero || wait > Delay || exchange.Quoted(inUtc) == exchange.Quoted(last))
        {
            return false;
        }

        warn("The time stamps have no zone. They are taken as UTC, which puts them just after the last trade.");
        return true;
    }

    /// <summary>A date column outranks a stamp, which may be that of the download.</summary>
    private QuoteTime? Stated(Series series)
    {
        QuoteTime At(Stamp time) =>
            exchange.Quoted(stampsInUtc && time.Offset is null ? time with { Offset = 0 } : time);

        // Where trading never stops, a stamp at midnight is a time like any other.
        QuoteTime? date = series.Date is { } day ? At(day) : null,
            stamp = series.Stamp is { } time
                ? At(time.IsMidnight && exchange.Opens() is null ? time with { Hour = 0 } : time)
                : null;
        return date is null || (stamp?.Date == date.Value.Date && series.Date!.Value.Hour is null) ? stamp : date;
    }

    /// <summary>The last trade gives the hour only at night, or if trading was still busy then, well before the close.</summary>
    private QuoteTime? FromTrades(IReadOnlyCollection<Stamp> trades)
    {
        QuoteTime[] moments =
        [
            .. trades
                .Select(trade => exchange.Quoted(trade, tradesAtNight && trade.Offset is not null))
                .OrderDescending()
                .Take(10),
        ];
        return moments is not [var last, ..] ? null
            : last.HoursLeft < 0 || last.HoursLeft > exchange.Settles() - exchange.Opens() ? last
            : moments.Count(moment => moment.Date == last.Date && moment.HoursLeft < last.HoursLeft + RecentHours) == 10
            && last.HoursLeft > 2 * RecentHours
                ? last
            : new(last.Date);
    }

    /// <summary>Where a day quotes its options at several times, the last round of quotes.</summary>
    private Listing[] Latest(Listing[] day)
    {
        static DateTime Time(Listing listing) =>
            (listing.Series.Date is { Hour: not null } ? listing.Series.Date : listing.Series.Stamp)?.Clock ?? default;
        if (day.DistinctBy(Time).Take(2).Count() < 2)
        {
            return day;
        }

        DateTime[][] repeated =
        [
            .. day.GroupBy(listing => listing.Identity, Time)
                .Select(times => times.Distinct().OrderDescending().Take(2).ToArray()),
        ];
        if (2 * repeated.Count(times => times.Length > 1) <= repeated.Length)
        {
            return day;
        }

        Dictionary<(DateOnly?, double?, string, bool, OptionType?, double), DateTime> last = day.GroupBy(
                listing => listing.Identity,
                Time
            )
            .ToDictionary(times => times.Key, times => times.Max());
        DateTime before = repeated
            .Where(times => times.Length > 1)
            .Select(times => times[1])
            .Order()
            .ElementAt(repeated.Count(times => times.Length > 1) / 2);
        Listing[] latest = Array.FindAll(day, listing =>
            Time(listing) > before && Time(listing) == last[listing.Identity]
        );
        warn(
            FormattableString.Invariant(
                $"The options are quoted at several times of one day; those of {day.Max(Time):yyyy-MM-dd HH:mm} are used, and {day.Length - latest.Length} earlier quotes are not."
            )
        );
        return latest;
    }
}
