namespace Smfbmj.Tests;

public class ParameterTests
{
    public static TheoryData<Parameter> Each => [.. Enum.GetValues<Parameter>().Except([Parameter.Regime])];

    [Theory]
    [MemberData(nameof(Each))]
    public void A_parameter_has_its_check_flag_file_entry_and_Greek(Parameter parameter)
    {
        ParameterInfo info = ParameterInfo.Of(parameter);
        Assert.Equal(parameter.ToString().Replace("Regime", "").ToLowerInvariant(), info.Name.Replace("_", ""));
        ModelBuilder builder = BaseModel().ToBuilder();
        builder = info.Family == JumpFamily.Kou ? builder.WithKouJumps(1, 0.3, 9, 7) : builder;
        builder = info.IsOfVariance ? builder.WithVariance(0.04, 0.05, 1, 0.5, -0.7, 0.2) : builder;
        builder = Enumerable
            .Range(2, info.RegimesNeeded - 1)
            .Aggregate(builder, (some, regime) => some.WithRegime(regime, 0.1 * regime).WithSwitch(1, regime, 1));
        if (info.Name.Split('_') is ["switch", var from, var to, ..])
        {
            builder = builder.WithSwitch(int.Parse(from), int.Parse(to), 2, -0.02, 0.03);
        }

        Refuses($"{info.Name} is", () => builder.With(parameter, info.Range.High * 2));

        double value = info.CalibrationBounds.Low + (0.3 * (info.CalibrationBounds.High - info.CalibrationBounds.Low));
        double Price(double x) =>
            Pricer.Price(Contract.Call(4200, 0.5), builder.With(parameter, x).Build(), BaseMarket).Price;
        using var scratch = new Scratch();
        new ModelFile(builder.Build(), BaseMarket).Save(scratch["m.json"]);
        var row = Smf(
            FormattableString.Invariant(
                $"price --model {scratch["m.json"]} --type call --strike 4200 --maturity 0.5 --{info.Name.Replace('_', '-')} {value:F6} --greeks --format json"
            )
        )
            .Rows.Single();
        Assert.Equal(Price(value), row.Number("price"), 1e-9);
        Assert.Equal(1, (Price(value + 1e-3) - Price(value - 1e-3)) / 2e-3 / row.Number(info.GreekName), 1e-3);
    }

    [Fact]
    public void Half_of_a_Kou_law_is_refused() =>
        Refuses("Kou jumps need all", () => Model.Builder().With(Parameter.JumpUpRate, 9).Build());
}
