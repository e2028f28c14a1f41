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
        var pricer = new BookPricer { Options = new() { Threads = Count("threads") } };
        return Stream(pricer.Implied(book, price, Terminal, Terminal.Cancellation), PriceColumns.OfImplied(book));
    }
}
