using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A subcommand that reads a book.</summary>
internal abstract class BookCommand : ToolCommand
{
    private const int MostMessages = 20;

    private int messages;

    protected BookCommand(string name, string description, Terminal terminal)
        : base(name, description, terminal)
    {
        Add(
            new Argument<string?>("BOOK")
            {
                Description = "A CSV or Excel file, or - for standard input.",
                Arity = ArgumentArity.ZeroOrOne,
            }
        );
        Flag("format", "table|csv|json", "How to print (table).");
        Flag("threads", "N", "The most threads to use (all cores).");
        Repeatable(
            "own-columns",
            "LIST",
            "The book's own columns, with commas between them. They are passed through unread."
        );
    }

    protected void ModelFlag() =>
        Repeatable(
            "model",
            NamedModels.Form,
            "A model file from calibrate, or one for each underlying. It fills whatever the cells and flags leave empty."
        );

    protected NamedModels ReadModels(string flag = "model") => new(flag, Texts(flag));

    protected override BookOptions ReadColumnFlags(IEnumerable<Column> columns, NamedModels models) =>
        base.ReadColumnFlags(columns, models) with
        {
            OwnColumns = [.. Texts("own-columns").SelectMany(list => list.Split(','))],
        };

    protected void PricingFlags()
    {
        Flag(
            "tolerance",
            "X",
            "The error allowed, as a share of the price (1e-6 on grids; 1e-5 for Americans, notes, regimes or local_vol; 5e-3 simulated, or 5e-4 of an autocall's notional)."
        );
        Flag("paths", "N", "Simulate exactly this many paths.");
        Flag("seed", "N", "The seed of simulations (0).");
    }

    protected void GreeksFlags()
    {
        Switch("model-greeks", "Under a sticky smile, add the derivatives by the model's parameters.");
        Switch("hold-dates", "Keep smiles, steps and curves on their dates as days pass, which is the default.");
        Switch("hold-tenors", "Keep them at their tenors instead, to show the roll-down.");
    }

    protected PricingOptions ReadGreeksFlags() =>
        IsSet("hold-dates") && IsSet("hold-tenors")
            ? throw new ArgumentException("Give either --hold-dates or --hold-tenors.")
            : ReadPricingFlags() with
            {
                ModelGreeks = IsSet("model-greeks"),
                HoldTenors = IsSet("hold-tenors"),
            };

    protected PricingOptions ReadPricingFlags() =>
        new()
        {
            Tolerance = Number("tolerance"),
            Paths = Whole("paths"),
            Seed = Whole("seed") ?? 0,
            Threads = Count("threads"),
        };

    /// <summary>The book's file; null if the flags are the one option.</summary>
    protected string? BookPath(BookOptions defaults) =>
        Call.GetValue<string?>("BOOK")
        ?? (Terminal.HasPipedInput && !DescribesOneOption(defaults.Defaults) ? "-" : null);

    protected BookReader OpenBook(BookOptions defaults) =>
        BookPath(defaults) is { } path
            ? new(Open(path), defaults with { Folder = Path.GetDirectoryName(path) })
            : new(defaults);

    /// <summary>Reads them all, and refuses an output flag that names a file which the book's cells name too.</summary>
    protected Position[] ReadPositions(BookReader book, params string[] outputs)
    {
        Position[] positions = [.. book.ReadPositions()];
        Array.ForEach(outputs, flag => RequireNoneOverwritten(flag, book.NamedFiles));
        return positions;
    }

    /// <summary>Prints the rows' results a batch at a time, and gives the exit code.</summary>
    protected int Stream(IEnumerable<IReadOnlyList<PricedRow>> batches, PriceColumns columns)
    {
        bool failed = false;
        IEnumerable<IReadOnlyList<PricedRow>> WithMessages()
        {
            foreach (IReadOnlyList<PricedRow> done in batches)
            {
                Terminal.ClearProgress();
                yield return done;
                Terminal.Output.Flush();
                foreach (PricedRow row in done)
                {
                    Mention(!row.HasPrice, row.Valuation.Message);
                    failed |= !row.HasPrice;
                }
            }
        }

        if (Writer(Word("format", Format.Table)) is { } writer)
        {
            writer.Write(ResultTable.InBatches(WithMessages(), columns.All));
        }
        else
        {
            var table = new PriceTable(Terminal.Output, Terminal.Width, columns);
            foreach (IReadOnlyList<PricedRow> rows in WithMessages())
            {
                table.Write(rows);
            }
        }

        MentionTheRest("see the message column");
        return failed ? Tool.SomeRowsFailed : 0;
    }

    protected void Mention(bool isError, string? message)
    {
        if (message is not null && ++messages <= MostMessages)
        {
            Terminal.Say($"{(isError ? "error" : "warning")}: {message}");
        }
    }

    protected void MentionTheRest(string where)
    {
        if (messages > MostMessages)
        {
            Terminal.Warn($"{messages - MostMessages} more rows have a message; {where}.");
        }
    }

    /// <summary>Flags that give a strike, a symbol, stock, a note, or a whole option whose strike floats, need no book.</summary>
    private static bool DescribesOneOption(IReadOnlyDictionary<string, string> flags) =>
        flags.ContainsKey(Column.Strike.Name)
        || flags.ContainsKey(Column.Symbol.Name)
        || (
            Instruments.IsNote(
                flags.GetValueOrDefault(Column.Payoff.Name),
                flags.GetValueOrDefault(Column.PayoffFile.Name)
            ) && (flags.ContainsKey(Column.Maturity.Name) || flags.ContainsKey(Column.Expiry.Name))
        )
        || AssetClasses.IsStock(flags.GetValueOrDefault(Column.Type.Name, ""))
        || (
            Names.Key(flags.GetValueOrDefault(Column.Payoff.Name, "")) is "averagestrike" or "floatinglookback"
            && flags.ContainsKey(Column.Type.Name)
            && (flags.ContainsKey(Column.Maturity.Name) || flags.ContainsKey(Column.Expiry.Name))
        );
}
