using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class RiskCommand : BookCommand
{
    private static readonly string[] LadderFlags = ["spot-shifts", "vol-shifts", "vol-points", "days"];

    public RiskCommand(Terminal terminal)
        : base(
            "risk",
            "Total a book's value and Greeks, and find its profit and loss in a ladder, in scenarios or on past days.",
            terminal
        )
    {
        Flag("spot-shifts", "LIST", "Relative moves of the spot (\"-10% -5% 0 5% 10%\").");
        Flag("vol-shifts", "LIST", "Relative moves of the implied volatilities (\"-20% 0 20%\").");
        Flag("vol-points", "LIST", "Moves of implied volatility in points, as \"-2 0 2\", in place of --vol-shifts.");
        Flag("days", "LIST", "Calendar days that pass (0).");
        Flag("scenarios", "FILE", "A table of named scenarios, in place of the ladder.");
        Repeatable("history", "[NAME=]FOLDER...", "A folder with a fit for each past day, for the value at risk.");
        Flag("confidence", "X", "That of the value at risk (0.99).");
        GreeksFlags();
        Flag("report", "FILE.html", "Save a report with plots.");
        Flag("checkpoint", "FILE", "Keep finished work there, and resume from it.");
        Flag("listen", "HOST:PORT", "Deal the work out to the workers that join at this address.");
        Flag("workers", "N", "How many workers to wait for (1).");
        ClusterFlags.Add(Flag);
        PricingFlags();
        ModelFlag();
        ColumnFlags(Column.All);
    }

    public override string[] Examples =>
        [
            "risk book.csv --model model.json --report risk.html",
            "risk book.csv --model model.json --spot-shifts \"-2% 0 2%\" --vol-shifts 0 --days \"0 1 7\"",
            "risk book.csv --model model.json --vol-points \"-2 0 2\" --days \"0 7\" --checkpoint risk.checkpoint",
            "risk book.csv --model model.json --scenarios stress.csv --history fits",
        ];

    protected override int Run()
    {
        NamedModels models = ReadModels();
        var (format, defaults, usual) = (
            Word("format", Format.Table),
            ReadColumnFlags(Column.All, models),
            new RiskOptions()
        );
        string? path = BookPath(defaults);
        (string? Name, string Path)[] days = HistoryFiles();
        string?[] inputs =
        [
            path,
            Text("scenarios"),
            .. days.Select(day => day.Path),
            .. models.Paths,
            Text("calendar"),
            Text("payoff-file"),
            .. ClusterFlags.Files.Select(Text),
        ];
        string? report = OutputPath("report", [.. inputs, Text("checkpoint")]),
            checkpoint = OutputPath("checkpoint", inputs);
        var options = new RiskOptions
        {
            SpotShifts = Shifts("spot-shifts") ?? usual.SpotShifts,
            VolShifts = Shifts("vol-shifts") ?? usual.VolShifts,
            VolPoints = Points(),
            Days = List("days") ?? usual.Days,
            Confidence = Number("confidence"),
            Pricing = ReadGreeksFlags(),
        };
        List<string> warnings = [];
        Action<string> warn = defaults.Warn + warnings.Add;
        using BookReader book = OpenBook(defaults with { Warn = warn });
        Position[] positions = ReadPositions(book, "report", "checkpoint");
        BookRisk priced = Price(
            positions,
            options with
            {
                Scenarios = Text("scenarios") is { } table
                    ? ReadFile(table, stream => ScenarioFile.Read(stream, positions, warn))
                    : null,
                History = days.Length > 0 ? HistoricalScenarios.From(days.Select(Load), positions, warn) : null,
            },
            checkpoint
        );
        BookRisk risk = priced with { Warnings = [.. warnings, .. priced.Warnings] };
        Terminal.ClearProgress();

        // Rows with dates of their own have no one calendar.
        DateOnly? today = book.Has(Column.Date)
            ? null
            : Read("date", ParseStamp)?.Date
                ?? (defaults.Files.Select(file => file.Date).Distinct().ToArray() is [var only] ? only : null);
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

        return
            risk.Total.Failed > 0
            || risk.Ladder.Any(outcome => outcome.Failed > 0)
            || risk.Scenarios.Any(one => one.Failed > 0)
            ? Tool.SomeRowsFailed
            : 0;
    }

    private static ModelFile Load((string? Name, string Path) day) =>
        ModelFile.Load(day.Path) is var file && Underlyings.Differ(day.Name, file.Underlying)
            ? throw new ArgumentException(
                $"{day.Path} is of {Names.Quote(file.Underlying!)}, not of {Names.Quote(day.Name!)}."
            )
            : file with
            {
                Underlying = day.Name ?? file.Underlying,
            };

    /// <summary>Also refuses the flags that would have no effect.</summary>
    private (string? Name, string Path)[] HistoryFiles()
    {
        string[] folders = Texts("history");
        if (folders.Length == 0 && Text("confidence") is not null)
        {
            throw new ArgumentException("--confidence needs --history.");
        }

        if (
            (folders.Length > 0 || Text("scenarios") is not null)
            && Array.Find(LadderFlags, flag => Text(flag) is not null) is { } idle
        )
        {
            throw new ArgumentException($"--{idle} is for the ladder, whose place --scenarios and --history take.");
        }

        return
        [
            .. folders
                .Select(NamedModels.Split)
                .SelectMany(one => HistoricalScenarios.FilesIn(one.Path), (one, file) => (one.Name, file)),
        ];
    }

    private BookRisk Price(Position[] book, RiskOptions options, string? checkpoint)
    {
        if (
            Text("listen") is null
            && ClusterFlags.Files.Append("workers").Append("wait").FirstOrDefault(flag => Text(flag) is not null)
                is { } idle
        )
        {
            throw new ArgumentException($"--{idle} needs --listen.");
        }

        // No other run may write to it meanwhile.
        using Stream? saved = checkpoint is null
            ? null
            : new FileStream(checkpoint, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        BookRisk Run(IRiskWorkers? workers) =>
            new RiskRun(book, options) { Checkpoint = saved, Workers = workers }.Run(Terminal, Terminal.Cancellation);
        return Text("listen") is { } address
            ? new ClusterFlags(Text, Number("wait"), Count("threads"), Terminal).Coordinate(
                address,
                Count("workers") ?? 1,
                Run
            )
            : Run(null);
    }

    private double[]? Points() =>
        Text("vol-points") is not { } text ? null
        : Text("vol-shifts") is not null ? throw new ArgumentException("Give either --vol-shifts or --vol-points.")
        : text.Contains('%')
            ? throw new ArgumentException("--vol-points are points already: write 2 for a move from 20% to 22%.")
        : List("vol-points");

    private double[]? Shifts(string name)
    {
        double[]? shifts = List(name);
        return shifts?.FirstOrDefault(shift => shift > 1) is > 1 and var large && !Text(name)!.Contains('%')
            ? throw new ArgumentException($"--{name}: {Units.MayBePercent(large)}")
            : shifts;
    }

    private void Print(BookRisk risk, DateOnly? today, Format format)
    {
        if (Writer(format) is { } writer)
        {
            writer.Write(risk, today);
            return;
        }

        PrintLines(RiskSummary.Verdict(risk));
        PrintTables(
            RiskFigures.Headline(risk),
            RiskFigures.OtherGreeks(risk),
            RiskFigures.ByUnderlying(risk),
            RiskFigures.ByExpiry(risk, today)
        );
        if (VegaMap.Rows(risk) is [_, _, ..] vegas)
        {
            PrintLines(["", VegaMap.Title]);
            PrintTables(vegas.Select(row => row.Text));
        }

        foreach (var (title, rows) in RiskSummary.Scenarios(risk))
        {
            PrintLines(["", title]);
            new TextTable(Terminal.Output, Terminal.Width).Write([.. rows]);
        }

        PrintLines(
            risk.VolatilityMoves.Count == 0 ? [] : ["", .. risk.VolatilityMoves.Select(move => move.ToString())]
        );
    }
}
