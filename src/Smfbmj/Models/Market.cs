namespace Smfbmj;

/// <summary>The forward price and the discount factor at one maturity, in years.</summary>
/// <param name="Maturity">Above 0.</param>
/// <param name="Forward">The forward price of the underlying.</param>
/// <param name="Discount">The price today of 1 paid at the maturity.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public readonly record struct CurvePoint(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Maturity,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Forward,
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Discount
);

/// <summary>
/// A spot, its interest rates and its dividends: a yield, cash amounts, or both. Engines follow the curves along the
/// path, except under <see cref="Dynamics.Fractional"/>, which takes the flat rates to maturity. Immutable.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record Market
{
    /// <summary>A fitted expiry may settle at the open, and a book's date stands for the close.</summary>
    private const double LastExpirySlack = 1.0 / 365;

    // The points that were given, if the market was made from forwards.
    private readonly CurvePoint[]? forwards;

    /// <summary>A market with a flat rate and dividend yield, continuously compounded; 0.02 is 2% a year.</summary>
    public Market(double spot, double rate = 0, double dividend = 0)
        : this(Core.Markets.flat(Guard.Price(spot), Guard.Rate(rate), Guard.Rate(dividend)), null) { }

    /// <summary>A market with curves of interest and of dividend yield, which is 0 by default.</summary>
    public Market(double spot, ZeroCurve rates, ZeroCurve? yields = null)
        : this(
            new Core.Market(
                Guard.Price(spot),
                Guard.NotNull(rates).Inner,
                (yields ?? ZeroCurve.Flat(0)).Inner,
                Core.Markets.noCash
            ),
            null
        )
    {
        // The curves hold all that there is to know.
    }

    internal Market(Core.Market inner, CurvePoint[]? forwards) => (Inner, this.forwards) = (inner, forwards);

    /// <summary>The price of the underlying today.</summary>
    public double Spot => Inner.Spot;

    /// <summary>The forward, net of cash dividends, and the discount factor at each point; none if the rates are flat.</summary>
    public IReadOnlyList<CurvePoint> Curve => Array.AsReadOnly(forwards ?? PointsOf(Inner));

    /// <summary>Whether it was made from forwards, which then already hold any cash dividends that are added.</summary>
    public bool IsFromForwards => forwards is not null;

    /// <summary>The interest rates.</summary>
    public ZeroCurve Rates => new(Inner.Rate);

    /// <summary>The dividend yield, which the cash dividends add to.</summary>
    public ZeroCurve Yields => new(Inner.Yield);

    /// <summary>The cash dividends still to come.</summary>
    public IReadOnlyList<CashDividend> CashDividends =>
        [.. Inner.Cash.ExTimes.Zip(Inner.Cash.Amounts, (time, amount) => new CashDividend(time, amount))];

    internal Core.Market Inner { get; }

    /// <summary>
    /// A market through up to 1,000 points at increasing maturities. The logarithms of forward and discount factor are
    /// linear between them, and the zero rates are flat beyond both ends.
    /// </summary>
    public static Market FromCurve(double spot, IEnumerable<CurvePoint> curve)
    {
        CurvePoint[] points = [.. Guard.NotNull(curve)];
        Guard.Between(points.Length, 1, Limits.Points, "The number of points in a curve");
        return new(
            Core.Markets.ofForwards(
                Guard.Price(spot),
                Guard.Times([.. points.Select(point => point.Maturity)], name: "maturity"),
                [.. points.Select(point => Guard.Price(point.Forward, "forward"))],
                [.. points.Select(point => Guard.Between(point.Discount, 1e-12, 1e6, "discount"))]
            ),
            points
        );
    }

    /// <summary>The same rates, yields and cash dividends at another spot. With no cash, forwards move in proportion.</summary>
    public Market WithSpot(double spot)
    {
        Core.Market moved = Core.Markets.atSpot(Guard.Price(spot), Inner);
        if (moved.Cash.Amounts.Length == 0)
        {
            return forwards is null
                ? new(moved, null)
                : FromCurve(spot, forwards.Select(point => point with { Forward = point.Forward * (spot / Spot) }));
        }

        RequireWithinSpot(moved.Cash, spot);
        return new(
            moved,
            forwards is not null && PointsOf(moved) is var points && points.All(point => point.Forward > 1e-12)
                ? points
                : null
        );
    }

    /// <summary>Other interest rates, with the same yield and cash dividends.</summary>
    public Market WithRates(ZeroCurve rates) =>
        new(new Core.Market(Spot, Guard.NotNull(rates).Inner, Inner.Yield, Inner.Cash), null);

    /// <summary>Another dividend yield, with the same interest rates and cash dividends.</summary>
    public Market WithYields(ZeroCurve yields) =>
        new(new Core.Market(Spot, Inner.Rate, Guard.NotNull(yields).Inner, Inner.Cash), null);

    /// <summary>
    /// Sets up to 1,000 cash dividends, at increasing times; past ones are dropped. They add to a yield. A market made
    /// from forwards keeps them at its points instead, by solving for the yield in between. That does not keep a fit:
    /// a drop changes an option's price even at the same forward.
    /// </summary>
    public Market WithCashDividends(IEnumerable<CashDividend> dividends)
    {
        CashDividend[] all = [.. Guard.NotNull(dividends)];
        Guard.Increasing([.. all.Select(dividend => dividend.ExTime)], 0, Limits.Points, "ex-times");
        Array.ForEach(all, dividend => Guard.Between(dividend.Amount, 0, 1e15, "amount"));
        CashDividend[] coming = Array.FindAll(all, dividend => dividend.ExTime > 0);
        var cash = new Core.CashDividends(
            coming.Length > 0 ? Guard.Times([.. coming.Select(dividend => dividend.ExTime)], name: "ex-time") : [],
            [.. coming.Select(dividend => dividend.Amount)],
            Core.Inputs.Unbucketed
        );
        RequireWithinSpot(cash, Spot);
        return forwards is null ? new(new Core.Market(Spot, Inner.Rate, Inner.Yield, cash), null)
            : coming.Length == 0 ? FromCurve(Spot, forwards)
            : new(Core.ForwardCurve.withCash(cash, [.. forwards.Select(point => point.Forward)], Inner), forwards);
    }

    /// <summary>The same curves and dividends on their dates, some years later. The spot has fallen by those that went ex.</summary>
    public Market After(double years)
    {
        double spot = Guard.Price(
            Spot - Core.MarketScenarios.dividendsPassed(Guard.Time(years), Inner),
            "The spot less its dividends"
        );
        Core.Market later = Core.MarketScenarios.moveMarket(spot, years, true, Inner);
        double last = forwards is null ? 0 : forwards[^1].Maturity - years;
        return new(
            later,
            Array.FindAll(PointsOf(later), point => point.Maturity <= last) is [_, ..] left ? left : null
        );
    }

    /// <summary>The continuously compounded zero rate to a maturity.</summary>
    public double RateTo(double maturity) => Inner.Rate.To(Guard.Time(maturity));

    /// <summary>The continuously compounded dividend yield to a maturity, beside any cash dividends.</summary>
    public double DividendTo(double maturity) => Inner.Yield.To(Guard.Time(maturity));

    /// <summary>The forward price to a maturity, net of cash dividends.</summary>
    public double Forward(double maturity) => Core.Markets.forward(Inner, Guard.Time(maturity));

    /// <summary>The price today of 1 paid at a maturity.</summary>
    public double Discount(double maturity) => Core.Markets.discount(Inner, Guard.Time(maturity));

    /// <summary>Whether the spot, curves and dividends are the same, and both or neither were made from forwards.</summary>
    public bool Equals(Market? other) =>
        other is not null && Inner.Equals(other.Inner) && IsFromForwards == other.IsFromForwards;

    /// <inheritdoc/>
    public override int GetHashCode() => Inner.GetHashCode();

    /// <inheritdoc/>
    public override string ToString()
    {
        string[] cash =
        [
            .. CashDividends.Select(one => FormattableString.Invariant($"{one.Amount:G6} at {one.ExTime:G6}")),
        ];
        return FormattableString.Invariant($"Market(spot {Spot}, rate {Rates}, yield {Yields}")
            + (cash.Length > 0 ? $", cash dividends {cash.ByValue()})" : ")");
    }

    internal bool EndsBefore(double maturity) =>
        forwards is [.., var last] && maturity > last.Maturity + LastExpirySlack;

    /// <summary>Says so if a maturity lies beyond the forwards, where a fit to the same chain ends too.</summary>
    internal Valuation Noting(double maturity, Valuation value) =>
        EndsBefore(maturity)
            ? value.With(
                MessageCode.Extrapolated,
                FormattableString.Invariant(
                    $"The market's forwards, and any fit to them, end at {365 * forwards![^1].Maturity:F0} days, so this price is extrapolated."
                )
            )
            : value;

    internal static CurvePoint[] PointsOf(Core.Market market) =>
        [
            .. market
                .Rate.Times.Union(market.Yield.Times)
                .Order()
                .Select(time => new CurvePoint(
                    time,
                    Core.Markets.forward(market, time),
                    Core.Markets.discount(market, time)
                )),
        ];

    private static void RequireWithinSpot(Core.CashDividends cash, double spot)
    {
        if (cash.Amounts.Length > 0 && cash.Amounts.Max() is var largest && largest > spot)
        {
            throw Guard.OutOfRange("A cash dividend", largest, $"at most the spot {spot}");
        }
    }
}
