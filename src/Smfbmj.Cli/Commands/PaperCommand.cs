using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class PaperCommand : HistoryCommand
{
    private const string Title =
        "N. Karimi, \"Pricing Fractal Derivatives under Sub-Mixed Fractional Brownian Motion with Jumps\", recomputed";

    public PaperCommand(Terminal terminal)
        : base("paper", "Recompute the paper's tables and figures, and print its numbers beside ours.", terminal)
    {
        Add(
            new Argument<string[]>("CHAIN")
            {
                Description = "Chains for the RMSE surface (a made-up sample).",
                Arity = ArgumentArity.ZeroOrMore,
            }
        );
        Flag("report", "FILE.html", "Save the tables with their plots.");
        Flag("history", "HISTORY", "Closing prices, to set the paper's parameters beside their estimates.");
        HistoryFlags();
    }

    public override string[] Examples => ["paper --report paper.html", "paper --history spx.csv --from 2015-01-01"];

    protected override int Run()
    {
        string[] paths = Call.GetValue<string[]>("CHAIN") ?? [];
        string? report = OutputPath("report", [.. paths, Text("history")]);
        PriceHistory? history =
            Text("history") is { } path ? ReadHistory(path, Terminal.Warn)
            : (Text("from") ?? Text("to") ?? Text("every") ?? Text("per-year") ?? Texts("column").FirstOrDefault())
                is null
                ? null
            : throw new ArgumentException("--column, --from, --to, --every and --per-year need a --history.");
        var chains = ChainFile.Combine(
            paths.Length > 0
                ? ReadChains(paths, new ChainOptions())
                : [ChainFile.Read(typeof(PaperCommand).Assembly.GetManifestResourceStream("chain.csv")!)]
        );
        var (prices, scheme) = (new PaperPrices(Terminal.Cancellation), new PaperScheme(Terminal.Cancellation));
        Func<Finding>[] studies =
        [
            prices.Barrier,
            scheme.Convergence,
            scheme.Stability,
            prices.Europeans,
            prices.GreeksTable,
            prices.Vanna,
            new PaperHedging(Terminal.Cancellation).Gains,
            () => PaperFit.Surface(chains, paths.Length == 0, Terminal.Cancellation),
            .. history is null ? [] : new Func<Finding>[] { () => PaperHistory.Estimate(history, Terminal) },
        ];

        var page = new Html(Title);
        PrintLines([Title]);
        foreach (Finding finding in studies.Select(study => study()))
        {
            PrintLines(["", finding.Title, finding.Setting, ""]);
            new TextTable(Terminal.Output, Terminal.Width).Write(finding.Rows);
            Terminal.Output.Flush();
            page.Heading(finding.Title).Paragraph(finding.Setting).Table(finding.Rows).Charts(finding.Charts);
        }

        if (report is not null)
        {
            Save(report, page.ToString());
        }

        return 0;
    }
}
