using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class SimulateCommand : ToolCommand
{
    private static readonly Column[] Flags =
    [
        Column.Spot,
        Column.Maturity,
        Column.Rate,
        Column.Dividend,
        .. Column.Parameters,
        Column.LocalVol,
        Column.Dates,
        Column.Dynamics,
        Column.Date,
        Column.Expiry,
        Column.CashDividends,
        Column.Calendar,
    ];

    public SimulateCommand(Terminal terminal)
        : base(
            "simulate",
            "Write price paths as CSV: a row for each path, and a column for each time from 0.",
            terminal
        )
    {
        Flag("paths", "N", "How many paths (10). --dates is 252 by default.");
        Flag(
            "growth",
            "X",
            "Write physical paths, whose price grows at this rate (a physical model file's). Without one they are risk-neutral."
        );
        Add(
            new System.CommandLine.Option<bool>("--risk-neutral")
            {
                Description = "Take a physical model file through its change of measure.",
            }
        );
        Flag("seed", "N", "The seed (0).");
        Flag("first-path", "N", "The number of the first path, to continue or split a run (0).");
        Flag("model", "FILE", "A model file from calibrate or estimate. It fills whatever the flags leave empty.");
        ColumnFlags(Flags);
    }

    public override string[] Examples =>
        [
            "simulate --spot 100 --maturity 1 --sigma0 0.14 --sigma-h 0.1 --hurst 0.35 --paths 1000 > paths.csv",
            "simulate --model model.json --maturity 0.5 --dates 126 --growth 7%",
            "simulate --model model.json --expiry 2025-12-19 --dates daily --calendar nyse",
        ];

    protected override int Run()
    {
        var (options, growth) = ReadMeasure();
        var (model, market, times) = ReadInputs(options);
        long count = Whole("paths") ?? 10,
            first = Whole("first-path") ?? 0,
            seed = Whole("seed") ?? 0;
        if (count is < 1 or > 10_000_000_000)
        {
            throw new ArgumentException($"--paths is {count}; it must be from 1 to 10000000000.");
        }

        var generator = new PathGenerator(model, market, times, growth);
        if (generator.VarianceSteps > 0)
        {
            Terminal.Warn(
                $"These paths are not exact: their {(model.HasVariance ? "stochastic variance" : "local volatility")} takes {generator.VarianceSteps} steps, which leave a small bias."
            );
        }

        using var csv = new CsvOutput(Terminal.Output);
        double[] prices = new double[8 * times.Length];
        for (long done = 0; done < count; done += 8)
        {
            generator.Fill(prices, seed, first + done, Terminal.Cancellation);
            if (done == 0)
            {
                csv.WriteRow(["path", "0", .. times.Select(Numbers.Text)]);
            }

            for (int i = 0; i < Math.Min(8, count - done); i++)
            {
                csv.Write($"{first + done + i}");
                csv.Write(market.Spot);
                Array.ForEach(prices[(i * times.Length)..((i + 1) * times.Length)], price => csv.Write(price));
                csv.WriteRow();
            }

            Terminal.Report((double)done / count);
        }

        return 0;
    }

    /// <summary>A physical model file is used as it is, unless its risk-neutral paths are asked for.</summary>
    private (BookOptions Options, double? Growth) ReadMeasure()
    {
        var (options, growth) = (
            ReadColumnFlags(Flags, new("model", Text("model") is { } path ? [path] : [])),
            Number("growth")
        );
        if (Call.GetValue<bool>("--risk-neutral"))
        {
            return growth is null
                ? (options, null)
                : throw new ArgumentException("--growth makes paths physical; leave it out with --risk-neutral.");
        }

        if (options.Model is not { Physical: { } physical } file)
        {
            return (options, growth);
        }

        growth ??= physical.Growth;
        Terminal.Say(FormattableString.Invariant($"These paths are physical, with a growth of {growth:G4}."));
        return (options with { Model = file with { Model = file.Stored, Physical = null } }, growth);
    }

    private (Model Model, Market Market, double[] Times) ReadInputs(BookOptions options) =>
        options.ReadDefaults(parser =>
        {
            var (model, market) = parser.ParseDefaults();
            double[] times = ReadTimes(parser);
            if (parser.Cells.Warning is { } warning)
            {
                Terminal.Warn(warning);
            }

            return (model, market, times);
        });

    private static double[] ReadTimes(TradeParser parser)
    {
        Expiry? expiry = parser.Schedules.Expiry();
        double? maturity = expiry?.Maturity;
        if (
            parser.Schedules.Count(Column.Dates) is var count
            && (count is not null || parser.Cells.Text(Column.Dates) is null)
        )
        {
            parser.Cells.Current = maturity is > 0 ? Column.Dates : Column.Maturity;
            return PathGenerator.EqualSteps(
                maturity ?? throw new FormatException("--maturity is needed, or --expiry."),
                count ?? 252
            );
        }

        double[] times = [.. parser.Schedules.Dates(Column.Dates, expiry)!.Times];
        return times.Length == 0 ? throw new FormatException("none of them is after today.")
            : times[^1] > maturity ? throw new FormatException("the last is after the expiry.")
            : times;
    }
}
