using System.Text.Json;

namespace Smfbmj.Tests;

public class ParameterTests
{
    public static TheoryData<string> Each => [.. Parameter.All.Except([Parameter.Regime]).Select(one => one.Name)];

    [Theory]
    [MemberData(nameof(Each))]
    public void A_parameter_has_its_check_flag_file_entry_and_Greek(string name)
    {
        Parameter parameter = Parameter.All.Single(one => one.Name == name);
        ModelBuilder builder = BaseModel().ToBuilder();
        builder = name.Contains("_up_") || name.Contains("_down_") ? builder.WithKouJumps(1, 0.3, 9, 7) : builder;
        builder = name.StartsWith("variance") ? builder.WithVariance(0.04, 0.05, 1, 0.5, -0.7, 0.2) : builder;
        builder = Enumerable
            .Range(2, name.Split('_').Max(word => int.TryParse(word, out int regime) ? regime : 1) - 1)
            .Aggregate(builder, (some, regime) => some.WithRegime(regime, 0.1 * regime).WithSwitch(1, regime, 1));
        if (name.Split('_') is ["switch", var from, var to, ..])
        {
            builder = builder.WithSwitch(int.Parse(from), int.Parse(to), 2, -0.02, 0.03);
        }

        Refuses($"{name} is", () => builder.With(parameter, parameter.Range.High * 2));

        double value =
            parameter.CalibrationBounds.Low
            + (0.3 * (parameter.CalibrationBounds.High - parameter.CalibrationBounds.Low));
        double Price(double x) =>
            Pricer.Price(Contract.Call(4200, 0.5), builder.With(parameter, x).Build(), BaseMarket).Price;
        using var scratch = new Scratch();
        new ModelFile(builder.Build(), BaseMarket).Save(scratch["m.json"]);
        var row = Smf(
            FormattableString.Invariant(
                $"price --model {scratch["m.json"]} --type call --strike 4200 --maturity 0.5 --{name.Replace('_', '-')} {value:F6} --greeks --format json"
            )
        )
            .Rows.Single();
        string greek = name switch
        {
            "sigma0" => "vega0",
            "sigma_h" => "vega_h",
            _ => $"d_{name}",
        };
        Assert.Equal(Price(value), row.Number("price"), 1e-9);
        Assert.Equal(1, (Price(value + 1e-3) - Price(value - 1e-3)) / 2e-3 / row.Number(greek), 1e-3);
    }

    /// <summary>The names and numbers are those of the enumeration in release 1.2.0.</summary>
    [Theory]
    [InlineData("sigma_h", "SigmaH", 1)]
    [InlineData("variance0", "Variance0", 9)]
    [InlineData("regime", "Regime", 15)]
    [InlineData("sigma0_2", "Sigma0Regime2", 16)]
    [InlineData("jump_down_rate_2", "JumpDownRateRegime2", 22)]
    [InlineData("switch_1_2_mean", "Switch12Mean", 24)]
    [InlineData("switch_4_3_vol", "Switch43Vol", 72)]
    public void Saved_JSON_names_or_numbers_a_parameter(string name, string saved, int number)
    {
        Parameter parameter = Parameter.All.Single(one => one.Name == name);
        Assert.Equal($"\"{saved}\"", JsonSerializer.Serialize(parameter));
        Assert.All([$"{number}", $"\"{saved}\"", $"\"{JsonNamingPolicy.SnakeCaseLower.ConvertName(saved)}\""], json =>
            Assert.Same(parameter, JsonSerializer.Deserialize<Parameter>(json))
        );
    }

    [Fact]
    public void A_regimes_parameters_come_from_the_first_regimes()
    {
        Assert.Equal(
            ["jump_vol_3", "switch_2_1", "switch_3_4_vol"],
            new[] { Parameter.JumpVol.InRegime(3), Parameter.Switch(2, 1), Parameter.SwitchVol(3, 4) }.Select(one =>
                one.Name
            )
        );
        Refuses("no hurst of its own", () => Parameter.Hurst.InRegime(2));
        Refuses("another regime", () => Parameter.Switch(2, 2));
    }

    [Fact]
    public void Half_of_a_Kou_law_is_refused() =>
        Refuses("Kou jumps need all", () => Model.Builder().With(Parameter.JumpUpRate, 9).Build());
}
