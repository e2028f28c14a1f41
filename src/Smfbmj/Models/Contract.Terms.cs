using static System.FormattableString;

namespace Smfbmj;

/// <summary>What an option's strike is set against.</summary>
public enum PayoffKind
{
    /// <summary>The last price.</summary>
    Vanilla,

    /// <summary>The mean of the prices on the option's dates.</summary>
    Asian,

    /// <summary>The best of them.</summary>
    Lookback,

    /// <summary>The last price, with the mean as the strike.</summary>
    AverageStrike,

    /// <summary>The last price, with the best as the strike.</summary>
    FloatingLookback,

    /// <summary>A <see cref="Smfbmj.Autocall"/>, which like the next has terms of its own in place of a strike.</summary>
    Autocall,

    /// <summary>A <see cref="Smfbmj.Cliquet"/>.</summary>
    Cliquet,

    /// <summary>The last price, with a fraction of the price at the start as the strike.</summary>
    ForwardStart,

    /// <summary>A <see cref="Smfbmj.VarianceSwap"/>.</summary>
    VarianceSwap,

    /// <summary>A <see cref="Smfbmj.VolatilitySwap"/>.</summary>
    VolatilitySwap,

    /// <summary>A <see cref="Smfbmj.RangeAccrual"/>.</summary>
    RangeAccrual,

    /// <summary>A <see cref="RecordedPayoff"/>.</summary>
    Recorded,
}

// What a contract shows of itself.
public sealed partial record Contract
{
    /// <summary>What the option pays. A <see cref="Product"/> has no type, and counts as a call.</summary>
    public OptionType Type =>
        (Option?.Sign ?? Start?.sign) < 0
            ? (Option is { Digital: true } ? OptionType.DigitalPut : OptionType.Put)
            : (Option is { Digital: true } ? OptionType.DigitalCall : OptionType.Call);

    /// <summary>Whether this is <see cref="Stock"/>.</summary>
    public bool IsStock => Inner.IsStock;

    /// <summary>The strike; 0 if it floats, or for a <see cref="Product"/>.</summary>
    public double Strike => Option?.Strike ?? Start?.share ?? 0;

    /// <summary>The time to expiry, in years.</summary>
    public double Maturity => Inner.Maturity;

    /// <summary>The lower barrier, if there is one.</summary>
    public double? Lower => Option is { Lower: > 0 and var level } ? level : null;

    /// <summary>The upper barrier, if there is one.</summary>
    public double? Upper => Option is { Upper: < double.PositiveInfinity and var level } ? level : null;

    /// <summary>Whether a hit starts the option rather than ends it.</summary>
    public bool IsKnockIn => Option is { KnockIn: true };

    /// <summary>What a knock-out pays at the hit, or a knock-in at expiry if it was never hit.</summary>
    public double Rebate => Option?.Rebate ?? 0;

    /// <summary>Whether the option can be exercised at any time.</summary>
    public bool IsAmerican => Inner.Exercise.IsAnyTime;

    /// <summary>Whether the option can be exercised on given dates.</summary>
    public bool IsBermudan => Inner.Exercise.IsOnSchedule;

    /// <summary>What the strike is set against.</summary>
    public PayoffKind Payoff =>
        Option switch
        {
            { Underlying.IsMeanPrice: true } own => own.Floating ? PayoffKind.AverageStrike : PayoffKind.Asian,
            { Underlying.IsBestPrice: true } own => own.Floating ? PayoffKind.FloatingLookback : PayoffKind.Lookback,
            _ => Note is null ? PayoffKind.Vanilla : Product?.Kind ?? PayoffKind.ForwardStart,
        };

    /// <summary>The times still to come at which barriers are monitored or prices observed; null if that is all the time.</summary>
    public IReadOnlyList<double>? Dates => Inner.Dates.Schedule.IsContinuous ? null : TimesOf(Inner.Dates.Schedule);

    /// <summary>A Bermudan's times of exercise, beside the expiry; otherwise null.</summary>
    public IReadOnlyList<double>? ExerciseDates => ExerciseSchedule is { } schedule ? TimesOf(schedule) : null;

    /// <summary>Whether a barrier has been hit; null if the spot decides.</summary>
    public bool? Hit => Inner.Hit?.Value;

    /// <summary>The prices on the dates that have passed.</summary>
    public IReadOnlyList<double> Fixings => Inner.Dates.Fixings.ByValue();

    internal Core.Schedule? ExerciseSchedule => (Inner.Exercise as Core.Exercise.OnSchedule)?.Item;

    private Core.OptionTerms? Option => Inner.IsOfOption ? Inner.option : null;

    private Core.Product.ForwardStart? Start => Note?.Product as Core.Product.ForwardStart;

    /// <summary>Whether the terms are the same, in years from today.</summary>
    public bool Equals(Contract? other) => other is not null && Inner.Equals(other.Inner);

    /// <inheritdoc/>
    public override int GetHashCode() => Inner.GetHashCode();

    /// <inheritdoc/>
    public override string ToString()
    {
        string Describe(Core.Schedule schedule) =>
            schedule is Core.Schedule.EqualSteps equal ? $"{equal.count} equal steps" : $"{TimesOf(schedule)}";
        string knock = IsKnockIn ? "in" : "out";
        string?[] terms =
        [
            Option is { Floating: true } ? null
            : Product is { } product ? Invariant($"{product}")
            : Invariant($"strike {Strike}"),
            Invariant($"maturity {Maturity}"),
            Payoff == PayoffKind.Vanilla || Product is not null ? null : $"{Payoff}",
            Lower is null ? null : Invariant($"{knock} below {Lower}"),
            Upper is null ? null : Invariant($"{knock} above {Upper}"),
            Rebate == 0 ? null : Invariant($"rebate {Rebate}"),
            Hit is { } hit ? (hit ? "hit" : "not hit") : null,
            Inner.Dates.Schedule.IsContinuous ? null : $"on {Describe(Inner.Dates.Schedule)}",
            Fixings.Count == 0 ? null : $"fixings {Fixings}",
            IsAmerican ? "American" : null,
            ExerciseSchedule is { } schedule ? $"Bermudan on {Describe(schedule)}" : null,
        ];
        return IsStock
            ? nameof(Stock)
            : $"{(Product is null ? Type : nameof(Contract))}({string.Join(", ", terms.OfType<string>())})";
    }

    private IReadOnlyList<double> TimesOf(Core.Schedule schedule) =>
        Core.Schedules.timesOf(Maturity, schedule).ByValue();
}
