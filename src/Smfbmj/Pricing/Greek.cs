namespace Smfbmj;

/// <summary>The key of one of the <see cref="Sensitivities"/>: what it is the derivative by, and of which underlying.</summary>
/// <param name="Name">In files and tables, such as d_hurst.</param>
internal sealed record Greek(string Name)
{
    public static readonly Greek Delta = new("delta") { IsBySpot = true };
    public static readonly Greek Gamma = new("gamma") { IsBySpot = true };
    public static readonly Greek Vega = new("vega") { IsBySpot = true, IsOfMarket = true };
    public static readonly Greek StickyStrikeDelta = Vega with { Name = "sticky_strike_delta" };
    public static readonly Greek VegaBucket = Vega with { Name = "vega_buckets" };
    public static readonly Greek Vanna = new("vanna") { IsBySpot = true };
    public static readonly Greek Theta = new("theta");
    public static readonly Greek CalendarTheta = new("calendar_theta");
    public static readonly Greek Rho = new("rho");
    public static readonly Greek Dividend = new("d_dividend");
    public static readonly Greek CashDividends = new("d_cash_dividends") { IsBySpot = true };

    /// <summary>Marks a result whose derivatives by the parameters were not computed. Its value is 0.</summary>
    public static readonly Greek NoModelGreeks = new("no_model_greeks");

    private static readonly Greek[] OfParameters =
    [
        .. Parameter.All.Select(one => new Greek(one.Inner.Greek) { Of = one }),
    ];

    /// <summary>All but the buckets, in the order of every table.</summary>
    public static readonly Greek[] All =
    [
        Delta,
        Gamma,
        Vega,
        StickyStrikeDelta,
        Vanna,
        Theta,
        CalendarTheta,
        Rho,
        Dividend,
        CashDividends,
        .. OfParameters.Where(greek => greek.Of != Parameter.Regime),
    ];

    public Parameter? Of { get; private init; }

    /// <summary>Whether it is in one underlying's prices or volatilities, so that it does not add up across several.</summary>
    public bool IsBySpot { get; private init; }

    public bool IsOfMarket { get; private init; }

    /// <summary>Null for a trade's one underlying, and for a Greek that adds up across several.</summary>
    public string? Underlying { get; init; }

    public (double Maturity, double Strike)? Bucket { get; init; }

    /// <summary>Whether a result may lack it, which is not the same as its being 0.</summary>
    public bool IsOptional =>
        IsOfMarket || Of is { IsOfRegimes: true } || Underlying is not null || this == NoModelGreeks;

    public Greek Unnamed => Array.Find(All, usual => usual.Name == Name) ?? this with { Underlying = null };

    public static Greek By(Parameter parameter) => OfParameters[parameter.Index];

    public bool Equals(Greek? other) =>
        other is not null && (Name, Underlying, Bucket) == (other.Name, other.Underlying, other.Bucket);

    public override int GetHashCode() => HashCode.Combine(Name, Underlying, Bucket);
}
