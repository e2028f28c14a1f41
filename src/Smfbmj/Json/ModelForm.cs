namespace Smfbmj;

/// <summary>A parameter is in one of the two dictionaries.</summary>
internal sealed record ModelForm(
    Dynamics Dynamics,
    IReadOnlyDictionary<Parameter, double> Parameters,
    IReadOnlyDictionary<Parameter, PiecewiseConstant>? Steps = null,
    double Tempering = 0,
    bool MatchForward = false,
    [property: JsonIgnore(Condition = Form.Unset)] LeverageFunction? LocalVolatility = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] SmileRule Smile = SmileRule.Model,
    [property: JsonIgnore(Condition = Form.Unset)] Market? FittedMarket = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] double Age = 0
) : Form, IForm<Model, ModelForm>
{
    public static ModelForm From(Model model)
    {
        var steps = model
            .Parameters.Keys.Where(key => model.StepsOf(key).Breaks.Count > 0)
            .ToDictionary(key => key, model.StepsOf);
        return new(
            model.Dynamics,
            model.Parameters.ExceptBy(steps.Keys, pair => pair.Key).ToDictionary(),
            steps.Count > 0 ? steps : null,
            model.Tempering,
            model.MatchForward,
            model.LocalVolatility,
            model.Smile,
            model.FittedMarket,
            model.Age
        );
    }

    public Model Restore()
    {
        KeyValuePair<Parameter, PiecewiseConstant>[] all =
        [
            .. Parameters.Select(pair => KeyValuePair.Create(pair.Key, PiecewiseConstant.Constant(pair.Value))),
            .. Steps?.AsEnumerable() ?? [],
        ];
        if (
            all.DistinctBy(pair => pair.Key).Count() < all.Length
            || all.Select(pair => pair.Key.Family).OfType<JumpFamily>().Distinct().Count() > 1
        )
        {
            throw new ArgumentException("Give each parameter once, and those of only one jump law.");
        }

        ModelBuilder start = Model
            .Builder()
            .WithDynamics(Dynamics)
            .WithTempering(Tempering)
            .WithMatchedForward(MatchForward)
            .WithLocalVolatility(LocalVolatility);
        return all.Aggregate(start, (builder, pair) => builder.With(pair.Key, pair.Value))
            .Build()
            .WithSmile(Smile, FittedMarket)
            .After(Age);
    }
}

internal sealed record StepsForm(IReadOnlyList<double> Breaks, IReadOnlyList<double> Levels)
    : Form,
        IForm<PiecewiseConstant, StepsForm>
{
    public static StepsForm From(PiecewiseConstant steps) => new(steps.Breaks, steps.Levels);

    public PiecewiseConstant Restore() => new([.. Breaks], [.. Levels]);
}

internal sealed record LeverageForm(IReadOnlyList<LeverageSlice> Slices) : Form, IForm<LeverageFunction, LeverageForm>
{
    public static LeverageForm From(LeverageFunction leverage) => new(leverage.Slices);

    public LeverageFunction Restore() => new(Slices);
}

internal sealed record JumpForm(
    [property: JsonIgnore(Condition = Form.Unset)] NormalJumps? Normal = null,
    [property: JsonIgnore(Condition = Form.Unset)] KouJumps? Kou = null
) : Form, IForm<JumpLaw, JumpForm>
{
    public static JumpForm From(JumpLaw law) => new(law as NormalJumps, law as KouJumps);

    public JumpLaw Restore() =>
        Normal is null != Kou is null
            ? (JumpLaw?)Normal ?? Kou!
            : throw new ArgumentException("Give either Normal or Kou.");
}

/// <summary>A jump law by itself has no version: it is the serialiser's own form, with every term required.</summary>
internal sealed record NormalForm(double Mean, double Volatility) : IForm<NormalJumps, NormalForm>
{
    public static NormalForm From(NormalJumps law) => new(law.Mean, law.Volatility);

    public NormalJumps Restore() => new(Mean, Volatility);
}

internal sealed record KouForm(double UpProbability, double UpRate, double DownRate) : IForm<KouJumps, KouForm>
{
    public static KouForm From(KouJumps law) => new(law.UpProbability, law.UpRate, law.DownRate);

    public KouJumps Restore() => new(UpProbability, UpRate, DownRate);
}

internal sealed record PhysicalForm(
    IReadOnlyDictionary<Parameter, double> Parameters,
    double Growth,
    double? Tilt = null
) : Form, IForm<PhysicalModel, PhysicalForm>
{
    public static PhysicalForm From(PhysicalModel model) => new(model.Parameters, model.Growth, model.Tilt);

    public PhysicalModel Restore() => new(new ModelForm(Dynamics.Process, Parameters).Restore(), Growth, Tilt);
}

internal sealed record MeasureForm(
    Model Physical,
    double Growth,
    Market Market,
    double? Tilt = null,
    PiecewiseConstant? MemoryRisk = null
) : Form, IForm<MeasureChange, MeasureForm>
{
    public static MeasureForm From(MeasureChange change) => change.Inputs;

    public MeasureChange Restore() => new(Physical, Growth, Market, Tilt, MemoryRisk);
}
