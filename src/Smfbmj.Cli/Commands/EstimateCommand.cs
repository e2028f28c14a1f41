using System.CommandLine;
using Smfbmj.IO;
using static System.FormattableString;

namespace Smfbmj.Cli;

internal sealed class EstimateCommand : HistoryCommand
{
    private readonly List<string> warnings = [];

    public EstimateCommand(Terminal terminal)
        : base("estimate", "Estimate memory and jumps from closing prices, and test for memory.", terminal)
    {
        Add(
            new Argument<string>("HISTORY")
            {
                Description = "A CSV or Excel file, also in gzip or zip, or - for standard input.",
            }
        );
        HistoryFlags();
        Flag("jumps", "normal|kou", "The jump law (normal).");
        Repeatable("fix", "NAME=X", "Hold a parameter or the growth, as intensity=0.");
        Repeatable("chain", "CHAIN", "Find the tilt that fits this option chain, and the prices of risk.");
        Flag("spot", "X", "The spot of the chain or the saved model (the chain's, or the last close).");
        Flag("rate", "X", "Their flat rate (the chain's, or 0).");
        Flag("dividend", "X", "Their dividend yield (the chain's, or 0).");
        Flag("tilt", "X", "Without a chain, the saved model's Esscher parameter (the root).");
        Flag("output", "MODEL.json", "Save the physical model, for simulate and price.");
        Flag("report", "FILE.html", "Save a report with the likely jumps and the evidence for memory.");
        Flag("format", "table|json", "How to print (table).");
        Flag("seed", "N", "The seed of the test (0).");
        Flag("threads", "N", "The most threads to use (all cores).");
    }

    public override string[] Examples =>
        [
            "estimate spx.csv --report memory.html",
            "estimate tickers.csv --column close=^GSPC --from 2015-01-01 --every 5 --fix intensity=0",
            "estimate spx.csv --jumps kou --chain spx_quotedata.csv --output physical.json",
        ];

    protected override int Run()
    {
        var (path, chainPaths) = (Call.GetRequiredValue<string>("HISTORY"), Texts("chain"));
        string? output = OutputPath("output", [path, .. chainPaths]);
        string? report = OutputPath("report", [path, output, .. chainPaths]);
        var (format, options, tilt) = (Word("format", SummaryFormat.Table), ReadOptions(), Number("tilt"));
        if (tilt is not null && (output is null || chainPaths.Length > 0))
        {
            throw new ArgumentException("--tilt is for the model that --output saves, and --chain finds its own.");
        }

        PriceHistory history = ReadHistory(path, Warn);
        var market = new Market(Number("spot") ?? history.Closes[^1], Rate("rate") ?? 0, Rate("dividend") ?? 0);
        IReadOnlyList<OptionChain> chains =
            chainPaths.Length == 0
                ? []
                : ChainFile.Combine(
                    ReadChains(
                        chainPaths,
                        new()
                        {
                            Spot = Number("spot"),
                            Rate = Rate("rate"),
                            Dividend = Rate("dividend"),
                        }
                    )
                );
        HistoryEstimate estimate = HistoryEstimator.Estimate(history, options, Terminal, Terminal.Cancellation);
        estimate.Warnings.ToList().ForEach(Warn);
        TiltFit? fit = chainPaths.Length == 0 ? null : FitTilt(estimate, chains, options);
        Terminal.ClearProgress();
        Print(estimate, fit, format);
        if (report is not null)
        {
            Save(
                report,
                HistoryReport.ToHtml(estimate, $"Memory and jumps in {Path.GetFileName(path)}", fit, warnings)
            );
        }

        if (output is not null)
        {
            ModelFile file = fit is null
                ? WithoutChain(estimate, tilt, market)
                : ModelFile.FromPhysical(fit.Model, fit.Free.Market, fit.Free.Date);
            Save(output, file.ToJson());
        }

        return 0;
    }

    private static ModelFile WithoutChain(HistoryEstimate estimate, double? tilt, Market market)
    {
        try
        {
            return ModelFile.FromPhysical(estimate.Model.WithTilt(tilt), market, estimate.History.Dates?[^1]);
        }
        catch (ArgumentException error)
        {
            throw new ArgumentException(
                $"The model was not saved; give a --tilt that it can be priced with. {Names.Reason(error)}",
                error
            );
        }
    }

    private void Warn(string warning)
    {
        warnings.Add(warning);
        Terminal.Warn(warning);
    }

    private EstimationOptions ReadOptions()
    {
        Dictionary<string, double> held = [];
        foreach (string text in Texts("fix"))
        {
            if (
                text.Split('=') is not [var name, var value]
                || !held.TryAdd(Names.Key(name), Read("fix", value, ParseNumber))
            )
            {
                throw new ArgumentException(
                    $"--fix: write {Names.Quote(text)} as hurst=0.35, once for each parameter."
                );
            }
        }

        return new()
        {
            FixedGrowth = held.Remove("growth", out double growth) ? growth : null,
            Fixed = held.ToDictionary(pair => Read("fix", pair.Key, Names.ParseParameter), pair => pair.Value),
            Jumps = Read("jumps", Names.Parse<JumpFamily>),
            Seed = Whole("seed") ?? 0,
            Threads = Count("threads"),
        };
    }

    private TiltFit FitTilt(HistoryEstimate estimate, IReadOnlyList<OptionChain> chains, EstimationOptions options)
    {
        var same = new CalibrationOptions
        {
            Preset = Preset.Paper,
            Jumps = estimate.Parameters.ContainsKey(Parameter.JumpUpProb) ? JumpFamily.Kou : JumpFamily.Normal,
            Seed = options.Seed,
            Threads = options.Threads,
        };
        CalibrationResult free = Calibrator.Calibrate(chains, same, Terminal, Terminal.Cancellation);
        TiltFit fit = TiltFit.Find(estimate.Model, free, options.Threads, Terminal.Cancellation);
        var (last, close) = (estimate.History.Dates![^1], estimate.History.Closes[^1]);
        if (Math.Abs(free.Date?.DayNumber - last.DayNumber ?? 0) > 45)
        {
            Warn($"The history ends on {last:O}, and the chain is of {free.Date:O}.");
        }
        else if (Math.Abs(Math.Log(free.Market.Spot / close)) > 0.25)
        {
            Warn(
                Invariant(
                    $"The last close is {close:G7} and the chain's spot is {free.Market.Spot:G7}. Are they of one underlying?"
                )
            );
        }

        free.Warnings.Select(warning => $"The free fit: {warning}").Concat(fit.Warnings).ToList().ForEach(Warn);
        return fit;
    }

    private void Print(HistoryEstimate estimate, TiltFit? fit, SummaryFormat format)
    {
        if (format == SummaryFormat.Json)
        {
            Terminal.Output.Write(HistorySummary.ToJson(estimate, fit, warnings));
            return;
        }

        PrintLines([HistorySummary.Headline(estimate), .. estimate.Findings]);
        PrintTables(HistorySummary.Parameters(estimate));
        if (fit is not null)
        {
            PrintTables(HistorySummary.PricesOfRisk(estimate, fit), HistorySummary.Errors(fit));
        }
    }
}
