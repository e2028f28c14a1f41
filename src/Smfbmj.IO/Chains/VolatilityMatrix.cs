namespace Smfbmj.IO;

/// <summary>Implied volatilities with a column for each strike, or for each expiry, laid out again with one on each row.</summary>
internal static class VolatilityMatrix
{
    private const int FewestColumns = 3;

    /// <summary>The table as it is, if it is no matrix.</summary>
    /// <exception cref="InvalidDataException">Its strikes are shares of a spot that nothing gives.</exception>
    public static Table Unpivot(Table table, ChainColumns columns, ChainOptions options, Action<string> warn)
    {
        bool byStrike = !columns.Has(Field.Strike);
        int[] across =
        [
            .. Enumerable
                .Range(0, table.Header.Length)
                .Where(place =>
                    (byStrike ? Numbers.IsOne : (Func<string, bool>)ListText.IsDate)(table.Header[place].Trim())
                ),
        ];
        if (across.Length < FewestColumns || columns.Of(Field.Symbol, Field.Bid, Field.Volatility).Any())
        {
            return table;
        }

        // What holds for the whole matrix is often written on its first row alone.
        Row first = table.Peek(1).FirstOrDefault(new Row(0, []));
        int[] common = [.. columns.Of(Field.Date, Field.Spot, Field.Underlying)];
        string[] labels = Array.ConvertAll(across, place => table.Header[place].Trim());
        warn(
            $"The columns {Names.List(labels)} are taken as implied volatilities at those {(byStrike ? "strikes" : "expiries")}."
        );
        Func<Row, int, string> label = byStrike
            ? Strikes(table, columns, options, labels, first, warn)
            : (_, k) => labels[k];
        int[] others = [.. Enumerable.Range(0, table.Header.Length).Except(across)];
        string[] above = new string[table.Header.Length];
        IEnumerable<Row> Quotes(Row row)
        {
            if (row.Fault is not null || ChainRows.IsNote(row))
            {
                return [row];
            }

            Row filled = row with
            {
                Cells = above =
                    [
                        .. above.Select(
                            (earlier, place) =>
                                row[place].Length == 0 && common.Contains(place) ? earlier ?? "" : row[place]
                        ),
                    ],
            };
            return across
                .Index()
                .Where(cell => !ChainRows.IsMissing(row[cell.Item]))
                .Select(cell => new Row(
                    row.Line,
                    [.. others.Select(place => filled[place]), label(filled, cell.Index), row[cell.Item]]
                ));
        }

        return new(
            table,
            [.. others.Select(place => table.Header[place]), byStrike ? "strike" : "expiry", "iv"],
            Quotes
        );
    }

    /// <summary>Headers are strikes if the spot lies among them, and otherwise shares of it.</summary>
    private static Func<Row, int, string> Strikes(
        Table table,
        ChainColumns columns,
        ChainOptions options,
        string[] labels,
        Row first,
        Action<string> warn
    )
    {
        Array.ForEach([.. labels, .. table.Peek(1).SelectMany(row => row.Cells)], table.Numbers.Observe);
        double? Cell(Row row, Field field) => ChainRows.Lenient<double>(() => table.Numbers.Parse(row[columns[field]]));
        double[] levels = Array.ConvertAll(labels, text =>
            ChainRows.Lenient<double>(() => table.Numbers.Parse(text)) ?? 0
        );
        bool Surround(double? level) => levels.Min() <= level && level <= levels.Max();
        double? Spot(Row row) => Cell(row, Field.Spot) ?? options.Spot;
        if (
            !labels[0].EndsWith('%')
            && (Surround(Spot(first) ?? Cell(first, Field.Forward)) || !(Surround(1) || Surround(100)))
        )
        {
            return (_, k) => labels[k];
        }

        if (Spot(first) is null)
        {
            throw new InvalidDataException(
                "The strikes are percentages of the spot, and nothing gives it; give it with --spot."
            );
        }

        warn("The strikes are taken as percentages of the spot, and not of the forward.");
        double unit = !labels[0].EndsWith('%') && Surround(100) ? 0.01 : 1;
        return (row, k) => Spot(row) is { } spot ? Numbers.Unambiguous(unit * levels[k] * spot) : "";
    }
}
