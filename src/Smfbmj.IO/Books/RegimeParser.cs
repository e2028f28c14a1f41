namespace Smfbmj.IO;

/// <summary>Reads a row's regimes and local volatility.</summary>
internal sealed class RegimeParser(BookCells cells, Model? saved)
{
    private static readonly Parameter[] Intensities =
    [
        .. Parameter.All.Where(parameter =>
            parameter.IsOfRegimes && parameter.Name.StartsWith(Parameter.Intensity.Name, StringComparison.Ordinal)
        ),
    ];

    private static readonly Parameter[] Laws = [.. Parameter.All.Where(parameter => parameter.Family is not null)];

    private readonly Parameter[] switches = cells.InUse(parameter => parameter.IsSwitch);
    private readonly Parameter[] others = cells.InUse(parameter => parameter.IsOfRegimes && !parameter.IsSwitch);
    private (string Text, LeverageFunction Leverage)? last;

    public void CheckDefaults() => _ = cells.Text(Column.LocalVol) is { } text ? Knots(text) : null;

    /// <param name="builder">The model so far.</param>
    /// <param name="withValues">Sets those of some parameters that the row gives. The builder is the same if there are none.</param>
    public ModelBuilder Read(ModelBuilder builder, Func<ModelBuilder, Parameter[], ModelBuilder> withValues)
    {
        ModelBuilder switching = withValues(builder, switches);
        if (switching != builder || saved?.Regimes > 1)
        {
            builder = withValues(switching, others);
            Array.ForEach(Intensities, RequireLaw);
        }

        if (cells.Text(Column.LocalVol) is not { } text)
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

    private bool IsGiven(Parameter parameter) => cells.Text(Column.Of(parameter)) is not null;

    private void RequireLaw(Parameter intensity)
    {
        bool hasLaw =
            saved is not null
            || Array.Exists(Laws, field =>
                (field.RegimesNeeded == 1 || field.RegimesNeeded == intensity.RegimesNeeded) && IsGiven(field)
            );
        if (!hasLaw && cells.Text(Column.Of(intensity)) is { } text && text.AsSpan().ContainsAnyInRange('1', '9'))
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
