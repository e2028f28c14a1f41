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
            new Option<bool>("--implied", "--implied-vol")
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
        ResultColumn[] ofGreeks = ResultColumn.Greeks(
            withCash: given.Contains(Column.CashDividends)
                || defaults.Files.Any(file => file.Market.CashDividends.Count > 0),
            withVariance: inUse.Any(info => info.IsOfVariance),
            ofRegimes: inUse.Any(info => info.IsSwitch)
                ? Array.FindAll(GreekName.OfRegimes, greek => inUse.Contains(greek.Of))
                : [],
            withMarket: given.Contains(Column.LocalVol)
                || defaults.Files.Any(file => file.Model.LocalVolatility is not null)
        );
        var columns = new ResultColumns(
            book.Header,
            [
                .. ResultColumn.Prices,
                .. greeks ? ofGreeks : [],
                .. implied ? ResultColumn.Implied : [],
                .. redemption ? ResultColumn.Redemption : [],
            ]
        )
        {
            Given = inUse,
            IsNumeric = Array.ConvertAll(book.Columns, column => column?.IsNumeric == true),
        };
        return Stream(book.Read().Select(row => (row, 0.0)), columns, rows =>
        {
            List<PricedRow> priced = Price(rows.ConvertAll(line => line.Row), greeks, options);
            priced = implied ? OnAllThreads(priced, WithVolatility) : priced;
            return redemption ? priced.ConvertAll(row => WithRedemption(row, options)) : priced;
        });
    }

    private PricedRow WithRedemption(PricedRow row, PricingOptions options)
    {
        if (!row.HasPrice || row.Source.Trade is not { Contract.Payoff: PayoffKind.Autocall } trade)
        {
            return row;
        }

        (AutocallRedemption? found, ParCoupon? par, string? doubt) = (null, null, null);
        try
        {
            options = options with { Method = trade.Method };
            found = Pricer.Redemption(trade.Contract, trade.Model, trade.Market, options, Terminal.Cancellation);
            par = Pricer.ParCoupon(trade.Contract, trade.Model, trade.Market, options, Terminal.Cancellation);
            doubt = (found.Message ?? par.Message) is { } reason
                ? $"In its probabilities or its par coupon: {reason}"
                : null;
        }
        catch (ArgumentException refusal)
        {
            doubt = Names.Reason(refusal);
        }

        Valuation value = doubt is null
            ? row.Valuation
            : row.Valuation with
            {
                Status = PricingStatus.Inexact,
                Message = $"{row.Valuation.Message} {doubt}".TrimStart(),
            };
        return new(row.Source, value, row.Greeks) { Redemption = found, ParCoupon = par };
    }

    /// <summary>Other contracts have none to miss, so only a call or a put gets a message.</summary>
    private PricedRow WithVolatility(PricedRow row)
    {
        static bool IsPlain(Contract contract) =>
            contract is { Type: OptionType.Call or OptionType.Put, Payoff: PayoffKind.Vanilla, IsStock: false }
            && (contract.Lower ?? contract.Upper) is null;

        if (!row.HasPrice || row.Source.Trade is not { } trade || !IsPlain(trade.Contract))
        {
            return row;
        }

        ImpliedVolatility found = Imply(trade, row.Valuation.Price, row.Valuation.Error);
        string? message = found.Reason is null
            ? row.Valuation.Message
            : $"{row.Valuation.Message} There is no implied volatility: {found.Reason}.".TrimStart();
        return new(row.Source, row.Valuation with { Message = message }, row.Greeks) { Implied = found };
    }

    private List<PricedRow> Price(List<BookRow> rows, bool withGreeks, PricingOptions options)
    {
        var trades = new Trade[rows.Count];
        int count = 0;
        rows.ForEach(row => trades[row.Trade is null ? count : count++] = row.Trade ?? default);
        var (valuations, greeks) = (new Valuation[count], new Greeks[count]);
        if (withGreeks)
        {
            Pricer.Greeks(trades.AsSpan(0, count), greeks, options, Terminal, Terminal.Cancellation);
        }
        else
        {
            Pricer.Price(trades.AsSpan(0, count), valuations, options, Terminal, Terminal.Cancellation);
        }

        int next = -1;
        return rows.ConvertAll(row =>
            row.Trade is null
                ? new PricedRow(row, default, null)
                : new PricedRow(row, greeks[++next]?.Valuation ?? valuations[next], greeks[next])
        );
    }
}
