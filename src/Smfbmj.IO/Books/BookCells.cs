namespace Smfbmj.IO;

/// <summary>
/// The cells of the row being read, by column. An empty cell takes the caller's default. It notes which cells have been
/// read, so that none is left out unnoticed.
/// </summary>
internal sealed class BookCells(int[] places, ListText fileLists, string?[] defaults)
{
    /// <summary>Those that a broker leaves as a dash or N/A where they do not apply.</summary>
    private static readonly Column[] OfListing =
    [
        Column.Strike,
        Column.Expiry,
        Column.Maturity,
        Column.Exercise,
        Column.Settlement,
        Column.Multiplier,
        Column.Underlying,
    ];

    private readonly Column[] present = Array.FindAll(Column.OfTrade, column => places[column.Index] >= 0);
    private readonly ListText defaultLists = new(new(pointByDefault: true));

    // Each entry holds for the row whose count it has, so that nothing needs clearing.
    private readonly (long Row, double? Value)[] values = new (long, double?)[Column.All.Length];
    private readonly long[] readIn = new long[Column.All.Length];
    private long count;
    private Row row;

    /// <summary>The column last read: the one at fault if parsing threw. Null if the fault is in a column that is not read.</summary>
    public Column? Current { get; set; } = Column.Type;

    /// <summary>What the row holds, as far as a broker's columns say it.</summary>
    public Instrument Instrument { get; private set; }

    /// <summary>What the user should know of the row, though it can be priced.</summary>
    public string? Warning { get; private set; }

    public static FormatException Missing() => new("it needs a value.");

    /// <summary>Whether a cell says that there is no such term: nothing, a dash, none, no or 0.</summary>
    public static bool IsBlank(string text) =>
        IsMissing(text)
        || Names.Flag(text) == false
        || (Numbers.IsOne(text) && !text.AsSpan().ContainsAnyInRange('1', '9'));

    /// <summary>A spreadsheet's #N/A is an error, and not a missing value.</summary>
    public static bool IsMissing(string text) => text is not ['#', ..] && ChainRows.IsMissing(text);

    /// <summary>Notes how one of the first rows writes its numbers, lists and dates.</summary>
    public void Observe(Row sample)
    {
        foreach (Column column in Column.All)
        {
            string text = sample[places[column.Index]];
            bool isNumeric = column.IsNumeric || column == Column.Quantity || column == Column.Multiplier;
            if (Numbers.IsOne(text))
            {
                fileLists.Numbers.Observe(isNumeric ? text : "");
            }
            else if (text.Length > 0)
            {
                fileLists.Observe(text, numbersToo: column.TakesMore || text.Contains('='));
            }
        }

        Array.ForEach(sample.Cells, fileLists.Numbers.ObserveElsewhere);
    }

    public void Start(Row source, Instrument instrument = default) =>
        (row, Instrument, Warning, count) = (source, instrument, null, count + 1);

    public void Warn(string warning) => Warning = Warning is null ? warning : $"{Warning} {warning}";

    /// <summary>Those of some parameters that the header or the defaults have. No row gives the others.</summary>
    public Parameter[] InUse(Func<Parameter, bool> wanted) =>
        [
            .. from parameter in Parameter.All
            let index = Column.Of(parameter).Index
            where wanted(parameter) && (places[index] >= 0 || defaults[index] is not null)
            select parameter,
        ];

    public bool HasCell(Column column) => Cell(column).Length > 0;

    /// <summary>The text, without counting it as read.</summary>
    public string? Peek(Column column) => Cell(column) is { Length: > 0 } own ? own : defaults[column.Index];

    public string? Text(Column column)
    {
        (Current, readIn[column.Index]) = (column, count);
        return Peek(column);
    }

    /// <summary>The text of the row's own cell alone, for a term that something else in the row gives better than a default.</summary>
    public string? Own(Column column) => Text(column) is { } text && HasCell(column) ? text : null;

    public ListText Lists(Column column) => HasCell(Current = column) ? fileLists : defaultLists;

