using Smfbmj.IO;

namespace Smfbmj.Cli;

// From the flags to the library's options.
internal sealed partial class CalibrateCommand
{
    private OptionChain WithFlags(OptionChain chain)
    {
        ExerciseStyle style = Word("exercise", ExerciseStyle.Auto);
        CashDividend Dated((ListTime Time, double Amount) pair) =>
            new(
                pair.Time.Date is not { } date ? pair.Time.Years
                    : chain.Date is { } today
                        ? chain.Exchange.Years(chain.Exchange.At(today, chain.Time), date, atOpen: true)
                    : throw new FormatException("calendar dates need the market date; give --date."),
                pair.Amount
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
            Bounds = bounds,
            MinMaturity = Number("min-days") / 365 ?? usual.MinMaturity,
            MaxMaturity = Number("max-days") / 365 ?? usual.MaxMaturity,
            MinMoneyness = Number("min-moneyness") ?? usual.MinMoneyness,
            MaxMoneyness = Number("max-moneyness") ?? usual.MaxMoneyness,
            Seed = Whole("seed") ?? 0,
            Threads = Count("threads"),
        };
    }

    /// <summary>What no flag gives is left to the library.</summary>
    private CalibrationOptions ReadKind(Model? warm)
    {
        var options = new CalibrationOptions
        {
            WarmStart = warm,
            Regimes = Count("regimes"),
            KeepDynamics = Call.GetValue<bool>("--keep-dynamics"),
        };
        options = Read("jumps", Names.Parse<JumpFamily>) is { } jumps ? options with { Jumps = jumps } : options;
        options = Read("objective", Names.Parse<Objective>) is { } aim ? options with { Objective = aim } : options;
        options = Read("variance", Names.Parse<VarianceFamily>) is { } kind
            ? options with
            {
                Variance = kind,
            }
            : options;
        if (Call.GetResult("--term-structure") is System.CommandLine.Parsing.OptionResult { Implicit: false })
        {
            options = options with { TermStructure = Call.GetValue<bool>("--term-structure") };
        }

        options = Read("preset", Names.Parse<Preset>) is { } preset ? options with { Preset = preset } : options;
        return Read("dynamics", Names.Parse<Dynamics>) is { } dynamics ? options with { Dynamics = dynamics } : options;
    }
}
