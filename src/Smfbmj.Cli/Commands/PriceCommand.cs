using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class PriceCommand : BookCommand
{
    public PriceCommand(Terminal terminal)
        : base("price", "Price a book, or one option from flags. A column's flag fills the cells left empty.", terminal)
    {
        Add(new Option<bool>("--greeks") { Description = "Add the Greeks." });
        Add(
            new Option<bool>("--implied")
            {
                Description = "Add the Black-Scholes volatility of each call's and put's price.",
            }
        );
        Add(
            new Option<bool>("--redemption")
            {
                Description =
                    "Add each autocall's probabilities of a call and of a loss, its expected life and its par coupon.",
            }
        );
        GreeksFlags();
        PricingFlags();
        ModelFlag();
        ColumnFlags(Column.OfTrade);
    }

    public override string[] Examples =>
        [
            "price --type call --spot 4050 --strike 4200 --maturity 0.5 --rate 2% --sigma0 0.14",
            "price book.csv --format csv > prices.csv",
            "price book.xlsx --model model.json --greeks",
            "price --model model.json --type call --strike 4200 --expiry 2025-06-20 --lower 3800 --dates daily --calendar nyse",
        ];

    protected override int Run()
    {
        var pricer = new BookPricer
        {
            Options = ReadGreeksFlags(),
            WithGreeks = Call.GetValue<bool>("--greeks") || IsSet("model-greeks"),
            WithImplied = Call.GetValue<bool>("--implied"),
            WithRedemption = Call.GetValue<bool>("--redemption"),
        };
        using BookReader book = OpenBook(ReadColumnFlags(Column.OfTrade, ReadModels()));
        return Stream(pricer.Price(book, Terminal, Terminal.Cancellation), PriceColumns.Of(book, pricer));
    }
}
