namespace Smfbmj;

/// <summary>
/// An option's terms. Immutable: each method returns a new contract. Times are in years from today.
/// Barriers are watched continuously unless dates are given, and a spot at or past a barrier counts as a hit.
/// </summary>
public sealed class Contract
{
    private Contract(Core.Contract inner) => Inner = inner;

    /// <summary>What the option pays.</summary>
    public OptionType Type => (OptionType)((Inner.Digital ? 2 : 0) + (Inner.Sign < 0 ? 1 : 0));

    /// <summary>The strike.</summary>
    public double Strike => Inner.Strike;

    /// <summary>The time to expiry, in years.</summary>
    public double Maturity => Inner.Maturity;

    /// <summary>The lower barrier, if there is one.</summary>
    public double? Lower => Inner.Lower > 0 ? Inner.Lower : null;

    /// <summary>The upper barrier, if there is one.</summary>
    public double? Upper => double.IsFinite(Inner.Upper) ? Inner.Upper : null;

    /// <summary>Whether a hit starts the option rather than ends it.</summary>
    public bool IsKnockIn => Inner.KnockIn;

    /// <summary>What a knock-out pays at the hit, or a knock-in at expiry if it was never hit.</summary>
    public double Rebate => Inner.Rebate;

    /// <summary>Whether the option can be exercised at any time.</summary>
    public bool IsAmerican => Inner.American;

    internal Core.Contract Inner { get; }

    /// <summary>A European option of any type.</summary>
    public static Contract European(OptionType type, double strike, double maturity) =>
        new(
            Core.Contracts.european(
                Guard.Defined(type) is OptionType.Call or OptionType.DigitalCall ? 1 : -1,
                type is OptionType.DigitalCall or OptionType.DigitalPut,
                Guard.Price(strike),
                Guard.Time(maturity)
            )
        );

    /// <summary>A European call.</summary>
    public static Contract Call(double strike, double maturity) => European(OptionType.Call, strike, maturity);

    /// <summary>A European put.</summary>
    public static Contract Put(double strike, double maturity) => European(OptionType.Put, strike, maturity);

    /// <summary>A European option that pays 1 above the strike.</summary>
    public static Contract DigitalCall(double strike, double maturity) =>
        European(OptionType.DigitalCall, strike, maturity);

    /// <summary>A European option that pays 1 below the strike.</summary>
    public static Contract DigitalPut(double strike, double maturity) =>
        European(OptionType.DigitalPut, strike, maturity);

    /// <summary>Ends the option when the price falls to the barrier, and pays the rebate then.</summary>
    public Contract KnockOutBelow(double barrier, double rebate = 0) => Barred(barrier, Upper, false, rebate);

    /// <summary>Ends the option when the price rises to the barrier, and pays the rebate then.</summary>
    public Contract KnockOutAbove(double barrier, double rebate = 0) => Barred(Lower, barrier, false, rebate);

    /// <summary>Ends the option when the price reaches either barrier, and pays the rebate then.</summary>
    public Contract KnockOutOutside(double lower, double upper, double rebate = 0) =>
        Barred(lower, upper, false, rebate);

    /// <summary>Starts the option when the price falls to the barrier; otherwise pays the rebate at expiry.</summary>
    public Contract KnockInBelow(double barrier, double rebate = 0) => Barred(barrier, Upper, true, rebate);

    /// <summary>Starts the option when the price rises to the barrier; otherwise pays the rebate at expiry.</summary>
    public Contract KnockInAbove(double barrier, double rebate = 0) => Barred(Lower, barrier, true, rebate);

    /// <summary>Starts the option when the price reaches either barrier; otherwise pays the rebate at expiry.</summary>
    public Contract KnockInOutside(double lower, double upper, double rebate = 0) => Barred(lower, upper, true, rebate);

    /// <summary>Watches barriers, or observes prices, on this many equally spaced dates, the last at expiry.</summary>
    public Contract OnDates(int dates) =>
        With(schedule: Core.Schedule.NewEqualSteps(Guard.Between(dates, 1, Limits.Dates)));

    /// <summary>Watches barriers, or observes prices, at increasing times after today and up to expiry.</summary>
    public Contract OnDates(ReadOnlySpan<double> times) =>
        With(schedule: Core.Schedule.NewOnDates(Guard.Times(times, Maturity)));

    /// <summary>Allows exercise at any time. For calls and puts, with or without a knock-out.</summary>
    public Contract AsAmerican() => With(american: true);

    /// <summary>Sets the strike against the arithmetic mean of the prices on the option's dates.</summary>
    public Contract AsAsian() => With(underlying: Core.Underlying.MeanPrice);

    /// <summary>Sets the strike against the best price on the option's dates: a call's highest, a put's lowest.</summary>
    public Contract AsLookback() => With(underlying: Core.Underlying.BestPrice);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is Contract other && Inner.Equals(other.Inner);

    /// <inheritdoc/>
    public override int GetHashCode() => Inner.GetHashCode();

    /// <inheritdoc/>
    public override string ToString() => FormattableString.Invariant($"{Type}(strike {Strike}, maturity {Maturity})");

    private Contract Barred(double? lower, double? upper, bool knockIn, double rebate)
    {
        double low = lower is { } below ? Guard.Price(below, nameof(lower)) : 0;
        double high = upper is { } above ? Guard.Price(above, nameof(upper)) : double.PositiveInfinity;
        if (high <= low * (1 + 1e-9))
        {
            throw Guard.OutOfRange(nameof(upper), high, $"above the lower barrier {low}");
        }

        // A second barrier shares the first one's terms, so it must not change them unnoticed.
        bool addsSecond = Lower.HasValue != Upper.HasValue && lower.HasValue && upper.HasValue;
        if (addsSecond && (knockIn != IsKnockIn || (rebate != Rebate && Rebate != 0)))
        {
            throw new ArgumentException(
                "Two barriers must both knock out or both knock in, with the same rebate.",
                nameof(rebate)
            );
        }

        return new(
            new Core.Contract(
                Inner.Sign,
                Inner.Digital,
                Strike,
                Maturity,
                low,
                high,
                knockIn,
                Guard.Between(rebate, 0, 1e15),
                Inner.Schedule,
                IsAmerican,
                Inner.Underlying
            )
        );
    }

    private Contract With(Core.Schedule? schedule = null, bool? american = null, Core.Underlying? underlying = null) =>
        new(
            new Core.Contract(
                Inner.Sign,
                Inner.Digital,
                Strike,
                Maturity,
                Inner.Lower,
                Inner.Upper,
                IsKnockIn,
                Rebate,
                schedule ?? Inner.Schedule,
                american ?? IsAmerican,
                underlying ?? Inner.Underlying
            )
        );
}
