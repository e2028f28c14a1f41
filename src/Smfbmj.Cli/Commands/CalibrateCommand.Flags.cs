using Smfbmj.IO;

namespace Smfbmj.Cli;

// From the flags to the library's options.
internal sealed partial class CalibrateCommand
{
    private OptionChain WithFlags(OptionChain chain)
    {
        ExerciseStyle style = Word("exercise", ExerciseStyle.Auto);
        CashDividend Dated((ListTime Time, double Amount) pair) =>
            pair.Time.Date is not { } date
                ? new(pair.Time.Years, pair.Amount)
                : CashDividend.On(
                    date,
                    pair.Amount,
                    chain.Date ?? throw new FormatException("calendar dates need the market date; give --date.")
                );
        chain =
            style == ExerciseStyle.Auto
                ? chain
                : chain with
                {
                    Exercise = style,
                    ExerciseReason = "as --exercise says",
                };
        return Text("cash-dividends") is { } list
            ? chain with
            {
                CashDividends = Read("cash-dividends", list, text =>
                    Array.ConvertAll(new ListText(new(pointByDefault: true)).Pairs(text), Dated)
                ),
            }
            : chain;
    }

    private CalibrationOptions ReadOptions()
    {
        Model? warm = Text("warm-start") is { } path ? ModelFile.Load(path).Model : null;
        CalibrationOptions usual = ReadKind(warm);
        Dictionary<Parameter, Bounds> bounds = [];
        foreach (var (flag, ends) in new[] { ("bound", 2), ("fix", 1) })
        {
            foreach (string text in Texts(flag))
            {
                string[] parts = text.Split('=', ':');
                bounds[Read(flag, parts[0], Names.ParseParameter)] =
                    parts.Length == 1 + ends
                        ? new Bounds(Read(flag, parts[1], ParseNumber), Read(flag, parts[^1], ParseNumber))
                        : throw new ArgumentException(
                            $"--{flag}: write {Names.Quote(text)} as {(ends == 1 ? "hurst=0.35" : "intensity=0:5")}."
                        );
            }
        }

        return usual with
        {
            Regimes = Count("regimes"),
            KeepDynamics = Call.GetValue<bool>("--keep-dynamics"),
            Bounds = bounds,
            WarmStart = warm,
            MinMaturity = Number("min-days") / 365 ?? usual.MinMaturity,
            MaxMaturity = Number("max-days") / 365 ?? usual.MaxMaturity,
            MinMoneyness = Number("min-moneyness") ?? usual.MinMoneyness,
            MaxMoneyness = Number("max-moneyness") ?? usual.MaxMoneyness,
            Seed = Whole("seed") ?? 0,
            Threads = Count("threads"),
        };
    }

    /// <summary>Flags win over a preset. With none, a warm start is fitted again as the kind of model that it is.</summary>
    private CalibrationOptions ReadKind(Model? warm)
    {
        Preset? preset = Read("preset", Names.Parse<Preset>);
        VarianceFamily? variance = Read("variance", Names.Parse<VarianceFamily>);
        bool? steps = Call.GetResult("--term-structure") is System.CommandLine.Parsing.OptionResult { Implicit: false }
            ? Call.GetValue<bool>("--term-structure")
            : null;
        preset ??= warm is { LocalVolatility: not null } or { Regimes: > 1 } ? Preset.Surface : null;
        var options = new CalibrationOptions { Preset = preset ?? Preset.Paper };
        if (preset is null && warm is not null)
        {
            bool stepped = warm.Parameters.Keys.Any(key => warm.StepsOf(key).Breaks.Count > 0);
            options = new()
            {
                Preset = warm is { HasVariance: true, SigmaH: 0 } && stepped ? Preset.Market : Preset.Paper,
                Jumps = warm.Jumps is KouJumps ? JumpFamily.Kou : JumpFamily.Normal,
                Variance = warm.HasVariance ? VarianceFamily.Rough : VarianceFamily.None,
                TermStructure = stepped,
            };
        }

        options = options with
        {
            Jumps = Word("jumps", preset == Preset.Surface && warm?.Jumps is KouJumps ? JumpFamily.Kou : options.Jumps),
            Variance = variance ?? options.Variance,
            TermStructure = steps ?? options.TermStructure,
        };
        options = Read("objective", Names.Parse<Objective>) is { } objective
            ? options with
            {
                Objective = objective,
            }
            : options;
        bool inherits =
            warm?.Dynamics != Dynamics.Fractional
            || options is { Variance: VarianceFamily.None, TermStructure: false, Preset: not Preset.Surface };
        return options with
        {
            Dynamics = Word("dynamics", inherits && warm is not null ? warm.Dynamics : Dynamics.Process),
        };
    }
}
