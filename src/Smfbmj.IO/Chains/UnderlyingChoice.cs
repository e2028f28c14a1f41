namespace Smfbmj.IO;

/// <summary>Keeps the rows of one underlying, and knows which others the file has.</summary>
internal sealed class UnderlyingChoice(ChainColumns columns, string? asked)
{
    private readonly Dictionary<string, int> counts = [];
    private readonly string? wanted = asked is null ? null : Roots.Underlying(Roots.Tidy(asked));

    private string? first;

    /// <summary>Whether to hold a row. Rows of a second underlying are only counted, since the file will be refused.</summary>
    public bool Keeps(Row row)
    {
        string name = row.Fault is null ? NameOf(row) : "";
        if (name.Length > 0 && (counts.Count < 10_000 || name == wanted))
        {
            counts[name] = counts.GetValueOrDefault(name) + 1;
            first ??= name;
        }

        return name.Length == 0 || name == (wanted ?? first);
    }

    /// <summary>The underlying's name, if anything gives it.</summary>
    /// <exception cref="InvalidDataException">There are several and none was chosen, or it cannot be fitted.</exception>
    public string? Settle()
    {
        if (wanted is null ? counts.Count > 1 : counts.Count > 0 && !counts.ContainsKey(wanted))
        {
            throw new InvalidDataException(
                wanted is null
                    ? $"The file has several underlyings, {Names.List(counts.Keys)}; choose one with --underlying NAME."
                    : $"The file has no underlying {Names.Quote(asked!)}, only {Names.List(counts.Keys)}."
            );
        }

        return (wanted ?? first) is { } name && Roots.IsOnFutures(name)
            ? throw new InvalidDataException(
                $"{name} options are options on futures: each expiry has an underlying of its own, so one model of one spot cannot be fitted to them."
            )
            : wanted ?? first;
    }

    private string NameOf(Row row)
    {
        string name = row[columns[Field.Underlying]];
        name = ChainRows.IsMissing(name)
            ? OptionSymbol.Parse(row[columns[Field.Symbol]])?.Root ?? row[columns[Field.Root]]
            : name;
        return Numbers.IsPlain(name, out double number) ? Numbers.Text(number) : Roots.Underlying(Roots.Tidy(name));
    }
}
