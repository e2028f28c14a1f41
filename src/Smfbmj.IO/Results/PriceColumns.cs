using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>The columns of a priced book: its own, and then the added ones.</summary>
internal sealed class PriceColumns
{
    private static readonly ResultColumn<PricedRow>[] Verdict = ResultTable.Verdict<PricedRow>(row =>
        (row.Valuation.Status, row.Valuation.Message, row.Valuation.Code)
    );

    private static readonly ResultColumn<PricedRow>[] Prices =
    [
        new("price", row => row.HasPrice ? row.Valuation.Price : default(Cell)),
        new("error", row => row.HasPrice ? row.Valuation.Error : default(Cell)),
        new("engine", row => row.HasPrice ? Names.Of(row.Valuation.Method) : null),
    ];

    private static readonly ResultColumn<PricedRow>[] Implied =
    [
        new("implied_vol", row => row.Implied?.Volatility),
        new("implied_vol_error", row => row.Implied?.Error),
    ];

    /// <summary>The probabilities of a call are a list of time=value, and their error is the largest.</summary>
    private static readonly ResultColumn<PricedRow>[] Redemption =
    [
        new("loss_probability", row => row.Redemption?.Loss.Value),
        new("loss_probability_error", row => row.Redemption?.Loss.Error),
        new("expected_life", row => row.Redemption?.ExpectedLife.Value),
        new("expected_life_error", row => row.Redemption?.ExpectedLife.Error),
        new("par_coupon", row => row.ParCoupon?.Coupon.Value),
        new("par_coupon_error", row => row.ParCoupon?.Coupon.Error),
        new("call_probabilities", row =>
            row.Redemption is { } found
                ? string.Join(
                    ' ',
                    found.Calls.Select(call => Invariant($"{call.Time:G6}={call.Probability.Value:0.#######}"))
                )
                : null
        ),
        new("call_probabilities_error", row => row.Redemption?.Calls.Max(call => call.Probability.Error) + 5e-8),
    ];

    private ParameterInfo[] inUse = [];

    private PriceColumns(BookReader book, ResultColumn<PricedRow>[] added, bool readsPrices)
    {
        // An earlier run's price, say, keeps its values under a name that cannot be taken for the new one.
        HashSet<string> taken = [GreekName.VegaBuckets, .. added.Select(column => column.Name)];
        ResultColumn<PricedRow> Repeat(Column? known, int place)
        {
            string name = book.Header[place];
            bool isNumeric = known?.IsNumeric ?? (readsPrices && Names.Key(name) == Column.Price.Key);
            while (!taken.Add(name))
            {
                name = name.Length < 200 ? $"input_{name}" : $"input_{taken.Count}";
            }

            return new(name, row => new(Text: row.Source.Cells[place]) { IsNumeral = isNumeric });
        }

        (Own, Added) = ([.. book.Columns.Select(Repeat)], added);
    }

    public ResultColumn<PricedRow>[] Own { get; }

    public ResultColumn<PricedRow>[] Added { get; }

    public ResultColumn<PricedRow>[] All => [.. Own, .. Added];

    public static PriceColumns OfImplied(BookReader book) => new(book, [.. Implied, .. Verdict], readsPrices: true);

    /// <summary>With the Greeks by whatever a column, a default or a model file gives.</summary>
    public static PriceColumns Of(BookReader book, BookPricer pricer)
    {
        ModelFile[] files = book.Options.Files;
        Column[] given = Array.FindAll(Column.OfTrade, column => book.Has(column) || book.Options.Gives(column));
        ParameterInfo[] inUse =
        [
            .. given.Select(column => column.Info).OfType<ParameterInfo>(),
            .. files.SelectMany(file => file.Model.Parameters.Keys).Select(ParameterInfo.Of),
        ];
        bool Applies(GreekName greek) =>
            greek switch
            {
                { IsOfMarket: true } => given.Contains(Column.LocalVol)
                    || files.Any(file => file.Model.LocalVolatility is not null),
                { Of.IsOfVariance: true } => inUse.Any(info => info.IsOfVariance),
                { Of.IsOfRegimes: true } => inUse.Contains(greek.Of) && inUse.Any(info => info.IsSwitch),
                _ => greek != GreekName.CashDividends
                    || given.Contains(Column.CashDividends)
                    || files.Any(file => file.Market.CashDividends.Count > 0),
            };
        ResultColumn<PricedRow>[] added =
        [
            .. Prices,
            .. Verdict,
            .. pricer.WithGreeks ? Greeks(Array.FindAll(GreekName.All, Applies)) : [],
            .. pricer.WithImplied ? Implied : [],
            .. pricer.WithRedemption ? Redemption : [],
        ];
        return new(book, added, readsPrices: false) { inUse = inUse };
    }

    /// <summary>Whether a row that is still to be read could have this Greek.</summary>
    public bool MayApply(GreekName greek) =>
        greek.Of?.Family is not { } family || inUse.Any(info => info.Family == family);

    private static ResultColumn<PricedRow>[] Greeks(GreekName[] greeks) =>
        [
            .. ResultTable.Greeks<PricedRow>(
                greeks,
                (row, greek) =>
                    greek.Of?.IsOfVariance == true && row.Source.Trade?.Model.HasVariance != true ? null : row.Greeks,
                _ => 1
            ),
            new("greeks_method", row => row.HasPrice ? Names.Of(row.Greeks!.Method) : null),
            .. GreekName.Buckets<PricedRow>(greeks, row => row.Greeks),
        ];
}
