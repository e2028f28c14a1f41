using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A column that a command adds: a number or a word, or neither where it does not apply.</summary>
internal sealed record ResultColumn(
    string Name,
    Func<PricedRow, double?>? Number,
    Func<PricedRow, string?>? Word = null
)
{
    public static readonly ResultColumn[] Verdict =
    [
        new("status", null, row => Names.Of(row.Valuation.Status)),
        new("message", null, row => row.Valuation.Message),
        new("code", null, row => Names.Of(row.Valuation.Code)),
    ];

    public static readonly ResultColumn[] Prices =
    [
        new("price", row => row.HasPrice ? row.Valuation.Price : null),
        new("error", row => row.HasPrice ? row.Valuation.Error : null),
        new("engine", null, row => row.HasPrice ? Names.Of(row.Valuation.Method) : null),
        .. Verdict,
    ];

    public static readonly ResultColumn[] Implied =
    [
        new("implied_vol", row => row.Implied?.Volatility),
        new("implied_vol_error", row => row.Implied?.Error),
    ];

    /// <summary>The probabilities of a call are a list of time=value, and their error is the largest.</summary>
    public static readonly ResultColumn[] Redemption =
    [
        new("loss_probability", row => row.Redemption?.Loss.Value),
        new("loss_probability_error", row => row.Redemption?.Loss.Error),
        new("expected_life", row => row.Redemption?.ExpectedLife.Value),
        new("expected_life_error", row => row.Redemption?.ExpectedLife.Error),
        new("par_coupon", row => row.ParCoupon?.Coupon.Value),
        new("par_coupon_error", row => row.ParCoupon?.Coupon.Error),
        new("call_probabilities", null, row =>
            row.Redemption is { } found
                ? string.Join(
                    ' ',
                    found.Calls.Select(call =>
                        FormattableString.Invariant($"{call.Time:G6}={call.Probability.Value:0.#######}")
                    )
                )
                : null
        ),
        new("call_probabilities_error", row => row.Redemption?.Calls.Max(call => call.Probability.Error) + 5e-8),
    ];

    /// <summary>The Greek that it holds the value or the error of.</summary>
    public GreekName? Greek { get; init; }

    /// <summary>Each Greek, with its error beside it.</summary>
    public static ResultColumn[] Greeks(IEnumerable<GreekName> greeks) =>
        [
            .. greeks.SelectMany(greek => new[] { Of(greek, "", all => all), Of(greek, "_error", all => all.Errors!) }),
            new("greeks_method", null, row => row.HasPrice ? Names.Of(row.Greeks!.Method) : null),
        ];

    /// <summary>Empty for a row whose model has no variance to move, or does not set a regime's parameter.</summary>
    private static ResultColumn Of(GreekName greek, string suffix, Func<Greeks, Sensitivities> part) =>
        new(greek.Name + suffix, row =>
            row.HasPrice
            && greek.IsIn(row.Greeks!)
            && (greek.Of?.IsOfVariance != true || row.Source.Trade!.Value.Model.HasVariance)
                ? greek.Read(part(row.Greeks!)) + 0.0
                : null
        )
        {
            Greek = greek,
        };
}

/// <summary>The columns of the output: the book's own, then the added ones.</summary>
internal sealed class ResultColumns
{
    public ResultColumns(IReadOnlyList<string> header, ResultColumn[] added)
    {
        (Added, HasVegaBuckets) = (added, added.Any(column => column.Greek?.IsOfMarket == true));

        // An earlier run's price, say, keeps its values under a name that cannot be taken for the new one.
        HashSet<string> taken =
        [
            .. Added.Select(column => column.Name),
            .. HasVegaBuckets ? [GreekName.VegaBuckets] : Array.Empty<string>(),
        ];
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

    /// <summary>Whether each of the book's columns is read as a number.</summary>
    public required IReadOnlyList<bool> IsNumeric { get; init; }

    public string[] Input { get; }

    public ResultColumn[] Added { get; }

    /// <summary>They are a list, which only JSON can hold.</summary>
    public bool HasVegaBuckets { get; }

    public bool HasGreeks => Added.Any(column => column.Greek is not null);

    /// <summary>The parameters that a column, a flag or the model file gives.</summary>
    public ParameterInfo[] Given { get; init; } = [];

    /// <summary>Whether a row that is still to be read could have this Greek.</summary>
    public bool MayApply(GreekName greek) =>
        greek.Of?.Family is not { } family || Given.Any(info => info.Family == family);
}
