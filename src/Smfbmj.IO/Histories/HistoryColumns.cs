namespace Smfbmj.IO;

/// <summary>Finds the dates and the closes in a history's header. Tickers may stand in a row of their own beside it.</summary>
internal sealed class HistoryColumns
{
    private static readonly string[] DateKeys = Keys(
        "date, observation date, trade date, data, datum, fecha, datetime, timestamp, day, time"
    );

    /// <summary>The best first.</summary>
    private static readonly string[] CloseKeys = Keys(
        "adj close, adjusted close, close adj, adj price, close, close/last, closing price, close price, zamkniecie, schlusskurs, "
            + "last, last price, px last, price, zuletzt, dernier, último, ultimo, settle, value"
    );

    private static readonly string[] OtherKeys = Keys("open, high, low, volume, vol");
    private static readonly string[] TickerKeys = Keys("ticker, symbol");

    private readonly Table table;
    private readonly string[] tickers;

    public HistoryColumns(Table table, HistoryOptions options)
    {
        this.table = table;
        Row[] first = [.. table.Peek(3).Take(3)];

        // A data frame with two levels of names gives each a row, and then the name of its index another.
        int index = Array.FindIndex(first, row =>
            DateKeys.Contains(Names.Key(row[0])) && row.Cells.Skip(1).All(string.IsNullOrWhiteSpace)
        );

        // Once the index is a column, the tickers' row is the one with no date and no number.
        bool hasTickerRow =
            index < 0 && first is [var top, _, ..] && top[0].Length == 0 && !top.Cells.Any(Numbers.IsOne);
        Row names =
            index == 1 || hasTickerRow ? first[0]
            : index == 0 && table.Title is [.., var above] ? above
            : new(0, []);
        tickers = [.. table.Header.Select((_, i) => names[i])];
        FirstLine = index >= 0 || hasTickerRow ? first[Math.Max(0, index)].Line + 1 : 0;
        Date =
            options.DateColumn is { } named ? Matching(named)[0]
            : index >= 0 ? 0
            : DateKeys.Select(key => Array.IndexOf(table.Keys, key)).FirstOrDefault(place => place >= 0, 0);
        Time = Array.IndexOf(table.Keys, "time") is var time && time != Date ? time : -1;
        Ticker = Array.FindIndex(table.Keys, TickerKeys.Contains);
        Close = Best(
            options.CloseColumn is { } header ? Matching(header) : [.. Enumerable.Range(0, table.Header.Length)]
        );
    }

    public int Date { get; }

    /// <summary>The column of the time of day, if it has one of its own; otherwise −1.</summary>
    public int Time { get; }

    public int Close { get; }

    /// <summary>The column that names each row's ticker; −1 if there is none.</summary>
    public int Ticker { get; }

    /// <summary>Rows before this line belong to the header.</summary>
    public long FirstLine { get; }

    public static bool IsKnown(string key) =>
        DateKeys.Contains(key) || CloseKeys.Contains(key) || OtherKeys.Contains(key);

    public string Label(int column) => $"{table.Header[column].Trim()} {tickers[column]}".Trim();

    private static string[] Keys(string names) => Array.ConvertAll(names.Split(", "), Names.Key);

    private int[] Matching(string name)
    {
        int[] all = [.. Enumerable.Range(0, table.Header.Length)];
        if (name is ['#', .. var digits] && int.TryParse(digits, out int place) && place >= 1 && place <= all.Length)
        {
            return [place - 1];
        }

        int[] Those(Func<string, string> form) =>
            Array.FindAll(all, i =>
                new[] { Label(i), table.Header[i].Trim(), tickers[i] }.Any(own =>
                    form(own) == form(name) && form(own).Length > 0
                )
            );
        return Those(text => text) is [_, ..] exact ? exact
            : Those(Names.Key) is [_, ..] loose ? loose
            : throw new InvalidDataException(
                $"There is no column {Names.Quote(name)}; the file has {Names.List(all.Select(Label))}."
            );
    }

    private int Best(int[] columns)
    {
        int Rank(int column) =>
            Array.IndexOf(CloseKeys, table.Keys[column]) is var rank and >= 0
                ? rank
                : CloseKeys.Length + (OtherKeys.Contains(table.Keys[column]) ? 1 : 0);
        int[] best = columns
            .Where(column => column != Date && column != Time && column != Ticker && Label(column).Length > 0)
            .GroupBy(Rank)
            .MinBy(group => group.Key)
            ?.ToArray()
            ?? [];
        return best switch
        {
            [var only] when columns.Length == 1 || Rank(only) <= CloseKeys.Length => only,
            [] => throw new InvalidDataException("There is no column of closes beside the dates."),
            _ => throw new InvalidDataException(
                $"No one column is the close. Name one of {Names.List(best.Select(Label))}, as --column close=HEADER."
            ),
        };
    }
}
