using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>
/// Compiling a surface's fit takes about as long as running it, and a second core is idle while the chain is read. So
/// that core fits a few made-up quotes, whose result is thrown away.
/// </summary>
internal static class Rehearsal
{
    public static void Start(CalibrationOptions options, CancellationToken cancellation)
    {
        if (options.Preset == Preset.Surface && (options.Threads ?? Environment.ProcessorCount) > 1)
        {
            // The real fit reports whatever is wrong with the options.
            _ = Task.Run(() => Fit(options, cancellation), cancellation);
        }
    }

    private static void Fit(CalibrationOptions options, CancellationToken cancellation)
    {
        Quote[] quotes =
        [
            .. from maturity in new[] { 0.1, 0.2 }
            from strike in Enumerable.Range(0, 7).Select(step => 94.0 + (2 * step))
            from type in new[] { OptionType.Call, OptionType.Put }
            let price = Black.Price(type, 100, strike, maturity, 0.2)
            select new Quote(type, strike, maturity, price - 0.02, price + 0.02),
        ];
        OptionChain chain = new(quotes) { Exercise = ExerciseStyle.European };
        CalibrationResult result = Calibrator.Calibrate([chain], options with { Threads = 1 }, null, cancellation);
        _ = (ModelFile.From(result).ToJson(), FitSummary.Parameters(result).ToList());
    }
}
