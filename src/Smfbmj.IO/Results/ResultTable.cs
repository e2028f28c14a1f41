using System.Text.Json.Nodes;

namespace Smfbmj.IO;

/// <summary>A number, a text, a list that only JSON can hold, or nothing.</summary>
internal readonly record struct Cell(double? Number = null, string? Text = null, JsonNode? List = null)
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
    public GreekName? Greek { get; init; }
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
        IEnumerable<GreekName> greeks,
        Func<T, GreekName, Greeks?> of,
        Func<T, double> times
    ) =>
        greeks.SelectMany(greek =>
        {
            Greeks? Having(T row) => of(row, greek) is { Errors: not null } own && greek.IsIn(own) ? own : null;
            return new ResultColumn<T>[]
            {
                new(greek.Name, row => Having(row) is { } own ? times(row) * greek.Read(own) : default(Cell))
                {
                    Greek = greek,
                },
                new($"{greek.Name}_error", row =>
                    Having(row) is { } own ? Math.Abs(times(row)) * greek.Read(own.Errors!) : default(Cell)
                )
                {
                    Greek = greek,
                },
            };
        });
}

/// <summary>One of the tables that follow a total.</summary>
/// <param name="Key">Its name in JSON.</param>
/// <param name="RowName">What each row is called in CSV; null if that leaves them out.</param>
/// <param name="Table">Its rows.</param>
internal sealed record ResultSection(string Key, string? RowName, ResultTable Table);
