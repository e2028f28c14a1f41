namespace Smfbmj.IO;

/// <summary>Reads a table of named scenarios. Rows with one name are one scenario.</summary>
public static class ScenarioFile
{
    private const int MostRows = 100_000;

    /// <summary>Beyond these, a number with no percent sign may have been meant as one.</summary>
    private const double LargestFraction = 1,
        LargestRateShift = 0.1;

    private const string Scenario = "scenario",
        Underlying = "underlying",
        Days = "days";

    /// <summary>What each column's cell does to a shift. A correlation has no part in a trade on one underlying.</summary>
    private static readonly OrderedDictionary<string, Func<MarketShift, string, ListText, MarketShift>> Columns = new()
    {
        ["spot_shift"] = (shift, text, lists) => shift with { SpotShift = Fraction(text, lists, LargestFraction) },
        ["vol_shift"] = (shift, text, lists) => shift with { VolShift = Fraction(text, lists, LargestFraction) },
        ["vol_points"] = (shift, text, lists) => shift with { VolPoints = ByMaturity(text, lists) },
        ["skew_points"] = (shift, text, lists) => shift with { SkewPoints = Points(text, lists) },
        ["rate_shift"] = (shift, text, lists) => shift with { RateShift = Fraction(text, lists, LargestRateShift) },
        ["correlation_shift"] = (shift, text, lists) =>
        {
            _ = Fraction(text, lists, 2 * LargestFraction);
            return shift;
        },
        [Days] = (shift, text, lists) => shift with { Days = lists.Numbers.Parse(text) },
    };

    private static readonly string[] Headers = [Scenario, Underlying, .. Columns.Keys];

    /// <inheritdoc cref="Read"/>
    public static IReadOnlyList<NamedScenario> Load(
        string path,
        IEnumerable<Position>? book = null,
        Action<string>? warn = null
    ) => Read(File.OpenRead(path), book, warn);

    /// <summary>The scenarios, in the order in which they first appear. An underlying's own cell wins over that for all.</summary>
    /// <param name="stream">Text or a workbook. It is closed.</param>
    /// <param name="book">If it is given, underlyings take its names, as SPX does for SPXW.</param>
    /// <param name="warn">Takes each warning, such as of an underlying that the book lacks.</param>
    /// <exception cref="InvalidDataException">A header or a cell cannot be read; the message names it.</exception>
    public static IReadOnlyList<NamedScenario> Read(
        Stream stream,
        IEnumerable<Position>? book = null,
        Action<string>? warn = null
    )
    {
        ArgumentNullException.ThrowIfNull(stream);
        string[] keys = Array.ConvertAll(Headers, Names.Key);
        using var table = new Table(
            stream,
            keys.Contains,
            "the column scenario, and some such as spot_shift",
            warn ?? (_ => { })
        );
        int[] places = Places(table, keys);
        Row[] rows = [.. table.Rows().Take(MostRows + 1).Where(row => !IsTotal(row, places[0], warn))];
        if (rows.Length is 0 or > MostRows)
        {
            throw new InvalidDataException($"It must have from 1 to {MostRows} rows of scenarios.");
        }

        var lists = new ListText(table.Numbers, table.Dates);
        foreach (string text in rows.SelectMany(_ => places[2..], (row, place) => row[place]))
        {
            lists.Observe(text, numbersToo: true);
        }

        var names = new BookUnderlyings(book);
        Entry[] entries = [.. rows.SelectMany(row => Entries(row, places, names))];
        names.WarnOfOthers(warn, "The scenarios move");
        return [.. entries.GroupBy(entry => entry.Scenario).Select(same => Merge(same.Key, [.. same], lists))];
    }

    /// <summary>A spreadsheet's sum of the shifts is no scenario.</summary>
    private static bool IsTotal(Row row, int place, Action<string>? warn)
    {
        bool isTotal = Names.Key(row[place]) == "total";
        if (isTotal)
        {
            warn?.Invoke($"Line {row.Line} of the scenarios is a total, and is skipped.");
        }

        return isTotal;
    }

