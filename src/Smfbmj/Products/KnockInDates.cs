namespace Smfbmj;

/// <summary>When an autocall's knock-in barrier is monitored.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record KnockInDates
{
    internal KnockInDates(Core.Schedule inner, bool isDueToday = false) => (Inner, IsDueToday) = (inner, isDueToday);

    /// <summary>All the time.</summary>
    public static KnockInDates Continuous { get; } = new(Core.Schedule.Continuous);

    /// <summary>Only at expiry.</summary>
    public static KnockInDates AtExpiry { get; } = EqualSteps(1);

    /// <summary>The number of equally spaced dates, if that is how they were given.</summary>
    public int? Count => (Inner as Core.Schedule.EqualSteps)?.count;

    /// <summary>The times still to come, if they were listed.</summary>
    public IReadOnlyList<double>? Times => (Inner as Core.Schedule.OnDates)?.times.ByValue();

    internal Core.Schedule Inner { get; }

    internal bool IsDueToday { get; }

    /// <summary>On this many equally spaced dates, the last at expiry.</summary>
    public static KnockInDates EqualSteps(int dates) =>
        new(Core.Schedule.NewEqualSteps(Guard.Between(dates, 1, Limits.Dates)));

    /// <summary>On a schedule's dates and no others, so the expiry only if it is one of them.</summary>
    public static KnockInDates On(Schedule schedule) =>
        new(Guard.NotNull(schedule).UpTo(Limits.Years), schedule.IsDueToday);

    /// <inheritdoc/>
    public override string ToString() =>
        Count switch
        {
            1 => nameof(AtExpiry),
            { } count => $"{count} equal steps",
            null => Times?.ToString() ?? nameof(Continuous),
        };
}
