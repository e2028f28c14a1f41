using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed partial class CalibrateCommand : ToolCommand
{
    public CalibrateCommand(Terminal terminal)
        : base("calibrate", "Fit a model to option chains as they were downloaded.", terminal)
    {
        Add(
            new Argument<string[]>("CHAIN")
            {
                Description =
                    "CSV, Excel or JSON files, also in gzip or zip, or - for standard input. Several make one fit.",
                Arity = ArgumentArity.OneOrMore,
            }
        );
        Flag("output", "MODEL.json", "Save the model, for price --model.");
        Flag("report", "FILE.html", "Save a report with smiles, residuals and the fitted model.");
        Flag("quotes", "FILE.csv", "Save the fitted quotes as a book, with their bids, asks and model prices.");
        Flag("format", "table|json", "How to print (table).");
        Flag(
            "preset",
            "surface|paper|market",
            "Regimes with a local volatility, which fit a whole chain inside its spreads; the paper's model; or rough variance with term structures (surface, or the kind of the warm start)."
        );
        Flag("regimes", "N", "The regimes of a surface, from 1 to 4 (2).");
        Add(
            new Option<bool>("--keep-dynamics")
            {
                Description = "Keep a warm start's regimes and jumps, and fit only the surface's slices.",
            }
        );
        Flag("variance", "none|heston|rough", "The stochastic variance to fit (none).");
        Add(
            new Option<bool>("--term-structure")
            {
                Description = "Give sigma0, the intensity and variance_mean steps, at up to ten expiries.",
            }
        );
        Flag("dynamics", "process|markov|fractional", "The dynamics to fit (process).");
        Flag("jumps", "normal|kou", "The jump law to fit (normal).");
        Flag(
            "objective",
            "price|relative|vega|spread",
            "What each error is measured in (spread; price for the paper)."
        );
        Repeatable("fix", "NAME=X", "Hold a parameter, as hurst=0.35.");
        Repeatable("bound", "NAME=LOW:HIGH", "Bound a parameter, as intensity=0:5.");
        Flag("warm-start", "MODEL.json", "Start from this model and skip the global search.");
        Flag("spot", "X", "The spot (the file's, or the one that its forwards imply).");
        Flag(
            "date",
            "DATE[THH:MM]",
            "The market date and its time on the exchange's clock (the file's), or the one to fit of several."
        );
        Flag("expiry", "YYYY-MM-DD", "The expiry of a file that shows none, or the one expiry to fit.");
        Flag(
            "underlying",
            "NAME",
            "The underlying to fit, from a file that has several, or the name of one that has none."
        );
        Repeatable("column", "FIELD=HEADER", "Name a column, as strike=Basispreis, call_bid=Geld or ask=#4.");
        Flag("exercise", "auto|european|american", "The options' style (from the file, the root or the quotes).");
        Flag(
            "cash-dividends",
            "LIST",
            "The known dividends, as \"2027-03-19=1.8 2027-06-18=1.8\". They are fitted with, and saved."
        );
        Flag("rate", "X", "A flat rate (those from put-call parity).");
        Flag("rate-unit", "percent|fraction", "How the files write rates and yields (as their evidence shows).");
        Flag(
            "dividend",
            "X",
            "With --spot and --rate, the dividend yield for a chain with only calls or only puts (0)."
        );
        Flag("min-days", "N", "The shortest maturity to fit (an hour; 7 for the other presets).");
        Flag("max-days", "N", "The longest maturity to fit (3650; 365 for the other presets).");
        Flag("min-moneyness", "X", "The least spot over strike to fit (0.5; 0.8 for the other presets).");
        Flag("max-moneyness", "X", "The greatest spot over strike to fit (2; 1.2 for the other presets).");
        Flag("seed", "N", "The seed of the global search (0).");
        Flag("threads", "N", "The most threads to use (all cores).");
    }

    private enum RateUnit
    {
        Percent,
        Fraction,
    }

    public override string[] Examples =>
        [
            "calibrate spx_quotedata.csv --output model.json --report fit.html",
            "calibrate aapl.csv.gz --cash-dividends \"2027-02-08=0.27 2027-05-10=0.28\" --column expiry=Verfall",
            "calibrate today.csv --preset paper --objective vega --fix hurst=0.35",
        ];

    protected override int Run()
    {
        string[] paths = Call.GetRequiredValue<string[]>("CHAIN");
        string? output = OutputPath("output", paths);
        string? report = OutputPath("report", [.. paths, output, Text("warm-start")]);
        string? quotes = OutputPath("quotes", [.. paths, output, report, Text("warm-start")]);
        var (format, options) = (Word("format", SummaryFormat.Table), ReadOptions());
        Rehearsal.Start(options, Terminal.Cancellation);
        Stamp? stamp = Read("date", ParseStamp);
        List<ChainFile> files = ReadChains(
            paths,
            new ChainOptions
            {
                Spot = Number("spot"),
                Date = stamp?.Date,
                Time = stamp is { Hour: not null } timed ? TimeOnly.FromDateTime(timed.Clock) : null,
                UtcOffset = stamp?.Offset is { } hours ? TimeSpan.FromHours(hours) : null,
                Rate = Rate("rate"),
                Dividend = Rate("dividend"),
                RatesInPercent = Read("rate-unit", Names.Parse<RateUnit>) is { } unit ? unit == RateUnit.Percent : null,
                Expiry = Read("expiry", new Dates().Parse),
                Underlying = Text("underlying"),
                Columns = ReadColumns(),
            }
        );
        IReadOnlyList<OptionChain> chains = [.. ChainFile.Combine(files).Select(WithFlags)];
        CalibrationResult result = Calibrator.Calibrate(chains, options, Terminal, Terminal.Cancellation);
        Terminal.ClearProgress();
        result.Warnings.ToList().ForEach(Terminal.Warn);
        if (output is not null)
        {
            Save(output, ModelFile.From(result).ToJson());
        }

        if (quotes is not null)
        {
            Save(quotes, FittedQuotes.ToCsv(result));
        }

        if (report is not null)
        {
            Save(
                report,
                CalibrationReport.ToHtml(
                    result,
                    $"Fit to {string.Join(", ", paths.Select(Path.GetFileName))}",
                    Terminal.Cancellation
                )
            );
        }

        Print(result, format, files);
        return 0;
    }

    private void Print(CalibrationResult result, SummaryFormat format, List<ChainFile> files)
    {
        if (format == SummaryFormat.Json)
        {
            Terminal.Output.Write(
                FitSummary.ToJson(result, files.Select(file => file.Layout), files.SelectMany(file => file.Warnings))
            );
            return;
        }

        PrintLines([FitSummary.Headline(result)]);
        PrintTables(
            FitSummary.Errors(result),
            FitSummary.Parameters(result),
            FitSummary.Steps(result.Model),
            FitSummary.Dropped(result),
            FitSummary.Curve(result.Market)
        );
    }
}
