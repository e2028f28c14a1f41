namespace Smfbmj;

/// <summary>
/// The terms of a note, a swap or a recorded payoff. <see cref="Contract.Of(StructuredProduct, double)"/> gives it its
/// expiry, and the contract's own methods its dates and its past. Each property checks its value as it is set.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public abstract record StructuredProduct
{
    private protected StructuredProduct() { }

    /// <summary>What its payments are fractions of; 100 by default.</summary>
    public double Notional
    {
        get;
        init => field = Guard.Price(value, nameof(Notional));
    } = 100;

    /// <summary>The initial fixing, which levels are fractions of. By default today's spot; a live trade must give it.</summary>
    public double? Reference
    {
        get;
        init => field = value is { } price ? Guard.Price(price, nameof(Reference)) : null;
    }

    internal abstract PayoffKind Kind { get; }

    /// <summary>Whether its payments depend on <see cref="Reference"/>.</summary>
    internal bool NeedsReference => this is not (RangeAccrual or RecordedPayoff { UsesReference: false });

    private protected abstract Core.Product Terms { get; }

    /// <summary>Null for a forward start, whose terms are the contract's.</summary>
    internal static StructuredProduct? From(Core.Note note)
    {
        static double? Finite(double bound) => double.IsFinite(bound) ? bound : null;
        StructuredProduct? terms = note.Product switch
        {
            Core.Product.Autocall { terms: var own } => Autocall.From(own),
            Core.Product.Cliquet { each: var each, sum: var sum } => new Cliquet
            {
                LocalFloor = Finite(each.Least),
                LocalCap = Finite(each.Most),
                GlobalFloor = Finite(sum.Least),
                GlobalCap = Finite(sum.Most),
            },
            Core.Product.VarianceSwap swap => new VarianceSwap(swap.strike) { PerYear = swap.perYear?.Value },
            Core.Product.VolatilitySwap swap => new VolatilitySwap(swap.strike) { PerYear = swap.perYear?.Value },
            Core.Product.RangeAccrual { coupon: var coupon, range: var range } => new RangeAccrual(coupon)
            {
                Lower = range.Least > 0 ? range.Least : null,
                Upper = Finite(range.Most),
            },
            Core.Product.Recorded { graph: var graph } => new RecordedPayoff(graph),
            _ => null,
        };
        return terms is null ? null : terms with { Notional = note.Notional, Reference = note.Reference?.Value };
    }

    internal Core.Note ToCore(double maturity) => Core.Notes.create(Terms, Notional, Reference.ToOption(), maturity);

    /// <summary>A coupon, a return or a volatility, which are all fractions.</summary>
    private protected static double Fraction(double value, double least, string name) =>
        Guard.Between(value, least, Limits.Fraction, name);

    private protected static double? Fraction(double? value, double least, string name) =>
        value is { } given ? Fraction(given, least, name) : null;
}