    /// <summary>Null if it is empty, none, or more than one number. The cell is rewritten with a decimal point and no separators.</summary>
    public double? Number(Column column)
    {
        string? text = Text(column);
        if (values[column.Index].Row != count)
        {
            values[column.Index] = (count, text is null ? null : ReadNumber(column, text));
        }

        return values[column.Index].Value;
    }

    public double Required(Column column, double? otherwise = null) => Number(column) ?? otherwise ?? throw Missing();

    /// <summary>The text of a numeric column that holds more than one number.</summary>
    public string? More(Column column) =>
        Number(column) is null && Text(column) is { } text && !IsNone(column, text) ? text : null;

    public DateOnly? Date(Column column) => Stamp(column)?.Date;

    public Stamp? Stamp(Column column) => Text(column) is { } text ? IO.Stamp.Parse(text, Lists(column).Dates) : null;

    public bool? Flag(Column column) => Text(column) is { } text ? Names.ParseFlag(text) : null;

    public T Word<T>(Column column, T otherwise, string prefix = "")
        where T : struct, Enum =>
        Text(column) is not { } text
            ? otherwise
            : Names.Parse<T>(
                prefix.Length > 0 && Names.Key(text).StartsWith(prefix, StringComparison.Ordinal)
                    ? Names.Key(text)[prefix.Length..]
                    : text
            );

    /// <summary>Rewrites a list that has been read, so that the output reads back the same.</summary>
    public void Normalise(Column column)
    {
        if (HasCell(column))
        {
            row.Cells[places[column.Index]] = fileLists.Normalise(row[places[column.Index]]);
        }
    }

    /// <exception cref="FormatException">The row fills a known column that nothing has read.</exception>
    public void RequireAllRead(Contract contract)
    {
        if (Array.Find(present, column => readIn[column.Index] != count && !IsIdle(column)) is { } unread)
        {
            string user =
                unread.Parameter is not null ? "a model with no switch, such as switch_1_2,"
                : contract.IsStock ? "a stock"
                : $"this {Names.Of(contract.Payoff).Replace('_', '-')}";
            throw new FormatException(
                $"{user} has no use for {Names.Quote(Text(unread)!)}; empty the cell, or name the column in --own-columns."
            );
        }
    }

    /// <summary>A floor or a cap of 0 is one, while other terms of 0 are none.</summary>
    private bool IsIdle(Column column) =>
        Cell(column) is var text
        && (
            column.Name.EndsWith("_floor", StringComparison.Ordinal)
            || column.Name.EndsWith("_cap", StringComparison.Ordinal)
                ? IsMissing(text)
                : IsBlank(text) || (column == Column.Of(Parameter.Regime) && text == "1")
        );

    /// <summary>A note's level or bound may be written as none.</summary>
    private static bool IsNone(Column column, string text) =>
        column.Index >= Column.Notional.Index && text.Equals("none", StringComparison.OrdinalIgnoreCase);

    private string Cell(Column column) =>
        places[column.Index] < 0 ? ""
        : row[places[column.Index]] is var text
        && (Instrument.IsStock || Instrument.IsListed)
        && IsMissing(text)
        && OfListing.Contains(column)
            ? ""
        : text;

    private double? ReadNumber(Column column, string text)
    {
        bool isMore =
            column == Column.Dates ? !Numbers.IsOne(text) || Schedules.IsCommaList(text, Lists(column))
            : column == Column.Maturity ? ListText.IsDate(text)
            : text.Contains('=');
        if ((column.TakesMore && isMore) || IsNone(column, text))
        {
            return null;
        }

        double value = Lists(column).Numbers.Parse(text);
        Units.Require(column, text, value);
        if (
            HasCell(column)
            && !(Numbers.IsPlain(text, out double plain) && plain == value)
            && !Units.NeedsSign(column, value)
            && !(column == Column.Strike && text.Contains('%'))
        )
        {
            row.Cells[places[column.Index]] = Numbers.Text(value);
        }

        return value;
    }
}
