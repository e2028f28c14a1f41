using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class ExplainCommand : BookCommand
{
    private const int MostPositions = 20;

    /// <summary>The two days' files give the rest.</summary>
    private static readonly Column[] Terms = [.. Column.All.Except([.. Column.OfModelAndMarket, Column.Date])];

    public ExplainCommand(Terminal terminal)
        : base(
            "explain",
            "Split a book's profit and loss between two days into time, spot, rates and volatility.",
            terminal
        )
    {
        Repeatable(
            "from",
            NamedModels.Form,
            "The first day's model file, or one for each underlying. The book is as of that day."
        );
        Repeatable("to", NamedModels.Form, "The second day's.");
        Flag("report", "FILE.html", "Save a report with a waterfall of the causes.");
        PricingFlags();
        ColumnFlags(Terms);
    }

    public override string[] Examples =>
        ["explain book.csv --from monday.json --to tuesday.json --report explain.html"];

    protected override int Run()
    {
        var (from, to, format) = (ReadModels("from"), ReadModels("to"), Word("format", Format.Table));
        if (from.Paths.Count == 0 || to.Paths.Count == 0)
        {
            throw new ArgumentException("Give the two days' model files as --from and --to.");
        }

        BookOptions defaults = ReadColumnFlags(Terms, from);
        string? path = BookPath(defaults),
            report = OutputPath("report", [path, .. from.Paths, .. to.Paths, Text("calendar"), Text("payoff-file")]);
        List<string> warnings = [];
        Action<string> warn = defaults.Warn + warnings.Add;
        using BookReader book = OpenBook(defaults with { PreferModelFiles = true, Warn = warn });
        Position[] positions = ReadPositions(book, "report");
        BookExplanation explained = Pricer.Explain(
            positions,
            NextDays.Between(from.Files, to.Files, warn),
            ReadPricingFlags(),
            Terminal,
            Terminal.Cancellation
        );
        Terminal.ClearProgress();
        Print(explained, warnings, format);
        Terminal.Output.Flush();
        ExplanationSummary.Messages(explained).ToList().ForEach(message => Mention(message.IsError, message.Text));
        MentionTheRest("--format csv has them all");
        if (report is not null)
        {
            Save(
                report,
                BookExplanationReport.ToHtml(
                    explained,
                    path is null or "-" ? "Profit and loss" : $"Profit and loss of {Path.GetFileName(path)}",
                    warnings
                )
            );
        }

        return explained.Failed > 0 ? Tool.SomeRowsFailed : 0;
    }

    private void Print(BookExplanation book, List<string> warnings, Format format)
    {
        if (Writer(format) is { } writer)
        {
            writer.Write(book, warnings);
            return;
        }

        PrintLines(ExplanationSummary.Verdict(book));
        PrintTables(ExplanationSummary.Totals(book), ExplanationSummary.Positions(book).Take(1 + MostPositions));
        PrintLines(
            book.Positions.Count > MostPositions
                ? [$"These are the {MostPositions} positions that moved most; --format csv has them all."]
                : []
        );
    }
}
