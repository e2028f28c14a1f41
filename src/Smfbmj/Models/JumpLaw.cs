namespace Smfbmj;

/// <summary>The law of a jump in the logarithm of the price: <see cref="NormalJumps"/> or <see cref="KouJumps"/>.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public abstract class JumpLaw
{
    private protected JumpLaw(Core.JumpLaw inner) => Inner = inner;

    internal Core.JumpLaw Inner { get; }

    /// <inheritdoc/>
    public override bool Equals(object? obj) => obj is JumpLaw other && Inner.Equals(other.Inner);

    /// <inheritdoc/>
    public override int GetHashCode() => Inner.GetHashCode();

    internal static JumpLaw From(Core.JumpLaw law) =>
        law switch
        {
            Core.JumpLaw.KouJumps kou => new KouJumps(kou.upProbability, kou.upRate, kou.downRate),
            Core.JumpLaw.NormalJumps normal => new NormalJumps(normal.mean, normal.volatility),
            _ => throw new System.Diagnostics.UnreachableException(),
        };
}

/// <summary>Normal log jumps, as in Merton's model.</summary>
/// <param name="mean">From −20 to 5.</param>
/// <param name="volatility">From 0, which gives jumps of one size, to 3.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class NormalJumps(double mean, double volatility)
    : JumpLaw(
        Core.JumpLaw.NewNormalJumps(Guard.Within(Parameter.JumpMean, mean), Guard.Within(Parameter.JumpVol, volatility))
    )
{
    /// <summary>The mean of a log jump.</summary>
    public double Mean { get; } = mean;

    /// <summary>The standard deviation of a log jump.</summary>
    public double Volatility { get; } = volatility;

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant($"NormalJumps(mean {Mean:G6}, volatility {Volatility:G6})");
}

/// <summary>Kou's double exponential log jumps.</summary>
/// <param name="upProbability">From 0 to 1.</param>
/// <param name="upRate">Above 1, or the price would have no mean; at most a million.</param>
/// <param name="downRate">From 0.01 to a million.</param>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class KouJumps(double upProbability, double upRate, double downRate)
    : JumpLaw(
        Core.JumpLaw.NewKouJumps(
            Guard.Within(Parameter.JumpUpProb, upProbability),
            Guard.Within(Parameter.JumpUpRate, upRate),
            Guard.Within(Parameter.JumpDownRate, downRate)
        )
    )
{
    /// <summary>The probability that a jump is upward.</summary>
    public double UpProbability { get; } = upProbability;

    /// <summary>One over the mean size of an upward log jump.</summary>
    public double UpRate { get; } = upRate;

    /// <summary>One over the mean size of a downward log jump.</summary>
    public double DownRate { get; } = downRate;

    /// <inheritdoc/>
    public override string ToString() =>
        FormattableString.Invariant(
            $"KouJumps(up probability {UpProbability:G6}, up rate {UpRate:G6}, down rate {DownRate:G6})"
        );
}