    /// <summary>A misspelt header would leave its shift out, so only a column with no numbers may be another.</summary>
    private static int[] Places(Table table, string[] keys)
    {
        bool HasNumbers(int place) =>
            table.Peek(MostRows).Any(row => Numbers.IsOne(row[place]) || row[place].Contains('='));
        foreach (var (place, key) in table.Keys.Index())
        {
            if (keys.Contains(key) ? Array.IndexOf(table.Keys, key) < place : HasNumbers(place))
            {
                throw new InvalidDataException(
                    keys.Contains(key)
                        ? $"It has the column {Names.Quote(table.Header[place])} twice."
                        : $"Its column {Names.Quote(table.Header[place])} is none of {string.Join(", ", Headers)}."
                );
            }
        }

        int[] places = Array.ConvertAll(keys, key => Array.IndexOf(table.Keys, key));
        return places[0] < 0 ? throw new InvalidDataException("It needs the column scenario, for their names.")
            : places[2..].All(place => place < 0)
                ? throw new InvalidDataException($"It needs one of the columns {string.Join(", ", Columns.Keys)}.")
            : places;
    }

    /// <summary>A row with no shift still makes a scenario. Days pass for every underlying alike.</summary>
    private static IEnumerable<Entry> Entries(Row row, int[] places, BookUnderlyings names)
    {
        if ((row.Fault ?? (row[places[0]].Length == 0 ? "the scenario has no name" : null)) is { } fault)
        {
            throw new InvalidDataException($"Line {row.Line}: {fault}.");
        }

        string? underlying = row[places[1]] is { Length: > 0 } name ? names.Of(name) : null;
        return Columns.Keys.Zip(places[2..], (column, place) =>
            new Entry(row.Line, row[places[0]], column == Days ? null : underlying, column, row[place])
        );
    }

    private static NamedScenario Merge(string name, Entry[] entries, ListText lists)
    {
        MarketShift Apply(MarketShift start, string? underlying)
        {
            MarketShift shift = start with { Underlying = underlying };
            HashSet<string> given = [];
            foreach (Entry entry in entries.Where(one => one.Underlying == underlying && one.Text.Length > 0))
            {
                try
                {
                    MarketShift next = Columns[entry.Column](shift, entry.Text, lists);
                    shift =
                        given.Add(entry.Column) || next == shift
                            ? next
                            : throw new FormatException($"an earlier row of {Names.Quote(name)} gives another value.");
                }
                catch (Exception error) when (error is FormatException or ArgumentException)
                {
                    throw new InvalidDataException($"Line {entry.Line}, {entry.Column}: {Names.Reason(error)}", error);
                }
            }

            return shift;
        }

        MarketShift general = Apply(new(), null);
        return new(
            name,
            [
                general,
                .. entries.Select(one => one.Underlying).OfType<string>().Distinct().Select(own => Apply(general, own)),
            ]
        );
    }

    private static double Fraction(string text, ListText lists, double largest) =>
        lists.Numbers.Parse(text) is var value && Math.Abs(value) >= largest && !text.Contains('%')
            ? throw new FormatException(Units.MayBePercent(value))
            : value;

    private static double Points(string text, ListText lists) =>
        text.Contains('%')
            ? throw new FormatException("these are points already: write 2 for a move from 20% to 22%.")
            : lists.Numbers.Parse(text);

    private static MaturityPoints[] ByMaturity(string text, ListText lists) =>
        text.Contains('=')
            ? Array.ConvertAll(lists.Pairs(text, points => Points(points, lists)), pair =>
                pair.Time.Date is null
                    ? new MaturityPoints(pair.Time.Years, pair.Value)
                    : throw new FormatException("give maturities in years, not as dates.")
            )
            : [new(0, Points(text, lists))];

    private sealed record Entry(long Line, string Scenario, string? Underlying, string Column, string Text);
}
