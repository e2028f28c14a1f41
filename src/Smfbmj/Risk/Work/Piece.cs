namespace Smfbmj;

/// <summary>A position of a piece, with its place in the book and, for scenarios, its value today.</summary>
internal sealed record PieceLine(Trade Trade, int Place, double Quantity, Valuation Today);

/// <summary>Some positions' Greeks, or their gains in some scenarios. It holds all that decides their digits.</summary>
/// <param name="Lines">Of one workload and one underlying.</param>
/// <param name="Scenarios">Null for the Greeks.</param>
/// <param name="Horizon">The whole book's longest maturity.</param>
internal sealed record Piece(PieceLine[] Lines, MarketShift[]? Scenarios, double Horizon)
{
    public PieceResult Run(Core.Settings settings)
    {
        if (Scenarios is not null)
        {
            return new(Gains: Gains(Scenarios, settings));
        }

        var greeks = new Greeks[Lines.Length];
        SpanBook<PieceLine, Greeks>.Price(Lines, line => line.Trade, greeks, settings, Core.Purpose.Risk);
        return new(Greeks: greeks);
    }

    private Gain[] Gains(MarketShift[] shifts, Core.Settings settings)
    {
        PieceLine[] priced = Array.FindAll(Lines, line => line.Today.Status != PricingStatus.Failed);
        static Gain Sum(IEnumerable<Gain> parts) => parts.Aggregate(Gain.None, (sum, gain) => sum.Plus(gain));
        Gain Alike(Valuation unit) => Sum(priced.Select(line => Gain.Of(line, unit)));
        var (gains, moving) = (new Gain[shifts.Length], new List<(int Place, Core.MarketScenario Scenario)>());

        // Pieces start on different days, so that their threads do not wait for the same surface.
        foreach (var (s, shift) in shifts.Index().OrderBy(one => (one.Index + Lines[0].Place) % shifts.Length))
        {
            try
            {
                Core.MarketScenario scenario = shift.ToCore(Horizon, settings.Control.Cancellation);
                gains[s] = scenario.IsStill ? Alike(Valuation.Verdict([])) : Gain.None;
                moving.AddRange(scenario.IsStill ? [] : [(s, scenario)]);
            }
            catch (Core.RefusalException refused)
            {
                gains[s] = Alike(Valuation.Failure(refused.Refusal));
            }
        }

        moving.Sort((a, b) => a.Place.CompareTo(b.Place));
        Core.Holding[] holdings = Array.ConvertAll(priced, line => line.Trade.Holding(settings, line.Today));
        Gain Of(Valuation unit, int i) =>
            Gain.Of(
                priced[i],
                unit,
                holdings[i] is { Trade.Model.Leverage: not null } own
                    ? Core.StickyTrades.allowedGain(settings, own.Trade, own.Today, unit.Price)
                    : null
            );
        foreach (
            var ((s, _), own) in moving.Zip(
                Core.ScenarioGains.gains(
                    settings,
                    Core.Purpose.Scenarios,
                    [.. moving.Select(one => one.Scenario)],
                    holdings
                )
            )
        )
        {
            gains[s] = Sum(own.Select(unit => Valuation.From(unit)).Select(Of));
        }

        Gain failed = Sum(
            Lines.Where(line => line.Today.Status == PricingStatus.Failed).Select(line => Gain.Of(line, line.Today))
        );
        return Array.ConvertAll(gains, gain => gain.Plus(failed));
    }
}

/// <summary>What a piece comes to, or one range of its paths.</summary>
internal sealed record PieceResult(Greeks[]? Greeks = null, Gain[]? Gains = null, string? Tally = null);
