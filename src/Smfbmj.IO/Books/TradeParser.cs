namespace Smfbmj.IO;

/// <summary>Turns a book's row into a trade. An empty cell takes the caller's default, then the model file's value.</summary>
internal sealed class TradeParser
{
    private readonly BookCells cells;
    private readonly ContractParser contracts;
    private readonly Source usual;
    private readonly Dictionary<string, Source> named;

    public TradeParser(BookCells cells, BookOptions options)
    {
        (this.cells, Schedules, Underlyings) = (cells, new(cells), new(cells, options));
        contracts = new(cells, Schedules, options.Folder);
        usual = new(cells, options.Model);
        named = options.Models.ToDictionary(pair => pair.Key, pair => new Source(cells, pair.Value));
        cells.SavedDate = usual.Date;
    }

    public BookCells Cells => cells;

    public Schedules Schedules { get; }

    public Underlyings Underlyings { get; }

    public ModelParser Models => usual.Models;

    public MarketParser Markets => usual.Markets;

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults()
    {
        cells.Start(new Row(0, []));
        Models.CheckDefaults();
        Markets.CheckDefaults();
        Schedules.CheckDefaults();
        contracts.CheckDefaults();
        PositionParser.CheckDefaults(cells);
        foreach (
            Column column in Column.All.Where(column =>
                column.TakesMore && column != Column.Dates && column != Column.Maturity
            )
        )
        {
            _ = cells.More(column) is { } list ? cells.Lists(column).Pairs(list) : null;
        }
        _ = cells.Word(Column.Method, PricingMethod.Auto);
    }

    /// <summary>Also rewrites the row's numbers with decimal points and no separators.</summary>
    /// <exception cref="FormatException">A cell cannot be read, or is missing.</exception>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public Trade Parse(Row row, Instrument instrument)
    {
        cells.Start(row, instrument);
        Source source = Underlyings.ModelName() is { } name ? named[name] : usual;
        cells.SavedDate = source.Date;
        ReadGivenDate();
        if (source.MeasureNote is { } note)
        {
            cells.Warn(note);
        }

        var trade = new Trade(
            contracts.Parse(source.Markets.Spot),
            source.Models.Parse(),
            source.Markets.Parse(),
            cells.Word(Column.Method, PricingMethod.Auto)
        );

        // A price says this itself on the fitted forwards, but a row's own rate or yield has replaced those.
        if (!trade.Market.IsFromForwards && 365 * trade.Contract.Maturity > source.FittedDays + 1)
        {
            cells.Warn($"The model's fit ends at {source.FittedDays:F0} days, so this price is extrapolated.");
        }

        return trade;
    }

    /// <summary>A date that the caller gave is set against the model's even if nothing is counted from it.</summary>
    public void ReadGivenDate() => _ = cells.IsDefault(Column.Date) ? cells.Today() : default;

    private static string DescribeTilt(PhysicalModel physical, Model neutral) =>
        "The model file is physical, so it is priced through the Esscher change of measure"
        + (
            physical.Parameters[Parameter.Intensity] is var intensity and > 0
                ? FormattableString.Invariant(
                    $", which takes its intensity from {intensity:G3} to {neutral.Intensity:G3}."
                )
                : "."
        );

    /// <summary>The parsers that fall back on one model file, or on none.</summary>
    private sealed class Source(BookCells cells, ModelFile? file)
    {
        public ModelParser Models { get; } = new(cells, file?.Model);

        public MarketParser Markets { get; } = new(cells, file?.Market);

        public DateOnly? Date => file?.Date;

        public double? FittedDays { get; } =
            file?.Market is { IsFromForwards: true, Curve: [.., var last] } ? 365 * last.Maturity : null;

        public string? MeasureNote { get; } =
            file?.Physical is { } physical ? DescribeTilt(physical, file.Model) : null;
    }
}
