using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class RiskCommand : BookCommand
{
    public RiskCommand(Terminal terminal)
        : base(
            "risk",
            "Total a book's value and Greeks, and find its profit and loss over spot, volatility and days.",
            terminal
        )
    {
        Flag("spot-shifts", "LIST", "Relative moves of the spot (\"-10% -5% 0 5% 10%\").");
        Flag("vol-shifts", "LIST", "Relative moves of every volatility (\"-20% 0 20%\").");
        Flag("days", "LIST", "Calendar days that pass (0).");
        Flag("report", "FILE.html", "Save a report with the ladder's plots.");
        PricingFlags();
        ColumnFlags(Column.All);
    }

    public override string[] Examples =>
        [
            "risk book.csv --model model.json --report risk.html",
            "risk book.csv --model model.json --spot-shifts \"-2% 0 2%\" --vol-shifts 0 --days \"0 1 7\"",
        ];

    protected override int Run()
    {
        var (format, defaults, usual) = (Word("format", Format.Table), ReadColumnFlags(Column.All), new RiskOptions());
        string? path = BookPath(defaults),
            report = OutputPath("report", [path, Text("model"), Text("calendar")]);
        var options = new RiskOptions
        {
            SpotShifts = Shifts("spot-shifts") ?? usual.SpotShifts,
            VolShifts = Shifts("vol-shifts") ?? usual.VolShifts,
            Days = List("days") ?? usual.Days,
            Pricing = ReadPricingFlags(),
        };
        List<string> warnings = [];
        using BookReader book = OpenBook(defaults with { Warn = defaults.Warn + warnings.Add });
        BookRisk priced = Pricer.Risk(book.ReadPositions(), options, Terminal, Terminal.Cancellation);
        BookRisk risk = priced with { Warnings = [.. warnings, .. priced.Warnings] };
        Terminal.ClearProgress();

        // Rows with dates of their own have no one calendar.
        DateOnly? today = book.Header.Any(name => Names.Key(name) == Column.Date.Key)
            ? null
            : Read("date", new Dates().Parse) ?? defaults.Model?.Date;
        Print(risk, today, format);
        Terminal.Output.Flush();
        RiskSummary.Messages(priced).ToList().ForEach(message => Mention(message.IsError, message.Text));
        MentionTheRest("--format csv has them all");
        if (report is not null)
        {
            Save(
                report,
                BookRiskReport.ToHtml(risk, path is null or "-" ? "Risk" : $"Risk of {Path.GetFileName(path)}", today)
            );
        }

        return risk.Total.Failed > 0 || risk.Ladder.Any(outcome => outcome.Failed > 0) ? Tool.SomeRowsFailed : 0;
    }

    private double[]? Shifts(string name)
    {
        double[]? shifts = List(name);
        if (shifts?.FirstOrDefault(shift => shift > 1) is > 1 and var large)
        {
            Terminal.Warn(
                FormattableString.Invariant(
                    $"--{name}: {large} is a move of {100 * large}%; for {large}% write the sign."
                )
            );
        }

        return shifts;
    }

    private void Print(BookRisk risk, DateOnly? today, Format format)
    {
        if (format != Format.Table)
        {
            var records = new RiskRecords(risk, today);
            (format == Format.Json ? records.WriteJson : (Action<TextWriter>)records.WriteCsv)(Terminal.Output);
            return;
        }

        PrintLines(RiskSummary.Verdict(risk));
        PrintTables(RiskSummary.Totals(risk), RiskSummary.ByExpiry(risk, today));
        if (VegaMap.Rows(risk) is [_, _, ..] vegas)
        {
            PrintLines(["", VegaMap.Title]);
            PrintTables(vegas.Select(row => row.Text));
        }

        foreach (var (title, rows) in RiskSummary.Ladders(risk))
        {
            PrintLines(["", title]);
            new TextTable(Terminal.Output, Terminal.Width).Write([.. rows]);
        }
    }
}
