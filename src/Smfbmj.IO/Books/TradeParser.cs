namespace Smfbmj.IO;

/// <summary>Turns a book's row into a trade. An empty cell takes the caller's default, then the model file's value.</summary>
internal sealed class TradeParser(BookCells cells, ModelFile? file)
{
    private readonly ContractParser contracts = new(cells);
    private Market? lastMarket = file?.Market;

    public BookCells Cells => cells;

    public ModelParser Models { get; } = new(cells, file?.Model);

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults()
    {
        cells.Start(new Row(0, []));
        Models.CheckDefaults();
        contracts.CheckDefaults();
        _ = cells.Word(Column.Method, PricingMethod.Auto);
    }

    /// <summary>Also rewrites the row's numbers with decimal points and no separators.</summary>
    /// <exception cref="FormatException">A cell cannot be read, or is missing.</exception>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public Trade Parse(Row row)
    {
        cells.Start(row);
        Contract contract = contracts.Parse();
        return new Trade(contract, Models.Parse(), ParseMarket(contract.Maturity), cells.Word(Column.Method, PricingMethod.Auto));
    }

    public Market ParseMarket(double maturity)
    {
        double spot = new Market(cells.Required(Column.Spot, file?.Market.Spot)).Spot;
        if (file is not null && cells.Number(Column.Rate) is null && cells.Number(Column.Dividend) is null)
        {
            return lastMarket = lastMarket!.Spot == spot ? lastMarket : file.Market.WithSpot(spot);
        }

        double rate = new Market(spot, cells.Number(Column.Rate) ?? file?.Market.RateTo(maturity) ?? 0).RateTo(0);
        return new Market(spot, rate, cells.Number(Column.Dividend) ?? file?.Market.DividendTo(maturity) ?? 0);
    }
}
