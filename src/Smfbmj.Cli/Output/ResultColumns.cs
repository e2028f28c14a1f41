using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A book's row with its result.</summary>
internal sealed record PricedRow(BookRow Source, Valuation Valuation, Greeks? Greeks)
{
    public Valuation Valuation { get; } =
        Source.IsDoubtful && Valuation.Status == PricingStatus.Ok
            ? Valuation with
            {
                Status = PricingStatus.Inexact,
            }
            : Valuation;

    public bool HasPrice => Valuation.Status != PricingStatus.Failed;

    public string? Message =>
        Valuation.Message is not { } doubt ? Source.Message
        : Source.Message is { } warning ? $"{warning} {doubt}"
        : $"line {Source.Line}: {doubt}";
}

/// <summary>A column that pricing adds: a number or a word, or neither where it does not apply.</summary>
internal sealed record ResultColumn(
    string Name,
    Func<PricedRow, double?>? Number,
    Func<PricedRow, string?>? Word = null
);

/// <summary>The columns of the output: the book's own, then the added ones.</summary>
internal sealed class ResultColumns
{
    public ResultColumns(IReadOnlyList<string> header, bool greeks, bool withCash, bool withVariance)
    {
        Added =
        [
            new("price", row => row.HasPrice ? row.Valuation.Price : null),
            new("error", row => row.HasPrice ? row.Valuation.Error : null),
            new("engine", null, row => row.HasPrice ? Names.Of(row.Valuation.Method) : null),
            new("status", null, row => Names.Of(row.Valuation.Status)),
            new("message", null, row => row.Message),
            .. greeks ? GreekColumns(withCash, withVariance) : [],
        ];

        // An earlier run's price, say, keeps its values under a name that cannot be taken for the new one.
        HashSet<string> taken = [.. Added.Select(column => column.Name)];
        Input =
        [
            .. header.Select(name =>
            {
                while (!taken.Add(name))
                {
                    name = name.Length < 200 ? $"input_{name}" : $"input_{taken.Count}";
                }

                return name;
            }),
        ];
    }

    public string[] Input { get; }

    public ResultColumn[] Added { get; }

    private static ResultColumn[] GreekColumns(bool withCash, bool withVariance)
    {
        (string Name, Func<Sensitivities, double> Read)[] parameters =
        [
            .. ParameterInfo
                .All.Where(info => !info.IsOfVariance)
                .Select(info => (info.GreekName, (Func<Sensitivities, double>)(g => g.By(info.Parameter)))),
        ];

        // The two vegas stand among the market's Greeks.
        (string Name, Func<Sensitivities, double> Read)[] all =
        [
            ("delta", g => g.Delta),
            ("gamma", g => g.Gamma),
            .. parameters[..2],
            ("vanna", g => g.Vanna),
            ("theta", g => g.Theta),
            ("rho", g => g.Rho),
            ("d_dividend", g => g.DDividend),
            .. parameters[2..],
        ];
        (string Name, Func<Sensitivities, double> Read)[] later =
        [
            ("calendar_theta", g => g.CalendarTheta),
            ("d_cash_dividends", g => g.DCashDividends),
        ];
        later = withCash ? later : later[..1];
        ParameterInfo[] ofVariance = [.. ParameterInfo.All.Where(info => withVariance && info.IsOfVariance)];

        // Released columns keep their places, so later ones follow all of them.
        return
        [
            .. all.Select(Value),
            new("greeks_method", null, row => row.HasPrice ? Names.Of(row.Greeks!.Method) : null),
            .. all.Select(Error),
            .. later.Select(Value),
            .. later.Select(Error),
            .. ofVariance.Select(info => ByVariance(info, "", greeks => greeks)),
            .. ofVariance.Select(info => ByVariance(info, "_error", greeks => greeks.Errors)),
        ];
    }

    /// <summary>Empty for a row whose model has no variance to move.</summary>
    private static ResultColumn ByVariance(ParameterInfo info, string suffix, Func<Greeks, Sensitivities?> part) =>
        new(
            info.GreekName + suffix,
            row =>
                row.HasPrice && row.Source.Trade!.Value.Model.HasVariance
                    ? part(row.Greeks!)?.By(info.Parameter) + 0.0
                    : null
        );

    private static ResultColumn Value((string Name, Func<Sensitivities, double> Read) greek) =>
        new(greek.Name, row => row.HasPrice ? greek.Read(row.Greeks!) + 0.0 : null);

    private static ResultColumn Error((string Name, Func<Sensitivities, double> Read) greek) =>
        new($"{greek.Name}_error", row => row.Greeks?.Errors is { } errors ? greek.Read(errors) : null);
}
