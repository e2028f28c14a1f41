namespace Smfbmj;

/// <summary>
/// A note that pays coupons, and ends at its notional on the first date when the price is at or above the call level. If it is
/// never called and has knocked in, the holder bears a put's loss. With no call level it is a barrier reverse convertible.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Autocall : StructuredProduct
{
    /// <summary>The fraction of the notional that each date pays, if the price is at or above the coupon or the call level.</summary>
    public double Coupon
    {
        get;
        init => field = Fraction(value, 0, nameof(Coupon));
    }

    /// <summary>Whether a coupon that is paid brings with it those missed since the last one.</summary>
    public bool CouponMemory { get; init; }

    /// <summary>The coupons that a live note with a memory still owes.</summary>
    public int MissedCoupons
    {
        get;
        init => field = Guard.Between(value, 0, Limits.Dates, nameof(MissedCoupons));
    }

    /// <summary>The autocall barrier, as a fraction of the reference; by default there is none.</summary>
    public BarrierLevels CallLevel
    {
        get;
        init => field = Guard.NotNull(value, nameof(CallLevel));
    } = BarrierLevels.None;

    /// <summary>The coupon barrier, as a fraction of the reference; by default 0, so that every coupon is paid.</summary>
    public BarrierLevels CouponLevel
    {
        get;
        init => field = Guard.NotNull(value, nameof(CouponLevel));
    } = 0;

    /// <summary>The fraction of the reference at or below which it knocks in. <see cref="Contract.WithHit"/> says that it has.</summary>
    public double? KnockInLevel
    {
        get;
        init => field = Fraction(value, 0, nameof(KnockInLevel)) is > 0 and var level ? level : null;
    }

    /// <summary>When the knock-in barrier is monitored; by default all the time.</summary>
    public KnockInDates KnockInDates
    {
        get;
        init => field = Guard.NotNull(value, nameof(KnockInDates));
    } = KnockInDates.Continuous;

    /// <summary>The put's strike, as a fraction of the reference; 1 by default. At a price of 0 the whole notional is lost.</summary>
    public double PutLevel
    {
        get;
        init => field = Fraction(value, 1e-6, nameof(PutLevel));
    } = 1;

    internal override PayoffKind Kind => PayoffKind.Autocall;

    private protected override Core.Product Terms =>
        Core.Product.NewAutocall(
            new(
                Coupon,
                CouponMemory,
                MissedCoupons,
                CallLevel.Inner,
                CouponLevel.Inner,
                KnockInLevel ?? 0,
                KnockInDates.Inner,
                null,
                KnockInDates.IsDueToday,
                PutLevel,
                Core.AutocallClaim.WholeNote
            )
        );

    internal static Autocall From(Core.Autocall terms) =>
        new()
        {
            Coupon = terms.Coupon,
            CouponMemory = terms.HasMemory,
            MissedCoupons = terms.MissedCoupons,
            CallLevel = new(terms.CallLevel),
            CouponLevel = new(terms.CouponLevel),
            KnockInLevel = terms.KnockInLevel,
            KnockInDates = new(terms.KnockInDates, terms.IsMonitoredToday),
            PutLevel = terms.PutLevel,
        };
}
