namespace Smfbmj;

internal sealed record ContractForm(
    OptionType Type,
    double Strike,
    double Maturity,
    PayoffKind Payoff = PayoffKind.Vanilla,
    [property: JsonIgnore(Condition = Form.Unset)] double? Lower = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Upper = null,
    bool IsKnockIn = false,
    double Rebate = 0,
    [property: JsonIgnore(Condition = Form.Unset)] bool? Hit = null,
    [property: JsonIgnore(Condition = Form.Unset)] int? DateCount = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<double>? Dates = null,
    [property: JsonIgnore(Condition = Form.Unset)] int? PassedDates = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<double>? Fixings = null,
    bool IsAmerican = false,
    [property: JsonIgnore(Condition = Form.Unset)] int? ExerciseDateCount = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<double>? ExerciseDates = null,
    [property: JsonIgnore(Condition = Form.Unset)] DateOnly? Today = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool IsStock = false,
    [property: JsonIgnore(Condition = Form.Unset)] StructuredProduct? Product = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool IsDueToday = false,
    [property: JsonIgnore(Condition = Form.Unset)] DateOnly? Expiry = null
) : Form, IForm<Contract, ContractForm>
{
    public static ContractForm From(Contract contract) =>
        new(
            contract.Type,
            contract.Strike,
            contract.Maturity,
            contract.Payoff,
            contract.Lower,
            contract.Upper,
            contract.IsKnockIn,
            contract.Rebate,
            contract.Hit
        )
        {
            DateCount = (contract.Inner.Dates.Schedule as Core.Schedule.EqualSteps)?.count,
            Dates = (contract.Inner.Dates.Schedule as Core.Schedule.OnDates)?.times,
            PassedDates = contract.Inner.Dates.Passed?.Value,
            Fixings = contract.Fixings.Count > 0 ? contract.Fixings : null,
            IsAmerican = contract.IsAmerican,
            ExerciseDateCount = (contract.ExerciseSchedule as Core.Schedule.EqualSteps)?.count,
            ExerciseDates = (contract.ExerciseSchedule as Core.Schedule.OnDates)?.times,
            Today = contract.Today,
            IsStock = contract.IsStock,
            Product = contract.Product,
            IsDueToday = contract.Inner.Dates.IsDueToday,
            Expiry = contract.Expiry,
        };

    public Contract Restore()
    {
        Contract contract = Exercised(Barred(Plain()));
        contract = Hit is { } hit ? contract.WithHit(hit) : contract;
        // Before the dates, so that a number of fixings that is wrong stays for pricing to refuse, as it was.
        contract = Fixings is null ? contract : contract.WithFixings([.. Fixings]);
        contract = (DateCount, Dates, PassedDates) switch
        {
            (null, null, null) => contract,
            ({ } count, null, null) => contract.OnDates(count),
            (null, { } times, var passed) => contract.Observed(
                new ScheduleForm(times, passed, IsDueToday).Restore(),
                isCountedBack: false
            ),
            _ => throw new ArgumentException("Give either DateCount or Dates, and PassedDates only with Dates."),
        };
        return Today is { } today
            ? contract.Dated(today, Expiry ?? today.AddDays((int)Math.Round(365 * Maturity)))
            : contract;
    }

    private Contract Plain() =>
        Guard.Defined(Payoff) switch
        {
            _ when Product is not null => (Type, Strike, Payoff, IsStock) == (OptionType.Call, 0, Product.Kind, false)
                ? Contract.Of(Product, Maturity)
                : throw new ArgumentException(
                    $"With this Product the contract is a Call whose Strike is 0 and whose Payoff is {Product.Kind}."
                ),
            _ when IsStock => (Type, Strike, Maturity, Payoff) is (OptionType.Call, 0, 0, PayoffKind.Vanilla)
                ? Contract.Stock
                : throw new ArgumentException("A stock is a Call whose Strike and Maturity are 0."),
            PayoffKind.Vanilla => Contract.European(Type, Strike, Maturity),
            PayoffKind.Asian => Contract.European(Type, Strike, Maturity).AsAsian(),
            PayoffKind.Lookback => Contract.European(Type, Strike, Maturity).AsLookback(),
            PayoffKind.ForwardStart => Contract.Unstarted(Type, Strike, Maturity),
            > PayoffKind.FloatingLookback => throw new ArgumentException($"A {Payoff} needs its Product."),
            _ when Strike != 0 => throw Guard.OutOfRange(nameof(Strike), Strike, $"0, since it floats"),
            PayoffKind.AverageStrike => Contract.AverageStrike(Type, Maturity),
            _ => Contract.FloatingLookback(Type, Maturity),
        };

    private Contract Barred(Contract contract) =>
        (Lower ?? Upper) is not null ? contract.Barred(Lower, Upper, IsKnockIn, Rebate)
        : IsKnockIn || Rebate != 0
            ? throw new ArgumentException("IsKnockIn and Rebate need a Lower or an Upper barrier.")
        : contract;

    private Contract Exercised(Contract contract) =>
        (IsAmerican, ExerciseDateCount, ExerciseDates) switch
        {
            (false, null, null) => contract,
            (true, null, null) => contract.AsAmerican(),
            (false, { } count, null) => contract.AsBermudan(count),
            (false, null, { } times) => contract.AsBermudan(new ScheduleForm(times).Restore()),
            _ => throw new ArgumentException("Give only one of IsAmerican, ExerciseDateCount and ExerciseDates."),
        };
}

internal sealed record ScheduleForm(
    IReadOnlyList<double> Times,
    [property: JsonIgnore(Condition = Form.Unset)] int? Passed = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool IsDueToday = false,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double Stub = 0,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool HasBegun = false
) : Form, IForm<Schedule, ScheduleForm>
{
    public static ScheduleForm From(Schedule schedule) =>
        new(schedule.Times, schedule.Passed, schedule.IsDueToday, schedule.Stub, schedule.HasBegun);

    public Schedule Restore() =>
        new(
            Times.Count == 0 ? [] : Guard.Times([.. Times], name: "dates"),
            Passed is { } passed ? Guard.Between(passed, IsDueToday ? 1 : 0, Limits.Dates) : null
        )
        {
            IsDueToday = IsDueToday,
            Stub = Guard.Between(Stub, 0, 1),
            HasBegun = HasBegun,
        };
}
