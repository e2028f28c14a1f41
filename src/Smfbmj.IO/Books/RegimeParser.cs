namespace Smfbmj.IO;

/// <summary>Reads a row's regimes and local volatility.</summary>
internal sealed class RegimeParser(BookCells cells, Model? saved)
{
    private static readonly ParameterInfo[] Switches = [.. ParameterInfo.All.Where(info => info.IsSwitch)];

    private static readonly ParameterInfo[] Others =
    [
        .. ParameterInfo.All.Where(info => info.IsOfRegimes && !info.IsSwitch),
    ];

    private static readonly ParameterInfo[] Intensities = Array.FindAll(Others, info =>
        info.Name.StartsWith(Names.Of(Parameter.Intensity), StringComparison.Ordinal)
    );

    private static readonly ParameterInfo[] Laws = [.. ParameterInfo.All.Where(info => info.Family is not null)];

    /// <summary>A parameter that the caller gave for all rows, and that only a row with a switch can use.</summary>
    private ParameterInfo? needsSwitch;
    private (string Text, LeverageFunction Leverage)? last;

    public void CheckDefaults()
    {
        Array.ForEach([.. Switches, .. Others], info => OnDemandParameters.CheckDefault(cells, info));
        needsSwitch = Array.Find(Others, IsGiven);
        _ = cells.Text(Column.LocalVol) is { } text ? Knots(text) : null;
    }

    /// <summary>Without a switch the regimes' other columns are the book's own, and so is a local_vol with no list.</summary>
    public ModelBuilder Read(ModelBuilder builder)
    {
        ModelBuilder switching = OnDemandParameters.Read(cells, builder, Switches);
        if (switching != builder || saved?.Regimes > 1)
        {
            builder = OnDemandParameters.Read(cells, switching, Others);
            Array.ForEach(Intensities, RequireLaw);
        }
        else if (needsSwitch is not null)
        {
            cells.Warn($"{needsSwitch.Name} is not used: with no switch such as switch_1_2 there is one regime.");
        }

        if (cells.Text(Column.LocalVol) is not { } text || !text.Contains('='))
        {
            return builder;
        }

        if (last?.Text != text)
        {
            var knots = Knots(text);
            last = (
                text,
                LeverageFunction.Constant([.. knots.Select(knot => knot.Spot)], [.. knots.Select(knot => knot.Factor)])
            );
        }

        cells.Normalise(Column.LocalVol);
        return builder.WithLocalVolatility(last.Value.Leverage);
    }

    private bool IsGiven(ParameterInfo info) => cells.Text(Column.Of(info.Parameter)) is not null;

    private void RequireLaw(ParameterInfo intensity)
    {
        bool hasLaw =
            saved is not null
            || Array.Exists(Laws, field =>
                (field.RegimesNeeded == 1 || field.RegimesNeeded == intensity.RegimesNeeded) && IsGiven(field)
            );
        if (
            !hasLaw
            && cells.Text(Column.Of(intensity.Parameter)) is { } text
            && text.AsSpan().ContainsAnyInRange('1', '9')
        )
        {
            throw new FormatException(
                "jumps need either jump_mean and jump_vol, or jump_up_prob, jump_up_rate and jump_down_rate."
            );
        }
    }

    private (double Spot, double Factor)[] Knots(string text)
    {
        Numbers numbers = cells.Lists(Column.LocalVol).Numbers;
        return Array.ConvertAll(ListText.Items(text), item =>
            item.Split('=') is [{ Length: > 0 } spot, { Length: > 0 } factor]
                ? (numbers.Parse(spot), numbers.Parse(factor))
                : throw new FormatException(
                    $"{Names.Quote(item)} is not spot=factor; write a list as 80=1.4 100=1, with spaces between its items."
                )
        );
    }
}
