using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A subcommand that reads a price history.</summary>
internal abstract class HistoryCommand(string name, string description, Terminal terminal)
    : ToolCommand(name, description, terminal)
{
    protected void HistoryFlags()
    {
        Repeatable("column", "FIELD=HEADER", "Name a column of the history, as close=^GSPC, close=#3 or date=Tag.");
        Flag("from", "YYYY-MM-DD", "The first date of the history to use.");
        Flag("to", "YYYY-MM-DD", "The last.");
        Flag("every", "N", "Use the first close and every Nth after it (1).");
        Flag(
            "per-year",
            "N",
            "The file's closes in a year (252 if daily, 52 if weekly, 12 if monthly). Intraday bars need it."
        );
    }

    /// <summary>Says what the file turned out to be, and gives its warnings to <paramref name="warn"/>.</summary>
    protected PriceHistory ReadHistory(string path, Action<string> warn)
    {
        Dictionary<string, string> columns = ReadColumns();
        if (columns.Keys.FirstOrDefault(field => field is not ("close" or "date")) is { } unknown)
        {
            throw new ArgumentException($"--column: {Names.Quote(unknown)} is not one of close, date.");
        }

        var options = new HistoryOptions
        {
            CloseColumn = columns.GetValueOrDefault("close"),
            DateColumn = columns.GetValueOrDefault("date"),
            From = Read("from", new Dates().Parse),
            To = Read("to", new Dates().Parse),
            Step =
                1
                / Read("per-year", text =>
                    ParseNumber(text) is >= 1 and <= 1e8 and var count
                        ? count
                        : throw new FormatException("it must be from 1 to 100000000.")
                ),
        };
        HistoryFile file = ReadFile(path, stream => HistoryFile.Read(stream, options));
        Terminal.Say($"{path}: {file.History.Closes.Count} closes from the column {Names.Quote(file.Column)}");
        file.Warnings.ToList().ForEach(warning => warn($"{path}: {warning}"));
        int every = Count("every") ?? 1,
            most = file.History.Spans.Count / HistoryEstimator.FewestReturns;
        return every >= 1 && every <= most
            ? file.History.Every(every)
            : throw new ArgumentException(
                $"--every is {every}; it must be from 1 to {most}, to leave {HistoryEstimator.FewestReturns} returns."
            );
    }
}
