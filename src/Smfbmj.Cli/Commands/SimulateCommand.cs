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
        Column.Dates,
        Column.Dynamics,
    ];

    public SimulateCommand(Terminal terminal)
        : base(
            "simulate",
            "Write exact price paths as CSV: a row for each path, and a column for each time from 0.",
            terminal
        )
    {
        Flag("paths", "N", "How many paths (10). --dates is 252 by default.");
        Flag("growth", "X", "Write physical paths, whose price grows at this rate. Without it they are risk-neutral.");
        Flag("seed", "N", "The seed (0).");
        Flag("first-path", "N", "The number of the first path, to continue or split a run (0).");
        ColumnFlags(Flags);
    }

    public override string[] Examples =>
        [
            "simulate --spot 100 --maturity 1 --sigma0 0.14 --sigma-h 0.1 --hurst 0.35 --paths 1000 > paths.csv",
            "simulate --model model.json --maturity 0.5 --dates 126 --growth 7%",
        ];

    protected override int Run()
    {
        double maturity = Number("maturity") ?? throw new ArgumentException("--maturity is needed.");
        double[] times = PathGenerator.EqualSteps(maturity, Count("dates") ?? 252);
        long count = Whole("paths") ?? 10,
            first = Whole("first-path") ?? 0,
            seed = Whole("seed") ?? 0;
        if (count is < 1 or > 10_000_000_000)
        {
            throw new ArgumentException($"--paths is {count}; it must be from 1 to 10000000000.");
        }

        var (model, market) = ReadModel(maturity);
        var generator = new PathGenerator(model, market, times, Number("growth"));
        double[] prices = new double[8 * times.Length];
        for (long done = 0; done < count; done += 8)
        {
            generator.Fill(prices, seed, first + done, Terminal.Cancellation);
            if (done == 0)
            {
                WriteRow("path", 0, times);
            }

            for (int i = 0; i < Math.Min(8, count - done); i++)
            {
                WriteRow($"{first + done + i}", market.Spot, prices.AsSpan(i * times.Length, times.Length));
            }

            Terminal.Report((double)done / count);
        }

        return 0;
    }

    private (Model Model, Market Market) ReadModel(double maturity)
    {
        TradeParser parser = ReadColumnFlags(Flags).CreateParser();
        try
        {
            parser.CheckDefaults();
            if (parser.Cells.Warning is { } warning)
            {
                Terminal.Warn(warning);
            }

            return (parser.Models.Parse(), parser.ParseMarket(maturity));
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new ArgumentException($"{parser.Cells.Current.Name}: {Names.Reason(error)}", error);
        }
    }

    private void WriteRow(string label, double start, ReadOnlySpan<double> values)
    {
        Terminal.Output.Write($"{label},{Numbers.Text(start)}");
        foreach (double value in values)
        {
            Terminal.Output.Write(',');
            Terminal.Output.Write(Numbers.Text(value));
        }

        Terminal.Output.WriteLine();
    }
}
