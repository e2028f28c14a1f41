namespace Smfbmj.IO;

/// <summary>Reads a row's model. Each step takes one new value, so that an error belongs to the column last read.</summary>
internal sealed class ModelParser(BookCells cells, RowClock clock, Model? saved)
{
    private static readonly Parameter[] Normal = OfFamily(JumpFamily.Normal);
    private static readonly Parameter[] Kou = OfFamily(JumpFamily.Kou);

    /// <summary>What can make the price move.</summary>
    private static readonly Column[] Sources = Array.ConvertAll(
        [Parameter.Sigma0, Parameter.SigmaH, Parameter.Variance0, Parameter.VarianceMean, Parameter.Intensity],
        Column.Of
    );

    private readonly Parameter[] common = cells.InUse(parameter =>
        parameter is { Family: null, IsOfVariance: false, IsOfRegimes: false }
    );
    private readonly Parameter[] variance = cells.InUse(parameter => parameter.IsOfVariance);
    private readonly bool mayGiveLaw = cells.InUse(parameter => parameter.Family is not null).Length > 0;
    private readonly RegimeParser regimes = new(cells, saved);
    private readonly Model fallback = saved ?? Model.Builder().Build();
    private readonly bool savedJumps = saved?.StepsOf(Parameter.Intensity).Levels.Max() > 0;
    private Model? last;

    public void CheckDefaults()
    {
        _ = (cells.Word(Column.Dynamics, Dynamics.Process), MatchesForward());
        regimes.CheckDefaults();
    }

    /// <exception cref="FormatException">Nothing gives one, which a 0 does.</exception>
    public void RequireVolatility()
    {
        if (saved is null && !Array.Exists(Sources, column => cells.Peek(column) is not null))
        {
            cells.Current = Sources[0];
            throw new FormatException("nothing gives a volatility; give it here, or a model file.");
        }
    }

    public Model Parse()
    {
        Dynamics dynamics = cells.Word(Column.Dynamics, fallback.Dynamics);
        if (saved is not null && (dynamics == Dynamics.Fractional) != (saved.Dynamics == Dynamics.Fractional))
        {
            cells.Warn(
                $"The model file's parameters are for the {Names.Of(saved.Dynamics)} dynamics and mean something else under {Names.Of(dynamics)}, so even its Europeans change; calibrate with --dynamics {Names.Of(dynamics)}."
            );
        }

        ModelBuilder builder = fallback.ToBuilder().WithDynamics(dynamics).WithMatchedForward(MatchesForward());
        builder = WithValues(builder, common);
        builder = WithValues(builder, JumpParameters());
        builder = regimes.Read(WithValues(builder, variance), WithValues);
        builder = builder.WithTempering(cells.Number(Column.Tempering) ?? fallback.Tempering);
        try
        {
            // Rows that share one object are quicker to price together.
            return last = builder.Build() is var model && model.Equals(last) ? last : model;
        }
        catch (ArgumentException error)
        {
            cells.Current =
                error.ParamName == "sigma"
                    ? Column.Of(Parameter.SigmaH)
                    : Column.Find(Names.Key(error.ParamName ?? "")) ?? cells.Current;
            throw;
        }
    }

    private static Parameter[] OfFamily(JumpFamily family) =>
        [.. Parameter.All.Where(parameter => parameter.Family == family && !parameter.IsOfRegimes)];

    private bool MatchesForward() => cells.Flag(Column.MatchForward) ?? fallback.MatchForward;

    private ModelBuilder WithValues(ModelBuilder builder, Parameter[] parameters)
    {
        foreach (Parameter parameter in parameters)
        {
            bool inherited =
                parameter.Family is null
                || parameter.IsOfRegimes
                || (parameter.Family == JumpFamily.Kou) == (fallback.Jumps is KouJumps);
            Column column = Column.Of(parameter);
            builder =
                cells.Text(column) is null && (inherited || parameter.Inner.Default?.Value is not null) ? builder
                : cells.Number(column) is { } value ? builder.With(parameter, value)
                : clock.Pairs(column) is { } steps ? builder.With(parameter, PiecewiseConstant.Until(steps))
                : throw BookCells.Missing();
        }

        return builder;
    }

    /// <summary>Those of the law that the row asks for; none if it keeps the model file's.</summary>
    private Parameter[] JumpParameters()
    {
        double? Value(Parameter parameter) => cells.Number(Column.Of(parameter));

        // The row's own cells choose the family before the defaults do.
        int Claim(Parameter[] family) =>
            family.Max(parameter =>
                cells.HasCell(Column.Of(parameter)) ? 2
                : Value(parameter) is null ? 0
                : 1
            );
        Column intensity = Column.Of(Parameter.Intensity);
        bool needed =
            cells.Number(intensity) is { } flat ? flat > 0
            : cells.More(intensity) is { } list
                ? Array.Exists(cells.Lists(intensity).Pairs(list), step => step.Value > 0)
            : savedJumps;
        var (normal, kou) = mayGiveLaw ? (Claim(Normal), Claim(Kou)) : (0, 0);
        if (normal == kou && needed && (normal > 0 || saved is null))
        {
            cells.Current = Column.Of(Parameter.JumpMean);
            throw new FormatException(
                "jumps need either jump_mean and jump_vol, or jump_up_prob, jump_up_rate and jump_down_rate."
            );
        }

        bool ArePlaceholders() =>
            !needed && fallback.Jumps is not KouJumps && Array.Exists(Kou, parameter => Value(parameter) is null or 0);
        return normal > kou ? Normal
            : normal == kou || ArePlaceholders() ? []
            : Kou;
    }
}
