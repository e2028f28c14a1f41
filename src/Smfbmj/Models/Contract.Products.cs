namespace Smfbmj;

// Notes, swaps and forward starts.
public sealed partial record Contract
{
    /// <summary>A business day is never rolled back further than this, in years.</summary>
    private const double LongestRoll = 7.5 / 365;

    /// <summary>The terms of a note, a swap or a recorded payoff; null for an option.</summary>
    public StructuredProduct? Product => Note is { } note ? StructuredProduct.From(note) : null;

    private Core.Note? Note => Inner.IsOfNote ? Inner.note : null;

    /// <summary>The dates with their stub, for a note that fixings may yet show to be live.</summary>
    private Schedule? ScheduleIfLive { get; init; }

    /// <summary>A note, a swap or a recorded payoff. It still needs its dates, of which the expiry is always one.</summary>
    /// <exception cref="ArgumentException">A floor is above its cap, or a knock-in date is after the expiry.</exception>
    public static Contract Of(StructuredProduct product, double maturity)
    {
        Core.Note note = Guard.NotNull(product).ToCore(Guard.Time(maturity));
        Core.NoteTerms.requireOrdered(note);
        return new(Core.Contract.NewOfNote(note));
    }

    /// <inheritdoc cref="Of(StructuredProduct, double)"/>
    public static Contract Of(StructuredProduct product, DateOnly expiry, DateOnly today) =>
        Of(product, Guard.Maturity(expiry, today)).Dated(today, expiry);

    /// <summary>A call or put on one share, whose strike is set at a later time.</summary>
    /// <param name="type">A call or a put.</param>
    /// <param name="strike">A fraction of the price at the start, such as 1.05.</param>
    /// <param name="start">In years from today. If it is negative, <see cref="WithFixings"/> gives the price then.</param>
    /// <param name="maturity">In years from today.</param>
    public static Contract ForwardStart(OptionType type, double strike, double start, double maturity)
    {
        Contract unstarted = Unstarted(type, strike, maturity);
        return Guard.Between(start, -Limits.Years, Limits.Years) > 0 && start >= maturity
            ? throw Guard.OutOfRange(nameof(start), start, $"before the maturity {maturity}")
            : unstarted.OnDates(start == 0 ? new Schedule([], null) : Schedule.AtTimes([start]));
    }

    /// <summary>A call or put on one share, whose strike is a fraction of the close on a date.</summary>
    public static Contract ForwardStart(
        OptionType type,
        double strike,
        DateOnly start,
        DateOnly expiry,
        DateOnly today
    ) => ForwardStart(type, strike, DayCount.Years(today, start), Guard.Maturity(expiry, today)).Dated(today, expiry);

    internal static Contract Unstarted(OptionType type, double strike, double maturity)
    {
        Core.Product terms = type is OptionType.Call or OptionType.Put
            ? Core.Product.NewForwardStart(type == OptionType.Call ? 1 : -1, Guard.Price(strike))
            : throw new ArgumentException($"A forward start is a call or a put, not a {type}.", nameof(type));
        return new(Core.Contract.NewOfNote(Core.Notes.create(terms, 1, null, Guard.Time(maturity))));
    }

    /// <summary>A note's dates end on its expiry. Those counted back from it may have rolled it onto a business day.</summary>
    private Core.Schedule EndingOnExpiry(Core.Schedule schedule, bool isCountedBack)
    {
        if (
            Note is not { Product.IsForwardStart: false }
            || Maturity == 0
            || schedule is not Core.Schedule.OnDates { times: var times }
        )
        {
            return schedule;
        }

        bool endsThere = times is [.., var last] && Maturity - last <= (isCountedBack ? LongestRoll : 0);
        return Core.Schedule.NewOnDates([.. endsThere ? times[..^1] : times, Maturity]);
    }
}
