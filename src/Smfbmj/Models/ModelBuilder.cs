namespace Smfbmj;

/// <summary>Builds a <see cref="Model"/>. Each step checks its own arguments and returns a new builder.</summary>
public sealed class ModelBuilder
{
    private readonly Core.Model draft;

    internal ModelBuilder(Core.Model draft) => this.draft = draft;

    /// <summary>Sets the volatility σ0 of the Brownian part, from 0 to 100; 0.2 is 20% a year.</summary>
    public ModelBuilder WithDiffusion(double sigma) => With(sigma0: Guard.Between(sigma, 0, 100));

    /// <summary>Sets the part with memory.</summary>
    /// <param name="sigma">Its volatility σH, from 0 to 100.</param>
    /// <param name="hurst">From 0.01 to below 1. The fractional dynamics with σH = 0 also allows 1.</param>
    public ModelBuilder WithMemory(double sigma, double hurst) =>
        With(sigmaH: Guard.Between(sigma, 0, 100), hurst: Guard.Between(hurst, 0.01, 1));

    /// <summary>Sets normal log jumps, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithNormalJumps(double intensity, double mean, double volatility) =>
        WithJumps(intensity, new NormalJumps(mean, volatility));

    /// <summary>Sets Kou's log jumps, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithKouJumps(double intensity, double upProbability, double upRate, double downRate) =>
        WithJumps(intensity, new KouJumps(upProbability, upRate, downRate));

    /// <summary>Sets jumps of a given law, arriving <paramref name="intensity"/> times a year on average.</summary>
    public ModelBuilder WithJumps(double intensity, JumpLaw law) =>
        With(intensity: Guard.Between(intensity, 0, 1e7), law: Guard.NotNull(law).Inner);

    /// <summary>Sets which model the parameters describe.</summary>
    public ModelBuilder WithDynamics(Dynamics dynamics) =>
        With(
            dynamics: Guard.Defined(dynamics) switch
            {
                Dynamics.Markov => Core.Dynamics.Markov,
                Dynamics.Fractional => Core.Dynamics.Fractional,
                _ => Core.Dynamics.Process,
            }
        );

    /// <summary>Makes the fractional memory fade at this rate a year, from 0 to 1000.</summary>
    public ModelBuilder WithTempering(double tempering) => With(tempering: Guard.Between(tempering, 0, 1000));

    /// <summary>
    /// Makes the fractional model reprice the market's discount factor and forward at each maturity.
    /// The other dynamics always do, and ignore this.
    /// </summary>
    public ModelBuilder WithMatchedForward(bool match = true) => With(matchForward: match);

    /// <summary>Checks that the parameters go together.</summary>
    /// <exception cref="ArgumentException">They do not.</exception>
    public Model Build()
    {
        bool fractional = draft.Dynamics.IsFractional;
        if (draft.Hurst == 1 && !(fractional && draft.SigmaH == 0))
        {
            throw Guard.OutOfRange("hurst", 1, $"below 1, except under the fractional dynamics with sigma_h = 0");
        }

        if (fractional && draft.Sigma0 * draft.SigmaH >= 1)
        {
            throw Guard.OutOfRange(
                "sigma",
                draft.SigmaH,
                $"such that sigma0 × sigma_h < 1 under the fractional dynamics"
            );
        }

        return !fractional && draft.Tempering > 0
            ? throw Guard.OutOfRange("tempering", draft.Tempering, $"0 unless the dynamics is fractional")
            : new Model(draft);
    }

    private ModelBuilder With(
        Core.Dynamics? dynamics = null,
        double? sigma0 = null,
        double? sigmaH = null,
        double? hurst = null,
        double? intensity = null,
        Core.JumpLaw? law = null,
        double? tempering = null,
        bool? matchForward = null
    ) =>
        new(
            new Core.Model(
                dynamics ?? draft.Dynamics,
                sigma0 ?? draft.Sigma0,
                sigmaH ?? draft.SigmaH,
                hurst ?? draft.Hurst,
                intensity ?? draft.Intensity,
                law ?? draft.Law,
                tempering ?? draft.Tempering,
                matchForward ?? draft.MatchForward
            )
        );
}
