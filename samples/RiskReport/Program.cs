using System.Globalization;
using Smfbmj;
using Smfbmj.IO;

if (args is not [var chainPath, var bookPath])
{
    Console.Error.WriteLine("Usage: RiskReport CHAIN.csv POSITIONS.csv");
    return 2;
}

CalibrationResult fit = Calibrator.Calibrate(ChainFile.Read(chainPath).Chains);
Console.WriteLine(
    $"{fit.Model}\nRMSE {fit.Fit.Rmse:F3} on {fit.Quotes.Count} quotes; Merton's is {fit.Merton.Rmse:F3}\n"
);

using var book = BookReader.Open(bookPath, new BookOptions { Model = ModelFile.From(fit) });
int name = book.Header.ToList().IndexOf("name"),
    quantity = book.Header.ToList().IndexOf("quantity");
BookRow[] rows = [.. book.Read()];
Trade[] trades = [.. rows.Select(row => row.Trade ?? throw new InvalidDataException(row.Message))];
var greeks = new Greeks[trades.Length];
Pricer.Greeks(trades, greeks);

double[] total = new double[6];
Print("position", ["value", "delta", "gamma", "vega0", "vega_h", "theta"]);
foreach (var (row, risk) in rows.Zip(greeks))
{
    if (risk.Valuation.Status != PricingStatus.Ok)
    {
        Console.Error.WriteLine($"line {row.Line}: {risk.Valuation.Message}");
        return 1;
    }

    double held = double.Parse(row.Cells[quantity], CultureInfo.InvariantCulture);
    double[] line =
    [
        .. new[] { risk.Valuation.Price, risk.Delta, risk.Gamma, risk.Vega0, risk.VegaH, risk.Theta }.Select(x =>
            held * x
        ),
    ];
    total = [.. total.Zip(line, (sum, x) => sum + x)];
    Print(row.Cells[name], line.Select(x => $"{x:G6}"));
}

Print("total", total.Select(x => $"{x:G6}"));
return 0;

static void Print(string label, IEnumerable<string> cells) =>
    Console.WriteLine($"{label,-24}{string.Concat(cells.Select(cell => $"{cell,13}"))}");
