namespace Smfbmj.IO;

/// <summary>The cells of the row being read, by column. An empty cell takes the caller's default.</summary>
internal sealed class BookCells(int[] places, Numbers numbers, string?[] defaults)
{
    private readonly double?[] values = new double?[Column.All.Length];
    private readonly Numbers defaultNumbers = new(pointByDefault: true);
    private Row row;

    /// <summary>The column last read: the one at fault if parsing threw.</summary>
    public Column Current { get; set; } = Column.Type;

    /// <summary>What looks wrong in the row, though it can be priced.</summary>
    public string? Warning { get; private set; }

    public static FormatException Missing() => new("it needs a value.");

    /// <summary>Moves to a row, and rewrites its numbers with decimal points and no separators.</summary>
    public void Start(Row source)
    {
        (row, Warning) = (source, null);
        foreach (Column column in Column.All)
        {
            values[column.Index] = column.IsNumeric && Text(column) is { } text ? ReadNumber(column, text) : null;
        }
    }

    public void Warn(string warning) => Warning = Warning is null ? warning : $"{Warning} {warning}";

    public bool HasCell(Column column) => row[places[column.Index]].Length > 0;

    public string? Text(Column column) => HasCell(Current = column) ? row[places[column.Index]] : defaults[column.Index];

    public double? Number(Column column) => values[(Current = column).Index];

    public double Required(Column column, double? otherwise = null) => Number(column) ?? otherwise ?? throw Missing();

    public T Word<T>(Column column, T otherwise, string prefix = "")
        where T : struct, Enum =>
        Text(column) is not { } text
            ? otherwise
            : Names.Parse<T>(
                prefix.Length > 0 && Names.Key(text).StartsWith(prefix, StringComparison.Ordinal)
                    ? Names.Key(text)[prefix.Length..]
                    : text
            );

    private double? ReadNumber(Column column, string text)
    {
        double value = (HasCell(column) ? numbers : defaultNumbers).Parse(text);
        if (HasCell(column) && !(Numbers.IsPlain(text, out double plain) && plain == value))
        {
            row.Cells[places[column.Index]] = Numbers.Text(value);
        }

        WarnIfPercent(column, value);
        return value;
    }

    private void WarnIfPercent(Column column, double value)
    {
        bool volatility = column == Column.Of(Parameter.Sigma0) || column == Column.Of(Parameter.SigmaH);
        if (volatility ? value > 3 : (column == Column.Rate || column == Column.Dividend) && Math.Abs(value) > 0.5)
        {
            Warn(FormattableString.Invariant($"{column.Name} is {value} and may be in percent; {value}% is {value / 100:G12}."));
        }
    }
}
