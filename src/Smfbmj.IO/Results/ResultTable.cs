using System.Globalization;
using System.Text.Json.Nodes;

namespace Smfbmj.IO;

/// <summary>A number, a text, a list that only JSON can hold and so is made on demand, or nothing.</summary>
internal readonly record struct Cell(double? Number = null, string? Text = null, Func<JsonNode>? List = null)
{
    /// <summary>Whether the text is a book's own number, which CSV repeats as it is.</summary>
    public bool IsNumeral { get; init; }

    /// <summary>Adding 0 turns −0 into 0.</summary>
    public static implicit operator Cell(double? number) => new(Number: number + 0.0);

    public static implicit operator Cell(string? text) => new(Text: text);
}

internal sealed record ResultColumn<T>(string Name, Func<T, Cell> Read)
{
    /// <summary>The Greek that it holds the value or the error of.</summary>
    public Greek? Greek { get; init; }

    /// <summary>Its number's error, which decides the digits that a reader is shown.</summary>
    public Func<T, double?>? Error { get; init; }

    /// <summary>The most digits that a reader is shown; 0 for six, or all the whole units.</summary>
    public int Digits { get; init; } = 6;

    public bool IsError { get; init; }

    /// <summary>For the terminal and the reports.</summary>
    public string Text(T row) =>
        Read(row) switch
        {
            { Number: null } cell => cell.Text ?? "",
            { Number: { } error } when IsError => error.ToString("0.0e+0", CultureInfo.InvariantCulture),
            { Number: { } number } => Error is null
                ? Numbers.Text(number)
                : SignificantDigits.Of(number, Error(row) ?? 0, Digits > 0 ? Digits : SignificantDigits.Whole(number)),
        };
}

/// <summary>Results under their names. Rows are made as they are written, since together they can be far larger than the book.</summary>
/// <param name="Columns">The names.</param>
/// <param name="Batches">The output is flushed after each. A row lasts only until the next is asked for.</param>
internal sealed record ResultTable(string[] Columns, IEnumerable<IEnumerable<Cell[]>> Batches)
{
    public static ResultTable Of<T>(IEnumerable<T> rows, ResultColumn<T>[] columns) => InBatches([rows], columns);

    public static ResultTable InBatches<T>(IEnumerable<IEnumerable<T>> batches, ResultColumn<T>[] columns)
    {
        var cells = new Cell[columns.Length];
        Cell[] Read(T row)
        {
            for (int i = 0; i < cells.Length; i++)
            {
                cells[i] = columns[i].Read(row);
            }

            return cells;
        }

        return new(Array.ConvertAll(columns, column => column.Name), batches.Select(rows => rows.Select(Read)));
    }

    /// <summary>For reading: a header, and the rows under the columns of these names that there are.</summary>
    public static IEnumerable<string[]> Lines<T>(
        IEnumerable<T> rows,
        ResultColumn<T>[] columns,
        IEnumerable<string> names
    )
    {
        ResultColumn<T>[] shown = [.. names.SelectMany(name => columns.Where(column => column.Name == name))];
        return rows.Select(row => Array.ConvertAll(shown, column => column.Text(row)))
            .Prepend(Array.ConvertAll(shown, column => column.Name));
    }

    /// <summary>A number times a quantity, and its error beside it. A price or a value has more digits, and the plain name for its error.</summary>
    public static ResultColumn<T>[] WithError<T>(
        string name,
        Func<T, EstimatedNumber?> of,
        Func<T, double>? times = null,
        Greek? greek = null
    )
    {
        bool isValue = name is "price" or "value";
        double? Error(T row) => Math.Abs(times?.Invoke(row) ?? 1) * of(row)?.Error;
        return
        [
            new(name, row => (times?.Invoke(row) ?? 1) * of(row)?.Value)
            {
                Error = Error,
                Digits = isValue ? 9 : 6,
                Greek = greek,
            },
            new(isValue ? "error" : $"{name}_error", row => Error(row)) { IsError = true, Greek = greek },
        ];
    }

    public static ResultColumn<T>[] Verdict<T>(
        Func<T, (PricingStatus Status, string? Message, MessageCode? Code)> of
    ) =>
        [
            new("status", row => Names.Of(of(row).Status)),
            new("message", row => of(row).Message),
            new("code", row => Names.Of(of(row).Code)),
        ];

    /// <summary>Each Greek times a quantity, with its error beside it. Both are empty in a row that lacks it.</summary>
    public static IEnumerable<ResultColumn<T>> Greeks<T>(
        IEnumerable<Greek> greeks,
        Func<T, Greek, Greeks?> of,
        Func<T, double>? times = null
    ) =>
        greeks.SelectMany(greek =>
            WithError(
                greek.Name,
                row =>
                    of(row, greek) is { Errors: { } errors } own && greek.IsIn(own)
                        ? new(greek.Read(own), greek.Read(errors))
                        : null,
                times,
                greek
            )
        );
}

/// <summary>One of the tables that follow a total.</summary>
/// <param name="Key">Its name in JSON; null if that leaves it out.</param>
/// <param name="RowName">What each row is called in CSV; null if that leaves them out.</param>
/// <param name="Table">Its rows.</param>
internal sealed record ResultSection(string? Key, string? RowName, ResultTable Table);
