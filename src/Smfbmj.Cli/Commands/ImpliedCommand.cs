using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class ImpliedCommand : BookCommand
{
    private static readonly Column[] Flags =
    [
        Column.Type,
        Column.Spot,
        Column.Strike,
        Column.Maturity,
        Column.Rate,
        Column.Dividend,
        Column.Exercise,
        Column.Date,
        Column.Expiry,
        Column.CashDividends,
        Column.Calendar,
        Column.ExerciseDates,
        Column.Settlement,
        Column.Symbol,
        Column.Underlying,
    ];

    public ImpliedCommand(Terminal terminal)
        : base(
            "implied",
            "Find the Black-Scholes volatility of each call's and put's price, European or American.",
            terminal
        )
    {
        Flag(Column.Price.Name, Column.Price.Form, Column.Price.Description);
        ModelFlag();
        ColumnFlags(Flags);
    }

    public override string[] Examples =>
        [
            "implied quotes.csv --spot 4050 --rate 2%",
            "implied --type put --exercise american --spot 36 --strike 40 --maturity 1 --rate 6% --price 4.49",
        ];

    protected override int Run()
    {
        double? price = Number("price");
        using BookReader book = OpenBook(ReadColumnFlags(Flags, ReadModels()) with { NeedsVolatility = false });
        return price is null && !book.HasPrices
            ? throw new InvalidDataException("No column or flag gives the price.")
            : Stream(
                book.ReadQuotes(price),
                new(book.Header, [.. ResultColumn.Implied, .. ResultColumn.Verdict])
                {
                    IsNumeric =
                    [
                        .. book.Columns.Zip(book.Header, (column, name) =>
                            column?.IsNumeric ?? Names.Key(name) == Column.Price.Key
                        ),
                    ],
                },
                rows => OnAllThreads(rows, Solve)
            );
    }

    private PricedRow Solve((BookRow Row, double Price) quote)
    {
        ImpliedVolatility? found = quote.Row.Trade is { } trade ? Imply(trade, quote.Price, 0) : null;
        var verdict = new Valuation
        {
            Status = found?.Volatility is null ? PricingStatus.Failed : PricingStatus.Ok,
            Message = found?.Reason is { } reason ? $"There is no implied volatility: {reason}." : null,
        };
        return new(quote.Row, verdict, null) { Implied = found };
    }
}
