using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

internal sealed class PriceCommand : BookCommand
{
    public PriceCommand(Terminal terminal)
        : base("price", "Price a book, or one option from flags. A column's flag fills the cells left empty.", terminal)
    {
        Add(new Option<bool>("--greeks") { Description = "Add every derivative." });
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
        var (options, defaults) = (ReadPricingFlags(), ReadColumnFlags(Column.OfTrade, ReadModels()));
        var (greeks, implied) = (Call.GetValue<bool>("--greeks"), Call.GetValue<bool>("--implied"));
        bool redemption = Call.GetValue<bool>("--redemption");
        using BookReader book = OpenBook(defaults);
        Column[] given = Array.FindAll(Column.OfTrade, column => book.Has(column) || defaults.Gives(column));
        ParameterInfo[] inUse =
        [
            .. given.Select(column => column.Info).OfType<ParameterInfo>(),
            .. defaults.Files.SelectMany(file => file.Model.Parameters.Keys).Select(ParameterInfo.Of),
        ];
        bool Applies(GreekName greek) =>
            greek switch
            {
                { IsOfMarket: true } => given.Contains(Column.LocalVol)
                    || defaults.Files.Any(file => file.Model.LocalVolatility is not null),
                { Of.IsOfVariance: true } => inUse.Any(info => info.IsOfVariance),
                { Of.IsOfRegimes: true } => inUse.Contains(greek.Of) && inUse.Any(info => info.IsSwitch),
                _ => greek != GreekName.CashDividends
                    || given.Contains(Column.CashDividends)
                    || defaults.Files.Any(file => file.Market.CashDividends.Count > 0),
            };
        var columns = new ResultColumns(
            book.Header,
            [
                .. ResultColumn.Prices,
                .. greeks ? ResultColumn.Greeks(GreekName.All.Where(Applies)) : [],
                .. implied ? ResultColumn.Implied : [],
                .. redemption ? ResultColumn.Redemption : [],
            ]
        )
        {
            Given = inUse,
            IsNumeric = Array.ConvertAll(book.Columns, column => column?.IsNumeric == true),
        };
        var pricer = new BookPricer
        {
            Options = options,
            WithGreeks = greeks,
            WithImplied = implied,
            WithRedemption = redemption,
        };
        return Stream(pricer.Price(book, Terminal, Terminal.Cancellation), columns);
    }
}
