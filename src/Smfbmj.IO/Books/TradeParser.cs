namespace Smfbmj.IO;

/// <summary>Turns a book's row into a trade. An empty cell takes the caller's default, then the model file's value.</summary>
internal sealed class TradeParser
{
    /// <summary>A book rarely has more pairs of an underlying and a date.</summary>
    private const int MostKept = 256;

    private readonly BookOptions options;
    private readonly RowClock clock;
    private readonly ContractParser contracts;
    private readonly Dictionary<(string? Name, double Days), Source> sources = [];
    private Source? current;

    public TradeParser(BookCells cells, BookOptions options)
    {
        (Cells, this.options, clock) = (cells, options, new(cells));
        (Schedules, Underlyings) = (new(cells, clock), new(cells, options));
        contracts = new(cells, clock, Schedules, options.Folder);
    }

    public BookCells Cells { get; }

    public Schedules Schedules { get; }

    public Underlyings Underlyings { get; }

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults()
    {
        Cells.Start(new Row(0, []));
        var source = new Source(Cells, clock, null);
        source.Models.CheckDefaults();
        source.Markets.CheckDefaults();
        Schedules.CheckDefaults();
        contracts.CheckDefaults();
        PositionParser.CheckDefaults(Cells);
        foreach (Column column in Column.Numeric)
        {
            _ =
                Cells.More(column) is { } list && list.Contains('=')
                    ? Cells.Lists(column).Pairs(list, text => text)
                    : null;
        }

        _ = (Cells.Word(Column.Method, PricingMethod.Auto), Cells.Word(Column.Smile, SmileRule.Model));
    }

    /// <summary>The model and the market that the defaults give with no contract.</summary>
    public (Model Model, Market Market) ParseDefaults()
    {
        Source source = Start(new(0, []), default);
        return source.Parse();
    }

    /// <summary>Also rewrites the row's numbers with decimal points and no separators.</summary>
    /// <exception cref="FormatException">A cell cannot be read, is missing, or has no use.</exception>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public Trade Parse(Row row, Instrument instrument)
    {
        Source source = Start(row, instrument);
        if (source.MeasureNote is { } note)
        {
            Cells.Warn(note);
        }

        Contract contract = contracts.Parse(source.Markets.Spot, Underlyings.Current, source.Exercise);
        var (model, market) = source.Parse();
        var trade = new Trade(contract, model, market, Cells.Word(Column.Method, PricingMethod.Auto));
        Cells.RequireAllRead(trade.Contract);
        Units.RequirePrices(Cells, trade.Contract, trade.Market.Spot);

        // A price says this itself on the fitted forwards, but a row's own rate or yield has replaced those.
        if (!trade.Market.IsFromForwards && 365 * trade.Contract.Maturity > source.FittedDays + 1)
        {
            Cells.Warn($"The model's fit ends at {source.FittedDays:F0} days, so this price is extrapolated.");
        }

        return trade;
    }

    /// <summary>For a trade that has been parsed. A stock's value needs none.</summary>
    public void RequireVolatility(Trade trade)
    {
        if (options.NeedsVolatility && !trade.Contract.IsStock)
        {
            current!.Models.RequireVolatility();
        }
    }

    /// <summary>Finds the row's model file, and moves it to the row's valuation time.</summary>
    private Source Start(Row row, Instrument instrument)
    {
        Cells.Start(row, instrument);
        var (name, file) = Underlyings.Choose();
        Exchange exchange = file?.Exchange is { } own and not Exchange.Other
            ? own
            : instrument.Symbol?.Exchange ?? ListedOptions.ExchangeOf(Underlyings.Current);
        double days = clock.Start(exchange, file?.Taken);
        if (days < 0 && file is { Market.IsFromForwards: true } && clock.Today < file.Date)
        {
            throw new FormatException(
                $"{clock.Today:O} is before the model's date, {file.Date:O}; use a fit of that day, or name the column in --own-columns if it is no valuation date."
            );
        }

        if (days > 0)
        {
            Cells.Warn(
                FormattableString.Invariant(
                    $"The model is {days:0.##} days old, and is moved on with its steps, curves and dividends on their dates."
                )
            );
        }

        if (sources.Count == MostKept)
        {
            sources.Clear();
        }

        return current = sources.TryGetValue((name, days), out Source? known)
            ? known
            : sources[(name, days)] = new(Cells, clock, days > 0 ? file!.After(days) : file);
    }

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
    private sealed class Source(BookCells cells, RowClock clock, ModelFile? file)
    {
        private Model? last;

        public ModelParser Models { get; } = new(cells, clock, file?.Model);

        public MarketParser Markets { get; } = new(cells, clock, file?.Market);

        public ExerciseStyle Exercise { get; } = file?.Exercise ?? ExerciseStyle.Auto;

        public double? FittedDays { get; } =
            file?.Market is { IsFromForwards: true, Curve: [.., var last] } ? 365 * last.Maturity : null;

        public string? MeasureNote { get; } =
            file?.Physical is { } physical ? DescribeTilt(physical, file.Model) : null;

        /// <summary>A model that is made sticky here has its surface in the file's market, or with no file in the row's.</summary>
        public (Model Model, Market Market) Parse()
        {
            Model model = Models.Parse();
            SmileRule rule = cells.Word(Column.Smile, model.Smile);
            Market market = Markets.Parse(rule);
            if (rule != model.Smile)
            {
                cells.Current = Column.Smile;
                Model changed = model.WithSmile(rule, model.FittedMarket ?? file?.Market ?? market);
                model = last = changed.Equals(last) ? last : changed;
            }

            return (model, market);
        }
    }
}
