using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class PriceCommand : ToolCommand
{
    private const int RowsAtOnce = 2048;
    private const int CharactersAtOnce = 4_000_000;
    private const int MostMessages = 20;

    private int messages;

    public PriceCommand(Terminal terminal)
        : base("price", "Price a book, or one option from flags. A column's flag fills the cells left empty.", terminal)
    {
        Add(
            new Argument<string?>("BOOK")
            {
                Description = "A CSV or Excel file, or - for standard input.",
                Arity = ArgumentArity.ZeroOrOne,
            }
        );
        Add(new Option<bool>("--greeks") { Description = "Add every derivative." });
        Flag("format", "table|csv|json", "How to print (table).");
        Flag(
            "tolerance",
            "X",
            "The error allowed, as a share of the price (1e-6 on grids, 1e-5 American, 5e-3 simulated)."
        );
        Flag("paths", "N", "Simulate exactly this many paths.");
        Flag("seed", "N", "The seed of simulations (0).");
        Flag("threads", "N", "The most threads to use (all cores).");
        ColumnFlags(Column.All);
    }

    private enum Format
    {
        Table,
        Csv,
        Json,
    }

    public override string[] Examples =>
        [
            "price --type call --spot 4050 --strike 4200 --maturity 0.5 --rate 2% --sigma0 0.14",
            "price book.csv --format csv > prices.csv",
            "price book.xlsx --model model.json --greeks",
            "price --model model.json --type call --strike 4200 --expiry 2025-06-20 --lower 3800 --dates daily --calendar nyse",
        ];

    protected override int Run()
    {
        var options = new PricingOptions
        {
            Tolerance = Number("tolerance"),
            Paths = Whole("paths"),
            Seed = Whole("seed") ?? 0,
            Threads = Count("threads"),
        };
        var (format, greeks, defaults) = (
            Word("format", Format.Table),
            Call.GetValue<bool>("--greeks"),
            ReadColumnFlags(Column.All)
        );
        string? path =
            Call.GetValue<string?>("BOOK")
            ?? (Terminal.HasPipedInput && !DescribesOneOption(defaults.Defaults) ? "-" : null);
        using BookReader book = path is null
            ? new BookReader(defaults)
            : new BookReader(Terminal.Open(InputPath(path)), defaults);
        Column[] given =
        [
            .. book.Header.Concat(defaults.Defaults.Keys).Select(name => Column.Find(Names.Key(name))).OfType<Column>(),
        ];
        var columns = new ResultColumns(
            book.Header,
            greeks,
            withCash: given.Contains(Column.CashDividends) || defaults.Model?.Market.CashDividends.Count > 0,
            withVariance: ParameterInfo.All.Any(info => info.IsOfVariance && given.Contains(Column.Of(info.Parameter)))
                || defaults.Model?.Model.HasVariance == true
        );
        ResultWriter writer = format switch
        {
            Format.Csv => new CsvResults(Terminal.Output, columns),
            Format.Json => new JsonResults(Terminal.Output, columns),
            _ => new TableResults(Terminal.Output, columns),
        };

        bool failed = false;
        foreach (List<BookRow> rows in Batches(book))
        {
            List<PricedRow> priced = Price(rows, greeks, options);
            Terminal.ClearProgress();
            writer.Write(priced);
            Terminal.Output.Flush();
            priced.ForEach(Mention);
            failed |= priced.Exists(row => row.Valuation.Status == PricingStatus.Failed);
        }

        writer.Finish();
        if (messages > MostMessages)
        {
            Terminal.Warn($"{messages - MostMessages} more rows have a message; see the message column.");
        }

        return failed ? Tool.SomeRowsFailed : 0;
    }

    /// <summary>Flags that give a strike, or a whole option whose strike floats, need no book.</summary>
    private static bool DescribesOneOption(IReadOnlyDictionary<string, string> flags) =>
        flags.ContainsKey(Column.Strike.Name)
        || (
            Names.Key(flags.GetValueOrDefault(Column.Payoff.Name, "")) is "averagestrike" or "floatinglookback"
            && flags.ContainsKey(Column.Type.Name)
            && (flags.ContainsKey(Column.Maturity.Name) || flags.ContainsKey(Column.Expiry.Name))
        );

    private IEnumerable<List<BookRow>> Batches(BookReader book)
    {
        List<BookRow> rows = [];
        int characters = 0;
        foreach (BookRow row in book.Read())
        {
            Terminal.Cancellation.ThrowIfCancellationRequested();
            rows.Add(row);
            characters += row.Cells.Sum(cell => cell.Length + 16);
            if (rows.Count == RowsAtOnce || characters > CharactersAtOnce)
            {
                yield return rows;
                (rows, characters) = ([], 0);
            }
        }

        yield return rows;
    }

    private List<PricedRow> Price(List<BookRow> rows, bool withGreeks, PricingOptions options)
    {
        var trades = new Trade[rows.Count];
        int count = 0;
        rows.ForEach(row => trades[row.Trade is null ? count : count++] = row.Trade ?? default);
        var (valuations, greeks) = (new Valuation[count], new Greeks[count]);
        if (withGreeks)
        {
            Pricer.Greeks(trades.AsSpan(0, count), greeks, options, Terminal, Terminal.Cancellation);
        }
        else
        {
            Pricer.Price(trades.AsSpan(0, count), valuations, options, Terminal, Terminal.Cancellation);
        }

        int next = -1;
        return rows.ConvertAll(row =>
            row.Trade is null
                ? new PricedRow(row, default, null)
                : new PricedRow(row, greeks[++next]?.Valuation ?? valuations[next], greeks[next])
        );
    }

    private void Mention(PricedRow row)
    {
        if (row.Message is { } message && ++messages <= MostMessages)
        {
            Terminal.Say($"{(row.Valuation.Status == PricingStatus.Failed ? "error" : "warning")}: {message}");
        }
    }
}
