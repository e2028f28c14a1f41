namespace Smfbmj.IO;

/// <summary>Fails a row that fills a column which is not read, but could change its value.</summary>
internal sealed class UnreadColumns
{
    private readonly BookHeader header;
    private readonly BookCells cells;
    private readonly Numbers numbers;
    private readonly (int Place, Meaning Meaning, Column? Column)[] unread;

    public UnreadColumns(BookHeader header, BookCells cells, Numbers numbers, BookOptions options)
    {
        (this.header, this.cells, this.numbers) = (header, cells, numbers);

        // A volatility is no input where one is sought, or where this tool's own output is read again.
        bool isVolatilityResult = !options.NeedsVolatility || header.Keys.Contains("impliedvolerror");
        unread =
        [
            .. from place in Enumerable.Range(0, header.Keys.Length)
            where
                header.Keys[place] is { } key
                && !header.Places.Contains(place)
                && !Instruments.Reads(key)
                && !Statement.DetailKeys.Contains(key)
            let found = HeaderMeanings.Of(header.Names[place])
            where
                found.Meaning != Meaning.Label
                && !(isVolatilityResult && found.Column == Column.Of(Parameter.Sigma0))
                && !(found.Meaning == Meaning.MarketInput && options.Overruled.Length > 0)
            select (place, found.Meaning, found.Column),
        ];
    }

    /// <summary>Whether it is a stock, or a call or a put with no more terms than its style.</summary>
    public static bool IsPlain(Contract contract) =>
        contract
            is { Payoff: PayoffKind.Vanilla, Type: <= OptionType.Put, Lower: null, Upper: null, IsBermudan: false };

    /// <summary>For what one unit is worth.</summary>
    /// <exception cref="FormatException">The row fills such a column.</exception>
    public void RequireNoTerms(Row row, Contract contract)
    {
        foreach (var (place, meaning, column) in unread)
        {
            string text = row[place];
            bool matters = meaning switch
            {
                _ when BookCells.IsMissing(text) || Restates(text, column, row, contract) => false,
                Meaning.TradeDate => contract.Product is { NeedsReference: true, Reference: null }
                    && !IsToday(text, contract),
                Meaning.Term when !BookCells.IsBlank(text) => true,

                // Brokers list a share's yield and volatility beside it.
                Meaning.MarketInput => IsValue(text) && (!contract.IsStock || column == Column.Spot),
                Meaning.Size => false,
                _ when IsPlain(contract) && HeaderMeanings.NamesTerm(text) => !(
                    contract.IsAmerican && text is ['A' or 'a', 'M' or 'm', ..]
                ),
                _ => IsValue(text) && (meaning == Meaning.Quantity ? contract.Product is not null : !IsPlain(contract)),
            };
            if (matters)
            {
                throw Fault(place, meaning == Meaning.MarketInput ? "a market input" : "a term", column);
            }
        }
    }

    /// <summary>For how many units the row holds. A count that agrees with that only restates it.</summary>
    /// <exception cref="FormatException">The row fills such a column.</exception>
    public void RequireNoSize(Row row, double quantity, double multiplier)
    {
        foreach (var (place, meaning, column) in unread.Where(one => one.Meaning is Meaning.Quantity or Meaning.Size))
        {
            string text = row[place];
            double? size = Number(text) is { } number ? Math.Abs(number) : null;
            bool matters =
                column == Column.Side ? !BookCells.IsBlank(text) && !cells.HasCell(Column.Side)
                : size is null or 0 ? false
                : meaning == Meaning.Size ? size != multiplier
                : size != Math.Abs(quantity) && size != Math.Abs(quantity * multiplier);
            if (matters)
            {
                throw Fault(
                    place,
                    "a size",
                    column ?? (header.Has(Column.Quantity) ? Column.Multiplier : Column.Quantity)
                );
            }
        }
    }

    /// <summary>A number, a date, a list of them, or a yes.</summary>
    private static bool IsValue(string text) =>
        Names.Flag(text) == true
        || (
            text.Any(char.IsAsciiDigit)
            && ListText.Items(text).SelectMany(item => item.Split('=')).Any(IsNumberOrDate)
            && text.Count(char.IsLetter) <= 9
        )
        || (text.Count(char.IsLetter) <= 3 && text is [>= '0' and <= '9', ..]);

    private static bool IsNumberOrDate(string text) => Numbers.IsOne(text) || ListText.IsDate(text);

    private static bool IsToday(string text, Contract contract) =>
        ChainRows.Lenient<DateOnly>(() => new Dates().Parse(text)) is { } date && date >= contract.Today;

    private double? Number(string text) =>
        Numbers.IsOne(text) ? ChainRows.Lenient<double>(() => numbers.Parse(text)) : null;

    /// <summary>Whether the row gives the same in a column that is read. Days to go can only restate an expiry of its own.</summary>
    private bool Restates(string text, Column? column, Row row, Contract contract) =>
        column == Column.Maturity || column == Column.Expiry
            ? contract.IsStock
                || cells.Instrument.Symbol is not null
                || cells.HasCell(Column.Expiry)
                || cells.HasCell(Column.Maturity)
            : column is not null
                && cells.HasCell(column)
                && (
                    text == row[header.Place(column)]
                    || (column.IsNumeric && Number(text) is { } same && same == cells.Number(column))
                );

    private FormatException Fault(int place, string meaning, Column? column)
    {
        cells.Current = null;
        return new(
            $"the column {Names.Quote(header.Names[place])} could be {meaning}, but is not read. "
                + (column is null ? "If" : $"If it means {column.Name}, rename it; if")
                + " it is the book's own, name it in --own-columns."
        );
    }
}
