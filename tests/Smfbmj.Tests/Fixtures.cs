using System.Globalization;
using System.Text;
using System.Text.Json;
using Smfbmj.Cli;

namespace Smfbmj.Tests;

internal sealed record ToolRun(int Exit, string Output, string Errors)
{
    public JsonElement Json => JsonDocument.Parse(Output).RootElement;

    public JsonElement[] Rows => [.. Json.EnumerateArray()];
}

/// <summary>A folder that is removed with all that a test wrote in it.</summary>
internal sealed class Scratch : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("smfbmj");

    public string[] Names => [.. folder.GetFiles().Select(file => file.Name).Order()];

    public string this[string name] => Path.Combine(folder.FullName, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => folder.Delete(recursive: true);
}

internal static class Fixtures
{
    public static readonly Market BaseMarket = new(4050, 0.02);
    public static readonly Contract BaseBarrier = Contract.Call(4200, 0.5).KnockOutBelow(3800);

    public static readonly CalibrationOptions PaperPreset = new() { Preset = Preset.Paper };

    public static Model BaseModel(Dynamics dynamics = Dynamics.Process) =>
        Model
            .Builder()
            .WithDiffusion(0.14)
            .WithMemory(0.1, 0.35)
            .WithNormalJumps(0.85, -0.04, 0.11)
            .WithDynamics(dynamics)
            .Build();

    public static MemoryStream Utf8(string text) => new(Encoding.UTF8.GetBytes(text));

    public static ToolRun Smf(string arguments, string input = "", int? width = null) =>
        Smf(arguments.Split(' '), Utf8(input), width: width);

    public static ToolRun Smf(
        string[] arguments,
        Stream? input = null,
        CancellationToken cancellation = default,
        int? width = null
    )
    {
        var (output, errors) = (new StringWriter { NewLine = "\n" }, new StringWriter());
        int exit = Cli.Tool.Run(
            arguments,
            new Terminal(() => input ?? Stream.Null, output, errors, false, cancellation) { Width = width }
        );
        return new(exit, output.ToString(), errors.ToString());
    }

    public static double Number(this JsonElement row, string name) =>
        row.GetProperty(name) is { ValueKind: JsonValueKind.String } text
            ? double.Parse(text.GetString()!, CultureInfo.InvariantCulture)
            : row.GetProperty(name).GetDouble();

    public static string Text(this JsonElement row, string name) =>
        row.TryGetProperty(name, out var cell) ? cell.ToString() : "";

    public static void Refuses(string words, Func<object?> action) =>
        Assert.Contains(words, Assert.ThrowsAny<ArgumentException>(action).Message);

    /// <summary>Made-up out-of-the-money quotes at a model's own prices.</summary>
    public static OptionChain MadeUpChain(Model model, double spot = 100)
    {
        var market = new Market(spot, 0.03, 0.01);
        return new([
            .. from maturity in new[] { 0.05, 0.15, 0.4, 0.9 }
            from step in Enumerable.Range(-8, 17)
            let type = step < 1 ? OptionType.Put : OptionType.Call
            let strike = spot * (1 + (0.02 * step))
            let price = Pricer.Price(Contract.European(type, strike, maturity), model, market).Price
            select new Quote(type, strike, maturity, price, price)
            {
                Forward = spot * Math.Exp(0.02 * maturity),
                Discount = Math.Exp(-0.03 * maturity),
            },
        ])
        {
            UseAsGiven = true,
            Spot = spot,
        };
    }
}

internal sealed class ProgressLog(Action<double>? onReport = null) : IProgress<double>
{
    public System.Collections.Concurrent.ConcurrentQueue<double> Values { get; } = new();

    public void Report(double value)
    {
        Values.Enqueue(value);
        onReport?.Invoke(value);
    }
}

internal sealed class UnixFactAttribute : FactAttribute
{
    public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Needs Unix signals and pipes." : null;
}
