namespace Smfbmj;

/// <summary>What to estimate from a price history.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record EstimationOptions
{
    /// <summary>The jump law. By default Kou's if one of its parameters is fixed, and otherwise the normal.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public JumpFamily? Jumps { get; init; }

    /// <summary>Parameters to hold. An intensity of 0 rules jumps out, and a σH of 0 rules memory out.</summary>
    public IReadOnlyDictionary<Parameter, double> Fixed
    {
        get;
        init => field = value.ByValue() ?? field;
    } = new Dictionary<Parameter, double>().ByValue();

    /// <summary>The growth rate to hold; by default it is estimated.</summary>
    public double? FixedGrowth { get; init; }

    /// <summary>The seed of the test of no memory. Nothing else is random.</summary>
    public long Seed { get; init; }

    /// <summary>The most threads to use; by default all cores. The result does not depend on it.</summary>
    public int? Threads { get; init; }

    internal bool IsKou =>
        Jumps is { } family
            ? Guard.Defined(family, nameof(Jumps)) == JumpFamily.Kou
            : Fixed.Keys.Any(key => key.Family == JumpFamily.Kou);

    /// <summary>The parameters that are asked for, each with its place in the core's candidate.</summary>
    internal Dictionary<Parameter, Core.Estimand> Estimands =>
        Parameter
            .OfKind(IsKou, variance: false)
            .Index()
            .ToDictionary(parameter => parameter.Item, parameter => Core.Estimand.Sigma0 + parameter.Index);

    internal Tuple<Core.Estimand, double>[] FixedValues(double step, double deviation)
    {
        Dictionary<Parameter, Core.Estimand> estimands = Estimands;
        foreach (var (parameter, value) in Fixed)
        {
            string name = parameter.Name;
            _ = estimands.ContainsKey(parameter)
                ? Guard.Within(parameter, value, name)
                : throw new ArgumentException(
                    $"{name} cannot be fixed: it is no parameter of the model that is estimated."
                );
        }

        if (Fixed.GetValueOrDefault(Parameter.Sigma0, 1) == 0 && Fixed.GetValueOrDefault(Parameter.SigmaH, 1) == 0)
        {
            throw new ArgumentException(
                "With sigma0 and sigma_h both 0, returns have no density; leave one of them free."
            );
        }

        Guard.Between(Fixed.GetValueOrDefault(Parameter.Hurst, 0.5), 0.01, 0.99, "hurst");
        if (Fixed.GetValueOrDefault(Parameter.Intensity) is var intensity && intensity * step > 1)
        {
            throw Guard.OutOfRange("intensity", intensity, $"at most one jump a step, which is {1 / step:G4} a year");
        }

        // The density of Kou's jumps loses its digits when they are far smaller than the Gaussian part.
        foreach (Parameter rate in new[] { Parameter.JumpUpRate, Parameter.JumpDownRate })
        {
            if (Fixed.GetValueOrDefault(rate) * deviation > 10)
            {
                throw Guard.OutOfRange(
                    rate.Name,
                    Fixed[rate],
                    $"at most {10 / deviation:G3}, since smaller jumps are lost in these returns"
                );
            }
        }

        return
        [
            .. Fixed.Select(pair => Tuple.Create(estimands[pair.Key], pair.Value)),
            .. FixedGrowth is { } growth
                ? [Tuple.Create(Core.Estimand.Growth, Guard.Rate(growth))]
                : Array.Empty<Tuple<Core.Estimand, double>>(),
        ];
    }
}
