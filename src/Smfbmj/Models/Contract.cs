namespace Smfbmj;

/// <summary>
/// An option, a note or a stock. Immutable: each method returns a new contract. Times are in years from today.
/// Barriers are monitored continuously unless dates are given, and a spot at or past a barrier counts as a hit
/// unless <see cref="WithHit"/> says otherwise. A term that a note or a stock does not have throws an <see cref="ArgumentException"/>.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed partial record Contract
{
    internal Contract(Core.Contract inner) => Inner = inner;

    private Contract(Core.OptionTerms option) => Inner = Core.Contract.NewOfOption(option);

    internal Core.Contract Inner { get; private init; }

    /// <summary>One unit of the underlying, for a book's hedge.</summary>
    public static Contract Stock { get; } = new(Core.Contract.Stock);

    /// <summary>A European option of any type.</summary>
    public static Contract European(OptionType type, double strike, double maturity) =>
        new(
            Core.Options.european(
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

    /// <summary>A call or put on the last price, whose strike is the mean of the prices on its dates.</summary>
    public static Contract AverageStrike(OptionType type, double maturity) => Floating(type, maturity).AsAsian();

    /// <summary>The right to buy at the lowest of the prices on its dates, or to sell at the highest, at expiry.</summary>
    public static Contract FloatingLookback(OptionType type, double maturity) => Floating(type, maturity).AsLookback();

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

    /// <summary>Monitors barriers, or observes prices, on this many equally spaced dates, the last at expiry.</summary>
    public Contract OnDates(int dates) => Observed(EqualSteps(dates));

    /// <summary>Monitors barriers, or observes prices, at increasing times after today and up to expiry.</summary>
    public Contract OnDates(ReadOnlySpan<double> times) =>
        Observed(Core.Schedule.NewOnDates(Guard.Times(times, Maturity)));

    /// <summary>
    /// Monitors barriers, or observes prices, on a schedule's dates. If those were counted back, a note with no reference and
    /// no fixings is new, and has no date in the first tenth of a period.
    /// </summary>
    public Contract OnDates(Schedule schedule) =>
        Guard.NotNull(schedule).HasBegun && Product is { NeedsReference: true, Reference: null }
            ? throw new ArgumentException("It was issued before today, so it needs its initial fixing as reference.")
        : schedule.Stub > 0 && Product is { Reference: null } && Inner.Dates.Fixings.Length == 0
            ? Observed(schedule.WithoutStub(), isCountedBack: true) with
            {
                ScheduleIfLive = schedule,
            }
        : Observed(schedule, isCountedBack: schedule.Passed is null);

    /// <summary>Says whether a barrier has been hit. If not, the spot may be past a barrier that is monitored on dates.</summary>
    public Contract WithHit(bool hit) => With(Core.ContractTerms.hit(hit, Inner));

    /// <summary>
    /// The prices of an Asian, a lookback or a note on the dates that have passed. Where their number is known, today's may be
    /// left out, and is then the spot. An autocall takes only today's.
    /// </summary>
    /// <exception cref="ArgumentException">Past dates were listed, and their number is another.</exception>
    public Contract WithFixings(ReadOnlySpan<double> fixings)
    {
        Guard.Between(fixings.Length, 0, Limits.Dates, "The number of fixings");
        double[] prices = Array.ConvertAll(fixings.ToArray(), price => Guard.Price(price, "A fixing"));
        Core.ObservationDates dates = new(Inner.Dates.Schedule, prices, Inner.Dates.Passed, Inner.Dates.IsDueToday);
        Contract live = With(Core.ContractTerms.observed(dates, Inner));
        if (Product is not Autocall)
        {
            Core.Schedules.requireAllFixings(dates);
        }

        return ScheduleIfLive is null ? live : live.OnDates(ScheduleIfLive);
    }

    /// <summary>
    /// Allows exercise at any time. For calls and puts, with or without a knock-out. A digital becomes a one-touch,
    /// which pays 1 as soon as the price reaches the strike.
    /// </summary>
    public Contract AsAmerican() => Exercised(Core.Exercise.AnyTime);

    /// <summary>Allows exercise on this many equally spaced dates, the last at expiry.</summary>
    public Contract AsBermudan(int dates) => Exercised(Core.Exercise.NewOnSchedule(EqualSteps(dates)));

    /// <summary>Allows exercise at increasing times, and at expiry.</summary>
    public Contract AsBermudan(ReadOnlySpan<double> times) => AsBermudan(Schedule.AtTimes(times));

    /// <summary>Allows exercise on a schedule's dates, and at expiry.</summary>
    public Contract AsBermudan(Schedule schedule) =>
        Exercised(Core.Exercise.NewOnSchedule(Guard.NotNull(schedule).UpTo(Maturity)));

    /// <summary>Sets the strike against the arithmetic mean of the prices on the option's dates.</summary>
    public Contract AsAsian() => With(Core.ContractTerms.setAgainst(Core.Underlying.MeanPrice, Inner));

    /// <summary>Sets the strike against the best price on the option's dates: a call's highest, a put's lowest.</summary>
    public Contract AsLookback() => With(Core.ContractTerms.setAgainst(Core.Underlying.BestPrice, Inner));

    private static Core.Schedule EqualSteps(int dates) =>
        Core.Schedule.NewEqualSteps(Guard.Between(dates, 1, Limits.Dates));

    private static Contract Floating(OptionType type, double maturity) =>
        type is OptionType.Call or OptionType.Put
            ? new(Core.Options.floating(type == OptionType.Call ? 1 : -1, Guard.Time(maturity)))
            : throw new ArgumentException($"A floating strike is for calls and puts, not for a {type}.", nameof(type));

    internal Contract Observed(Schedule schedule, bool isCountedBack) =>
        Observed(schedule.UpTo(Maturity), schedule.Passed, schedule.IsDueToday, isCountedBack);

    private Contract Observed(
        Core.Schedule schedule,
        int? passed = null,
        bool isDueToday = false,
        bool isCountedBack = false
    ) =>
        this with
        {
            Inner = Core.ContractTerms.observed(
                new(EndingOnExpiry(schedule, isCountedBack), Inner.Dates.Fixings, passed.ToOption(), isDueToday),
                Inner
            ),
            ScheduleIfLive = null,
        };

    internal Contract Barred(double? lower, double? upper, bool knockIn, double rebate)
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

        return With(Core.ContractTerms.barred(low, high, knockIn, Guard.Between(rebate, 0, 1e15), Inner));
    }

    private Contract Exercised(Core.Exercise exercise) => With(Core.ContractTerms.exercised(exercise, Inner));

    private Contract With(Core.Contract inner) => this with { Inner = inner };
}
