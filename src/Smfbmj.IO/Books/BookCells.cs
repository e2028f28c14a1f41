namespace Smfbmj.IO;

/// <summary>The cells of the row being read, by column. An empty cell takes the caller's default.</summary>
internal sealed class BookCells(int[] places, ListText fileLists, string?[] defaults)
{
    private readonly double?[] values = new double?[Column.All.Length];

    /// <summary>What the row's instrument puts in place of a cell. Empty text leaves the column with no value.</summary>
    private readonly string?[] replaced = new string?[Column.All.Length];
    private readonly ListText defaultLists = new(new(pointByDefault: true));
    private Row row;
    private DateOnly? today;

    /// <summary>The column last read: the one at fault if parsing threw.</summary>
    public Column Current { get; set; } = Column.Type;

    /// <summary>What the row holds, as far as a broker's columns say it.</summary>
    public Instrument Instrument { get; private set; }

    /// <summary>That of the row's model file.</summary>
    public DateOnly? SavedDate { get; set; }

    /// <summary>Whether the row is a note or a swap, once its payoff has been read.</summary>
    public bool IsNote { get; set; }

    /// <summary>What looks wrong in the row, though it can be priced.</summary>
    public string? Warning { get; private set; }

    /// <summary>Whether the row is priced without a cell that might have changed its price.</summary>
    public bool IsDoubtful { get; private set; }

    public static FormatException Missing() => new("it needs a value.");

    /// <summary>Notes how one of the first rows writes its lists and dates.</summary>
    public void Observe(Row sample)
    {
        foreach (Column column in Column.All)
        {
            string text = sample[places[column.Index]];
            if ((column.TakesMore || column.IsOnDemand) && text.Length > 0 && !Numbers.IsOne(text))
            {
                fileLists.Observe(text, numbersToo: column.TakesMore || text.Contains('='));
            }
        }
    }

    /// <summary>Moves to a row, and rewrites its numbers with decimal points and no separators.</summary>
    public void Start(Row source, Instrument instrument = default)
    {
        (row, Instrument, Warning, IsDoubtful, IsNote, today) = (source, instrument, null, false, false, null);
        Array.Clear(replaced);
        Replace(Column.Strike, instrument.Symbol is { } listed ? Numbers.Unambiguous(listed.Strike) : null);
        Replace(Column.Expiry, instrument.Symbol?.Expiry.ToString("O"));
        Replace(Column.Maturity, null);
        foreach (Column column in Column.Numeric)
        {
            values[column.Index] = Text(column) is { } text ? ReadNumber(column, text) : null;
        }
    }

    public void Warn(string warning) => Warning = Warning is null ? warning : $"{Warning} {warning}";

    /// <summary>Leaves out a cell that holds something other than this column's values.</summary>
    public void MarkInexact(Column column, string expected) =>
        MarkInexact(
            $"{column.Name} is {Names.Quote(Text(column) ?? "")}, which is not {expected}, so the row is priced without it."
        );

    public void MarkInexact(string reason)
    {
        Warn(reason);
        IsDoubtful = true;
    }

    /// <summary>Whether the column's text comes from the caller's defaults.</summary>
    public bool IsDefault(Column column) => Text(column) is { } text && text == defaults[column.Index];

    public ListText Lists(Column column) => HasCell(Current = column) ? fileLists : defaultLists;

    /// <summary>The text of a numeric column that holds more than one number.</summary>
    public string? More(Column column) => Number(column) is null ? Text(column) : null;

    public DateOnly? Date(Column column) => Text(column) is { } text ? Lists(column).Dates.Parse(text) : null;

    /// <summary>The valuation date. Asking for it is what makes a row need one.</summary>
    public DateOnly Today()
    {
        if (today is null)
        {
            Column asking = Current;
            today = Date(Column.Date)
                ?? SavedDate
                ?? throw new FormatException(
                    $"{asking.Name} needs the valuation date; give it here, or a model file that has one."
                );
            if (SavedDate is { } saved && today != saved)
            {
                Warn($"The date {today:O} is not the model's, {saved:O}; the model and its curve keep their tenors.");
            }

            Current = asking;
        }

        return today.Value;
    }

    /// <summary>The years to a time; a calendar date stands for its close.</summary>
    public double Years(ListTime time) => time.Date is { } date ? DayCount.Years(Today(), date) : time.Years;

    /// <summary>A column's list of time=value, or null if it holds none.</summary>
    public (double Time, double Value)[]? Pairs(Column column)
    {
        if (More(column) is not { } text)
        {
            return null;
        }

        (double Time, double Value)[] pairs = Array.ConvertAll(Lists(column).Pairs(text), pair =>
            (Years(pair.Time), pair.Value)
        );
        WarnIfPercent(column, pairs.MaxBy(pair => Math.Abs(pair.Value)).Value);
        Normalise(column);
        return pairs;
    }

    /// <summary>Rewrites a list that has been read, so that the output reads back the same.</summary>
    public void Normalise(Column column)
    {
        if (HasCell(column))
        {
            row.Cells[places[column.Index]] = fileLists.Normalise(row[places[column.Index]]);
        }
    }

    /// <summary>The same for a number.</summary>
    public void Rewrite(Column column, double value)
    {
        if (HasCell(column) && !(Numbers.IsPlain(row[places[column.Index]], out double plain) && plain == value))
        {
            row.Cells[places[column.Index]] = Numbers.Text(value);
        }
    }

    public bool HasCell(Column column) => replaced[column.Index] is null && row[places[column.Index]].Length > 0;

    public string? Text(Column column) =>
        HasCell(Current = column) ? row[places[column.Index]]
        : replaced[column.Index] is { } text ? (text.Length > 0 ? text : null)
        : defaults[column.Index];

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

    public void WarnIfPercent(Column column, double value)
    {
        bool volatility =
            column.Name.StartsWith("sigma0", StringComparison.Ordinal) || column == Column.Of(Parameter.SigmaH);
        if (volatility ? value > 3 : (column == Column.Rate || column == Column.Dividend) && Math.Abs(value) > 0.5)
        {
            Warn(
                FormattableString.Invariant(
                    $"{column.Name} is {value} and may be in percent; {value}% is {value / 100:G12}."
                )
            );
        }
    }

    /// <summary>Brokers write a dash or N/A for a term that a row does not have, or that its symbol gives.</summary>
    private void Replace(Column column, string? fromSymbol)
    {
        if ((Instrument.IsStock || Instrument.Symbol is not null) && ChainRows.IsMissing(row[places[column.Index]]))
        {
            replaced[column.Index] = fromSymbol ?? "";
        }
    }

    private double? ReadNumber(Column column, string text)
    {
        text = column == Column.Rate || column == Column.Dividend ? Numbers.NotMoney(text) : text;
        bool more =
            column == Column.Dates ? !Numbers.IsOne(text) || Schedules.IsCommaList(text, Lists(column))
            : column == Column.Maturity ? ListText.IsDate(text)
            : text.Contains('=');
        if (column.TakesMore && more)
        {
            return null;
        }

        double value = Lists(column).Numbers.Parse(text);
        Rewrite(column, value);
        WarnIfPercent(column, value);
        return value;
    }
}
