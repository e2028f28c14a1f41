using System.Collections.Concurrent;

namespace Smfbmj;

/// <summary>A trade in a scenario.</summary>
/// <param name="Trade">What is left of it.</param>
/// <param name="Floor">What exercise on a date that passed would have paid.</param>
/// <param name="Paid">The cash that it has paid, from today's close on.</param>
/// <param name="Doubt">What was missed of the scenario.</param>
internal sealed record MovedTrade(Trade Trade, double Floor, double Paid, string? Doubt)
{
    public double Worth(double price) => (Floor > 0 ? Math.Max(Floor, price) : price) + Paid;
}

/// <summary>Moves trades into one scenario. Those that follow each other with one model and market go on sharing them.</summary>
/// <param name="scenario">The moves.</param>
/// <param name="holdsDates">Whether steps, slices and curves stay on their calendar dates.</param>
/// <param name="horizon">The maturity up to which a surface must follow a shift in points.</param>
/// <param name="settings">For the prices that such a shift takes.</param>
internal sealed class ScenarioMarkets(Scenario scenario, bool holdsDates, double horizon, Core.Settings settings)
{
    /// <summary>A surface takes a second to shift, and every piece of a book needs it.</summary>
    private const int MostKept = 64;

    private static readonly ConcurrentDictionary<(Model, Market, double, double), Shifted> Surfaces = [];

    private (Model From, Market In, Model Model, Market Market, string? Doubt)? last;

    /// <summary>The spot shifts, and then falls by the dividends that go ex.</summary>
    /// <exception cref="ArgumentException">The scenario takes the spot or the model out of range.</exception>
    public MovedTrade Move(Trade trade) =>
        Move(
            trade,
            (trade.Market.Spot * (1 + scenario.SpotShift))
                - Core.MarketScenarios.dividendsPassed(scenario.Days / 365, trade.Market.Inner)
        );

    /// <summary>The same at a spot that is given exactly, and has fallen already.</summary>
    public MovedTrade Move(Trade trade, double spot)
    {
        double years = scenario.Days / 365;
        if (last is not { } known || known.From != trade.Model || known.In != trade.Market || known.Market.Spot != spot)
        {
            // The builders check what the scenario makes of the spot and the model.
            var (model, doubt) =
                scenario.VolPoints == 0
                    ? (Core.VolatilityShifts.scaled(1 + scenario.VolShift, trade.Model.Inner), null)
                    : ByPoints(trade);
            model = holdsDates && years > 0 ? Core.CalendarShift.ofModel(years, model) : model;
            Market market = new(Core.MarketScenarios.moveMarket(spot, years, holdsDates, trade.Market.Inner), null);
            last = known = (trade.Model, trade.Market, new ModelBuilder(model).Build(), market.WithSpot(spot), doubt);
        }

        Core.MarketScenarios.Moved moved = Core.MarketScenarios.moveContract(spot, years, trade.ToCore());
        return new(
            new(new(moved.Later), known.Model, known.Market, trade.Method),
            moved.Floor,
            moved.Paid,
            known.Doubt
        );
    }

    private (Core.Model, string?) ByPoints(Trade trade)
    {
        (Core.Model, string?) Shift()
        {
            var (model, doubt) = Core.VolatilityShifts.byPoints(
                settings,
                horizon,
                scenario.VolPoints / 100,
                trade.Model.Inner,
                trade.Market.Inner
            );
            return (model, doubt?.Value);
        }

        if (trade.Model.Inner.Leverage is null)
        {
            return Shift();
        }

        if (Surfaces.Count > MostKept)
        {
            Surfaces.Clear();
        }

        // A lock and not a Lazy, which would keep one caller's cancellation for all.
        Shifted entry = Surfaces.GetOrAdd((trade.Model, trade.Market, scenario.VolPoints, horizon), _ => new());
        lock (entry)
        {
            return entry.Value ??= Shift();
        }
    }

    private sealed class Shifted
    {
        public (Core.Model, string?)? Value { get; set; }
    }
}
