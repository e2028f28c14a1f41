namespace Smfbmj;

/// <summary>The leverage function over a time in which it stays the same.</summary>
/// <param name="Until">The time in years up to which it holds. The last slice holds for ever, whatever this is.</param>
/// <param name="Spots">Its knots, as increasing prices. They stay where they are when the spot moves.</param>
/// <param name="Factors">What σ0 is multiplied by at each knot, from 0.0001 to 1000.</param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public sealed record LeverageSlice(double Until, IReadOnlyList<double> Spots, IReadOnlyList<double> Factors)
{
    /// <summary>Its knots, as increasing prices.</summary>
    public IReadOnlyList<double> Spots
    {
        get;
        init => field = value.ByValue();
    } = Spots.ByValue();

    /// <summary>What σ0 is multiplied by at each knot.</summary>
    public IReadOnlyList<double> Factors
    {
        get;
        init => field = value.ByValue();
    } = Factors.ByValue();
}

/// <summary>
/// A local volatility: the factor ℓ(t, S) on every regime's σ0. In each slice log ℓ is linear in log S between the
/// knots, and flat beyond them. Immutable; two with the same values are equal.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record LeverageFunction
{
    /// <summary>From up to 1,000 slices in order of time, each with up to 1,000 knots, and 100,000 knots in all.</summary>
    /// <exception cref="ArgumentException">A limit is passed, something is out of order, or a factor is out of range.</exception>
    public LeverageFunction(IEnumerable<LeverageSlice> slices)
    {
        LeverageSlice[] all = [.. Guard.NotNull(slices).Take(Limits.Slices + 1)];
        if (all.Length is 0 or > Limits.Slices)
        {
            throw Guard.Refusal($"A local volatility needs from 1 to {Limits.Slices} slices.", nameof(slices));
        }

        Core.LeverageSlice[] inner =
        [
            .. all.Select((slice, i) => Checked(slice, all.Length == 1 ? "" : $" of slice {i + 1}")),
        ];
        Guard.Between(inner.Sum(slice => slice.Spots.Length), 1, Limits.Knots, "The number of knots in all");
        double[] ends = [.. all[..^1].Select(slice => slice.Until)];
        Inner = new(ends.Length == 0 ? [] : Guard.Times(ends, name: "A slice's until"), inner);
    }

    internal LeverageFunction(Core.Leverage inner) => Inner = inner;

    /// <summary>The slices. The last one's end is infinite.</summary>
    public IReadOnlyList<LeverageSlice> Slices =>
        [
            .. Inner.Slices.Zip(Inner.Breaks.Append(double.PositiveInfinity), (slice, until) =>
                new LeverageSlice(until, Array.AsReadOnly(slice.Spots), Array.AsReadOnly(slice.Factors))
            ),
        ];

    internal Core.Leverage Inner { get; }

    /// <summary>One slice for all times.</summary>
    /// <exception cref="ArgumentException">The spots are out of order, or a factor is out of range.</exception>
    public static LeverageFunction Constant(ReadOnlySpan<double> spots, ReadOnlySpan<double> factors) =>
        new([new(double.PositiveInfinity, spots.ToArray(), factors.ToArray())]);

    /// <summary>The factor at a time in years and a price.</summary>
    public double At(double time, double spot) => Inner.SliceAt(Guard.Time(time)).At(Guard.Price(spot));

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Inner.KnotCount} knot{(Inner.KnotCount == 1 ? "" : "s")} in {Inner.Slices.Length} slice{(Inner.Slices.Length == 1 ? "" : "s")}";

    private static Core.LeverageSlice Checked(LeverageSlice slice, string which)
    {
        double[] spots = [.. Guard.NotNull(Guard.NotNull(slice).Spots, "spots")];
        double[] factors = [.. Guard.NotNull(slice.Factors, "factors")];
        Guard.Between(spots.Length, 1, Limits.KnotsInSlice, $"The number of knots{which}");
        Guard.SameLength(factors.Length, spots.Length, $"The list of factors{which}");
        for (int i = 0; i < spots.Length; i++)
        {
            if (!(spots[i] is >= 1e-12 and <= 1e15 && factors[i] is >= 1e-4 and <= 1000))
            {
                Guard.Price(spots[i], $"The spot of knot {i + 1}{which}");
                Guard.Between(factors[i], 1e-4, 1000, $"The factor of knot {i + 1}{which}");
            }

            // Knots must differ in their logarithms too.
            if (i > 0 && spots[i] <= spots[i - 1] * (1 + 1e-12))
            {
                throw new ArgumentException(
                    FormattableString.Invariant(
                        $"The knots{which} are out of order: the spot {spots[i]} is not above {spots[i - 1]}."
                    )
                );
            }
        }

        return new(spots, factors);
    }
}
