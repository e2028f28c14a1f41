namespace Smfbmj.IO;

/// <summary>
/// Tells calls from puts where a file has codes in place of their names, or nothing at all. A call's price falls as the
/// strike rises, and a put's rises.
/// </summary>
internal static class TypeCodes
{
    /// <summary>Stale quotes may go the wrong way, but a wing of each kind goes so about half of the time.</summary>
    private const double LeastAgreement = 0.9;

    private const int FewestPairs = 3;

    /// <summary>The type that each code stands for; none unless the prices show it clearly.</summary>
    public static Dictionary<string, OptionType> Infer(
        ChainRows rows,
        ChainColumns columns,
        IReadOnlyCollection<Row> loaded
    )
    {
        string Code(Row row) => rows.Text(row, columns[Field.Type]);
        if (
            columns is not { Sides: 1, IsVolatilities: false, OnlyType: null }
            || columns.Has(Field.Symbol)
            || loaded.Any(row => ListingParser.TypeOf(Code(row)) is not null)
        )
        {
            return [];
        }

        int[] series = [.. columns.Of(Field.Expiry, Field.Maturity, Field.Days, Field.Date, Field.Stamp, Field.Time)];
        double? Number(Row row, Field field) => ChainRows.Lenient(() => rows.Positive(row, columns[field]));
        OptionType? TypeOf(IEnumerable<Row> coded)
        {
            int[] moves =
            [
                .. from expiry in coded.GroupBy(row =>
                    (rows.Section(row), string.Join('\n', series.Select(at => rows.Text(row, at))))
                )
                let quotes = expiry
                    .Select(row => (Strike: Number(row, Field.Strike), Price: Number(row, Field.Ask)))
                    .Where(quote => quote is (not null, not null))
                    .OrderBy(quote => quote.Strike)
                    .ToArray()
                from pair in quotes.Zip(quotes.Skip(1))
                where pair.First.Price != pair.Second.Price
                select pair.First.Strike == pair.Second.Strike
                    ? 0
                    : Nullable.Compare(pair.Second.Price, pair.First.Price),
            ];
            return moves.Length < FewestPairs ? null
                : moves.Count(move => move < 0) >= LeastAgreement * moves.Length ? OptionType.Call
                : moves.Count(move => move > 0) >= LeastAgreement * moves.Length ? OptionType.Put
                : null;
        }

        var types = loaded.GroupBy(Code).Take(3).ToDictionary(coded => coded.Key, TypeOf);
        return types.Values.OfType<OptionType>().Distinct().Count() == types.Count
            ? types.ToDictionary(pair => pair.Key, pair => pair.Value!.Value)
            : [];
    }
}
