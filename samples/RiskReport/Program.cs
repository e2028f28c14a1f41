using Smfbmj;
using Smfbmj.IO;

if (args is not [var chainPath, var bookPath, .. var reportPath] || reportPath.Length > 1)
{
    Console.Error.WriteLine("Usage: RiskReport CHAIN.csv POSITIONS.csv [FIT.html]");
    return 2;
}

CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read(chainPath).Chains);
Console.WriteLine(
    $"{fit.Model}\nRMSE {fit.Fit.Rmse:F3} on {fit.Quotes.Count} quotes; Merton's is {fit.Merton.Rmse:F3}\n"
);

if (reportPath is [var path])
{
    CalibrationReport.Save(fit, path);
}

using var book = BookReader.Open(bookPath, new BookOptions { Model = ModelFile.From(fit) });
BookRisk risk = Pricer.Risk(book.ReadPositions(), new() { VolShifts = [0] });
if (risk.Total.OfAll is not { } total)
{
    foreach (
        var (position, greeks) in risk.Positions.Where(line => line.PerUnit.Valuation.Status == PricingStatus.Failed)
    )
    {
        Console.Error.WriteLine($"{position.Name}: {greeks.Valuation.Message}");
    }

    return 1;
}

Print("position", ["value", "delta", "gamma", "vega0", "vega_h", "theta"]);
foreach (var (position, greeks) in risk.Positions)
{
    Print(position.Name, Cells(position.Quantity, greeks));
}

Print("total", Cells(1, total));
Console.WriteLine();
Print("spot", ["gain", "error"]);
foreach (LadderRung outcome in risk.Ladder)
{
    Print($"{outcome.Scenario.SpotShift:+0%;-0%;0%}", [$"{outcome.ProfitAndLoss:G6}", $"{outcome.Error:G2}"]);
}

return 0;

static IEnumerable<string> Cells(double held, Greeks unit) =>
    new[] { unit.Valuation.Price, unit.Delta, unit.Gamma, unit.Vega0, unit.VegaH, unit.Theta }.Select(x =>
        $"{held * x:G6}"
    );

static void Print(string? label, IEnumerable<string> cells) =>
    Console.WriteLine($"{label,-36}{string.Concat(cells.Select(cell => $"{cell,13}"))}");
