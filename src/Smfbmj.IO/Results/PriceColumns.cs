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
        .. ResultTable.WithError<PricedRow>("price", row =>
            row.HasPrice ? new(row.Valuation.Price, row.Valuation.Error) : null
        ),
        new("engine", row => row.HasPrice ? Names.Of(row.Valuation.Method) : null),
    ];

    private static readonly ResultColumn<PricedRow>[] Implied = ResultTable.WithError<PricedRow>("implied_vol", row =>
        row.Implied is { Volatility: { } volatility, Error: { } error } ? new(volatility, error) : null
    );

    /// <summary>The probabilities of a call are a list of time=value, and their error is the largest.</summary>
    private static readonly ResultColumn<PricedRow>[] Redemption =
    [
        .. ResultTable.WithError<PricedRow>("loss_probability", row => row.Redemption?.Loss),
        .. ResultTable.WithError<PricedRow>("expected_life", row => row.Redemption?.ExpectedLife),
        .. ResultTable.WithError<PricedRow>("par_coupon", row => row.ParCoupon?.Coupon),
        new("call_probabilities", row =>
            row.Redemption is { } found
                ? string.Join(
                    ' ',
                    found.Calls.Select(call => Invariant($"{call.Time:G6}={call.Probability.Value:0.#######}"))
                )
                : null
        ),
        new("call_probabilities_error", row => row.Redemption?.Calls.Max(call => call.Probability.Error) + 5e-8)
        {
            IsError = true,
        },
    ];

    private Parameter[] inUse = [];

    private PriceColumns(BookReader book, ResultColumn<PricedRow>[] added, bool readsPrices)
    {
        // An earlier run's price, say, keeps its values under a name that cannot be taken for the new one.
        HashSet<string> taken = [Greek.VegaBucket.Name, .. added.Select(column => column.Name)];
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
        Parameter[] inUse =
        [
            .. given.Select(column => column.Parameter).OfType<Parameter>(),
            .. files.SelectMany(file => file.Model.Parameters.Keys),
        ];
        bool hasModelGreeks =
            pricer.Options.ModelGreeks
            || given.Contains(Column.Smile)
            || files.Length == 0
            || files.Any(file => file.Model.Smile == SmileRule.Model);
        bool Applies(Greek greek) =>
            greek switch
            {
                { Of: not null } when !hasModelGreeks => false,
                { IsOfMarket: true } => given.Contains(Column.LocalVol)
                    || files.Any(file => file.Model.LocalVolatility is not null),
                { Of.IsOfVariance: true } => inUse.Any(parameter => parameter.IsOfVariance),
                { Of.IsOfRegimes: true } => inUse.Contains(greek.Of) && inUse.Any(parameter => parameter.IsSwitch),
                _ => greek != Greek.CashDividends
                    || given.Contains(Column.CashDividends)
                    || files.Any(file => file.Market.CashDividends.Count > 0),
            };
        ResultColumn<PricedRow>[] added =
        [
            .. Prices,
            .. Verdict,
            .. pricer.WithGreeks ? Greeks(Array.FindAll(Greek.All, Applies)) : [],
            .. pricer.WithImplied ? Implied : [],
            .. pricer.WithRedemption ? Redemption : [],
        ];
        return new(book, added, readsPrices: false) { inUse = inUse };
    }

    /// <summary>Whether a row that is still to be read could have this Greek.</summary>
    public bool MayApply(Greek greek) =>
        greek.Of?.Family is not { } family || inUse.Any(parameter => parameter.Family == family);

    private static ResultColumn<PricedRow>[] Greeks(Greek[] greeks) =>
        [
            .. ResultTable.Greeks<PricedRow>(greeks, (row, greek) =>
                greek.Of?.IsOfVariance == true && row.Source.Trade?.Model.HasVariance != true ? null : row.Greeks
            ),
            new("greeks_method", row => row.HasPrice ? Names.Of(row.Greeks!.Method) : null),
            .. GreekColumns.Buckets<PricedRow>(greeks, row => row.Greeks),
        ];
}
