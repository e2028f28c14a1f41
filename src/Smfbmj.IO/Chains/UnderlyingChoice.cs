namespace Smfbmj.IO;

/// <summary>Keeps the rows of one underlying, and knows which others the file has.</summary>
internal sealed class UnderlyingChoice(ChainColumns columns, string? asked)
{
    private readonly Dictionary<string, string> spellings = [];

    /// <summary>The first two names as they stand. A digit in the only one is no adjustment, as in PETR4.</summary>
    private readonly HashSet<string> names = [];
    private readonly string? wanted = asked is null ? null : Roots.Unadjusted(Roots.Tidy(asked));
    private readonly bool isCoin = columns.Exchange == Exchange.Crypto && columns.Has(Field.Symbol);

    private string? first,
        chosen;

    /// <summary>Whether to hold a row. Rows of a second underlying are only noted, since the file will be refused.</summary>
    public bool Keeps(Row row)
    {
        var (name, spelling) = row.Fault is null ? NameOf(row) : ("", "");
        if (name.Length > 0 && (spellings.Count < 10_000 || Matches(name)))
        {
            spellings.TryAdd(name, spelling);
            first ??= name;
        }

        return name.Length == 0 || (wanted is null ? name == first : Matches(name));
    }

    /// <summary>The underlying's name, if anything gives it.</summary>
    /// <exception cref="InvalidDataException">There are several and none was chosen, or it cannot be fitted.</exception>
    public string? Settle()
    {
        string[] matches =
            wanted is not null && spellings.ContainsKey(wanted) ? [wanted] : [.. spellings.Keys.Where(Matches)];
        if (spellings.Count > 0 && matches.Length != 1)
        {
            throw new InvalidDataException(
                matches.Length > 1
                    ? $"The file has several underlyings, {Names.List(matches.Select(name => spellings[name]))}; choose one with --underlying NAME."
                    : $"The file has no underlying {Names.Quote(asked!)}, only {Names.List(spellings.Values)}."
            );
        }

        chosen = matches.FirstOrDefault(wanted);
        return chosen is not null && Roots.IsOnFutures(chosen)
                ? throw new InvalidDataException(
                    $"{chosen} options are options on futures: each expiry has an underlying of its own, so one model of one spot cannot be fitted to them."
                )
            : isCoin && chosen is not null ? Roots.Coin(chosen)
            : spellings.Count == 0 ? (asked is null ? null : Roots.Underlying(asked))
            : names.ToArray() is [var only] && Roots.IsAdjusted(only) ? only
            : chosen;
    }

    /// <summary>Once settled, whether a quote that was held is of the chosen market, since a coin can have several.</summary>
    public bool Holds(Listing listing) => !isCoin || listing.Series.Root.Length == 0 || listing.Series.Root == chosen;

    private bool Matches(string name) => wanted is null || name == wanted || (isCoin && Roots.Coin(name) == wanted);

    /// <summary>A coin's markets, as in coin and in USDC, differ only in their symbols.</summary>
    private (string Name, string Spelling) NameOf(Row row)
    {
        string name = row[columns[Field.Underlying]];
        OptionSymbol? symbol =
            isCoin || ChainRows.IsMissing(name) ? OptionSymbol.Parse(row[columns[Field.Symbol]]) : null;
        name = symbol?.Root
            ?? (
                ChainRows.IsMissing(name) ? row[columns[Field.Root]]
                : isCoin ? ""
                : name
            );
        string key = Numbers.IsPlain(name, out double number)
            ? Numbers.Text(number)
            : Roots.Unadjusted(Roots.Tidy(name));
        names.UnionWith(names.Count < 2 && key.Length > 0 && Matches(key) ? [Roots.Underlying(name)] : []);
        return (key, isCoin ? name : key);
    }
}
