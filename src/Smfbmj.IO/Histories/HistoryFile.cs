namespace Smfbmj.IO;

/// <summary>Closing prices as they were downloaded, in either order: text or a workbook, also in gzip or zip.</summary>
public sealed class HistoryFile
{
    private HistoryFile(Stream stream, HistoryOptions options)
    {
        List<string> warnings = [];
        string[] named = [.. new[] { options.CloseColumn, options.DateColumn }.OfType<string>().Select(Names.Key)];
        using var table = new Table(
            stream,
            HistoryColumns.IsKnown,
            "columns such as Date and Close",
            warnings.Add,
            named.Contains
        );
        var columns = new HistoryColumns(table, options);
        var rows = new HistoryRows(table, columns, options, warnings.Add);
        var closes = rows.Read();
        if (closes.Count <= HistoryEstimator.FewestReturns)
        {
            string range = (options.From ?? options.To) is null ? "" : " in the range of dates";
            throw new InvalidDataException(
                $"Line {rows.LastLine}: the file ends with too few rows. It has {closes.Count} closes{range}, and an estimate needs at least {HistoryEstimator.FewestReturns + 1}."
            );
        }

        History = rows.IsIntraday
            ? new(closes.Select(close => close.Close.Price), options.Step!.Value)
            : new(closes.Select(close => close.Close), options.Step);
        (Column, Warnings) = (columns.Label(columns.Close), [.. warnings, .. Splits.Warnings(closes)]);
    }

    /// <summary>The closes.</summary>
    public PriceHistory History { get; }

    /// <summary>The header of the column that they came from.</summary>
    public string Column { get; }

    /// <summary>What was skipped or looks wrong, each with its line.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Reads a file.</summary>
    /// <exception cref="InvalidDataException">It has no clear column of closes, a bad row or too few; the message has the line.</exception>
    public static HistoryFile Read(string path, HistoryOptions? options = null)
    {
        try
        {
            return Read(File.OpenRead(path), options);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>Reads a stream, and closes it. Of an archive it takes the one file that is a history.</summary>
    /// <exception cref="InvalidDataException">It has no clear column of closes, a bad row or too few; the message has the line.</exception>
    public static HistoryFile Read(Stream stream, HistoryOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        using Stream owned = stream;
        if (options?.From > options?.To)
        {
            throw new ArgumentException(
                $"The first date, {options.From:O}, is after the last, {options.To:O}.",
                nameof(options)
            );
        }

        List<(string Name, HistoryFile File)> found = [];
        List<string> refusals = [];
        foreach (var (name, file) in Archives.Files(stream))
        {
            try
            {
                found.Add((name, new(file, options ?? new())));
            }
            catch (InvalidDataException error) when (name.Length > 0)
            {
                refusals.Add($"{Names.Quote(name)}: {error.Message}");
            }
        }

        return found is [var only]
            ? only.File
            : throw new InvalidDataException(
                found.Count == 0
                    ? string.Join(' ', refusals.Take(3))
                    : $"The archive has several histories, {Names.List(found.Select(one => one.Name))}; unpack the one that you want."
            );
    }
}
