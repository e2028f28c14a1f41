using System.Text.Json;

namespace Smfbmj;

/// <summary>The terms of every product, of which each has only its own.</summary>
internal sealed record ProductForm(
    PayoffKind Kind,
    [property: JsonIgnore(Condition = Form.Unset)] double? Notional = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Reference = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Coupon = null,
    [property: JsonIgnore(Condition = Form.Unset)] bool? CouponMemory = null,
    [property: JsonIgnore(Condition = Form.Unset)] int? MissedCoupons = null,
    [property: JsonIgnore(Condition = Form.Unset)] BarrierLevels? CallLevel = null,
    [property: JsonIgnore(Condition = Form.Unset)] BarrierLevels? CouponLevel = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? KnockInLevel = null,
    [property: JsonIgnore(Condition = Form.Unset)] KnockInDates? KnockInDates = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? PutLevel = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? LocalFloor = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? LocalCap = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? GlobalFloor = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? GlobalCap = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Strike = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? PerYear = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Lower = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Upper = null,
    [property: JsonIgnore(Condition = Form.Unset)] GraphForm? Graph = null
) : Form, IForm<StructuredProduct, ProductForm>
{
    public static ProductForm From(StructuredProduct product)
    {
        ProductForm form = new(product.Kind, product.Notional, product.Reference);
        return product switch
        {
            Autocall note => form with
            {
                Coupon = note.Coupon,
                CouponMemory = note.CouponMemory,
                MissedCoupons = note.MissedCoupons,
                CallLevel = note.CallLevel,
                CouponLevel = note.CouponLevel,
                KnockInLevel = note.KnockInLevel,
                KnockInDates = note.KnockInDates,
                PutLevel = note.PutLevel,
            },
            Cliquet note => form with
            {
                LocalFloor = note.LocalFloor,
                LocalCap = note.LocalCap,
                GlobalFloor = note.GlobalFloor,
                GlobalCap = note.GlobalCap,
            },
            VarianceSwap swap => form with { Strike = swap.Strike, PerYear = swap.PerYear },
            VolatilitySwap swap => form with { Strike = swap.Strike, PerYear = swap.PerYear },
            RangeAccrual note => form with { Coupon = note.Coupon, Lower = note.Lower, Upper = note.Upper },
            _ => form with { Graph = GraphForm.From(((RecordedPayoff)product).Graph) },
        };
    }

    public StructuredProduct Restore()
    {
        StructuredProduct product = Terms() with { Notional = Notional ?? 100, Reference = Reference };
        HashSet<string> own =
        [
            .. From(product).Given(),
            .. product is Autocall ? [nameof(KnockInLevel)] : Array.Empty<string>(),
        ];
        return Given().FirstOrDefault(term => !own.Contains(term)) is { } stray
            ? throw new ArgumentException($"{stray} is not a term of a {Kind}.")
            : product;
    }

    private StructuredProduct Terms() =>
        Kind switch
        {
            PayoffKind.Autocall => new Autocall
            {
                Coupon = Coupon ?? 0,
                CouponMemory = CouponMemory ?? false,
                MissedCoupons = MissedCoupons ?? 0,
                CallLevel = CallLevel ?? BarrierLevels.None,
                CouponLevel = CouponLevel ?? 0,
                KnockInLevel = KnockInLevel,
                KnockInDates = KnockInDates ?? KnockInDates.Continuous,
                PutLevel = PutLevel ?? 1,
            },
            PayoffKind.Cliquet => new Cliquet
            {
                LocalFloor = LocalFloor,
                LocalCap = LocalCap,
                GlobalFloor = GlobalFloor,
                GlobalCap = GlobalCap,
            },
            PayoffKind.VarianceSwap => new VarianceSwap(Strike ?? throw Lacks(nameof(Strike))) { PerYear = PerYear },
            PayoffKind.VolatilitySwap => new VolatilitySwap(Strike ?? throw Lacks(nameof(Strike)))
            {
                PerYear = PerYear,
            },
            PayoffKind.RangeAccrual => new RangeAccrual(Coupon ?? throw Lacks(nameof(Coupon)))
            {
                Lower = Lower,
                Upper = Upper,
            },
            PayoffKind.Recorded => new RecordedPayoff((Graph ?? throw Lacks(nameof(Graph))).Restore()),
            _ => throw new ArgumentException($"A {Kind} is an option, and no product with terms of its own."),
        };

    private ArgumentException Lacks(string term) => new($"A {Kind} needs its {term}.");

    private IEnumerable<string> Given() =>
        new (string Name, object? Value)[]
        {
            (nameof(Coupon), Coupon),
            (nameof(CouponMemory), CouponMemory),
            (nameof(MissedCoupons), MissedCoupons),
            (nameof(CallLevel), CallLevel),
            (nameof(CouponLevel), CouponLevel),
            (nameof(KnockInLevel), KnockInLevel),
            (nameof(KnockInDates), KnockInDates),
            (nameof(PutLevel), PutLevel),
            (nameof(LocalFloor), LocalFloor),
            (nameof(LocalCap), LocalCap),
            (nameof(GlobalFloor), GlobalFloor),
            (nameof(GlobalCap), GlobalCap),
            (nameof(Strike), Strike),
            (nameof(PerYear), PerYear),
            (nameof(Lower), Lower),
            (nameof(Upper), Upper),
            (nameof(Graph), Graph),
        }
            .Where(term => term.Value is not null)
            .Select(term => term.Name);
}

/// <summary>Reads and writes one kind of product in the form that all have.</summary>
internal sealed class ProductConverter<T> : JsonConverter<T>
    where T : StructuredProduct
{
    private readonly FormConverter<StructuredProduct, ProductForm> any = new();

    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        any.Read(ref reader, typeToConvert, options) is var product && product is T wanted
            ? wanted
            : throw new JsonException($"This is a {product.Kind}, and not a {typeof(T).Name}.");

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
        any.Write(writer, value, options);
}

/// <summary>A null level is never reached.</summary>
internal sealed record LevelsForm(IReadOnlyList<double> Breaks, IReadOnlyList<double?> Levels)
    : Form,
        IForm<BarrierLevels, LevelsForm>
{
    public static LevelsForm From(BarrierLevels levels) =>
        new(levels.Breaks, [.. levels.Levels.Select(level => double.IsFinite(level) ? level : (double?)null)]);

    public BarrierLevels Restore()
    {
        Guard.SameLength(Levels.Count, Breaks.Count + 1, nameof(Levels));
        return BarrierLevels.Until([.. Breaks.Append(Limits.Years).Zip(Levels)]);
    }
}

internal sealed record KnockInForm(
    [property: JsonIgnore(Condition = Form.Unset)] int? Count = null,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<double>? Times = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool IsDueToday = false
) : Form, IForm<KnockInDates, KnockInForm>
{
    public static KnockInForm From(KnockInDates dates) => new(dates.Count, dates.Times, dates.IsDueToday);

    public KnockInDates Restore() =>
        (Count, Times) switch
        {
            (null, null) => KnockInDates.Continuous,
            ({ } count, null) => KnockInDates.EqualSteps(count),
            (null, { } times) => KnockInDates.On(new ScheduleForm(times, IsDueToday: IsDueToday).Restore()),
            _ => throw new ArgumentException("Give either Count or Times."),
        };
}
