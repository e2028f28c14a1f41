using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class SurfaceCommand : ToolCommand
{
    private static readonly double[] UsualTenors = [1.0 / 12, 0.25, 0.5, 1];
    private static readonly double[] UsualShares = [0.7, 0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.2];

    public SurfaceCommand(Terminal terminal)
        : base("surface", "Print a model's implied volatilities and densities, or its forward smile.", terminal)
    {
        Add(
            new System.CommandLine.Option<string>("--model")
            {
                Description = "A model file from calibrate.",
                HelpName = "FILE",
                Required = true,
            }
        );
        Flag("maturities", "LIST", "In years from today, or as dates (1, 3, 6 and 12 months after the start).");
        Flag("strikes", "LIST", "Prices, or with --start shares of the price then (70% to 120% of the spot).");
        Flag("start", "TIME", "The time or date at which forward starts are struck, for their smile.");
        Flag("report", "FILE.html", "Save a report with the smiles and the densities.");
        Flag("format", "table|csv|json", "How to print (table).");
        Flag("tolerance", "X", "The error allowed in the prices behind it, as a share of each.");
        Flag("paths", "N", "The paths of a forward smile (100000).");
        Flag("seed", "N", "Their seed (0).");
        Flag("threads", "N", "The most threads to use (all cores).");
    }

    public override string[] Examples =>
        [
            "surface --model model.json --maturities \"0.25 1\" --strikes \"3800 4000 4200\"",
            "surface --model model.json --start 0.5 --maturities 0.75 --format csv",
        ];

    protected override int Run()
    {
        var (format, report, file) = (
            Word("format", Format.Table),
            OutputPath("report", [Text("model")]),
            ModelFile.Load(Text("model")!)
        );
        double? start = Times("start", file) switch
        {
            null => null,
            [var one] => one,
            _ => throw new ArgumentException("--start takes one time."),
        };
        double[] strikes = List("strikes")
            ?? [.. UsualShares.Select(share => start is null ? share * file.Market.Spot : share)];
        if (start is null ? strikes.Max() < 0.05 * file.Market.Spot : strikes.Min() > 20)
        {
            Terminal.Warn(
                start is null
                    ? "--strikes are prices, and these are far below the spot."
                    : "With --start, --strikes are shares of the price then, such as 0.9 or 90%."
            );
        }

        IReadOnlyList<SurfacePoint> points = Pricer.Surface(
            file.Model,
            file.Market,
            Times("maturities", file) ?? [.. UsualTenors.Select(tenor => tenor + (start ?? 0))],
            strikes,
            start,
            new()
            {
                Tolerance = Number("tolerance"),
                Paths = Whole("paths"),
                Seed = Whole("seed") ?? 0,
                Threads = Count("threads"),
            },
            Terminal.Cancellation
        );
        points.Select(point => point.Message).OfType<string>().Distinct().Take(20).ToList().ForEach(Terminal.Warn);
        if (report is not null)
        {
            Save(
                report,
                SurfaceReport.ToHtml(
                    points,
                    $"{(start is null ? "Surface" : "Forward smile")} of {Path.GetFileName(Text("model"))}"
                )
            );
        }

        Print(points, format);
        return 0;
    }

    private double[]? Times(string name, ModelFile file)
    {
        double Years(ListTime time) => time.Date is { } date ? file.YearsTo(date) : time.Years;
        return Text(name) is { } text && text.Split(' ', ',').Any(ListText.IsDate)
            ? Read(name, text, all =>
                Array.ConvertAll(new ListText(new(pointByDefault: true)).Times(all.Replace(',', ' ')), Years)
            )
            : List(name);
    }

    private void Print(IReadOnlyList<SurfacePoint> points, Format format)
    {
        if (Writer(format) is { } writer)
        {
            writer.Write(points);
        }
        else
        {
            new TextTable(Terminal.Output, Terminal.Width).Write([.. SurfaceReport.Table(points)]);
        }
    }
}
