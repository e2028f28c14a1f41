namespace Smfbmj;

/// <summary>A position's gain for one unit. One that failed has only its message.</summary>
internal readonly record struct Gain(double Value, double Error, PricingStatus Status, string? Message)
{
    public static Gain Failure(string? reason) => new(0, 0, PricingStatus.Failed, reason);

    /// <summary>Each price has its own error, so theirs add up.</summary>
    public static Gain Between(Valuation today, Valuation then, double floor, double paid) =>
        then.Status == PricingStatus.Failed
            ? Failure(then.Message)
            : new(
                (floor > 0 ? Math.Max(floor, then.Price) : then.Price) + paid - today.Price,
                today.Error + then.Error,
                then.Status,
                then.Message
            );
}

/// <summary>A trade today, with its value, and in a scenario, where it is worth at least any floor and has paid some cash.</summary>
internal sealed record Move(Trade Today, Valuation Value, Trade Then, double Floor, double Paid);

/// <summary>Reprices a book in one scenario after another.</summary>
internal sealed class Ladder(PositionRisk[] lines, PricingOptions options, CancellationToken cancellation)
{
    public LadderRung At(Scenario scenario)
    {
        Gain[] gains = Gains(scenario);
        PricingStatus StatusOf(int i) =>
            gains[i].Status == PricingStatus.Ok && lines[i].PerUnit.Valuation.Status != PricingStatus.Ok
                ? PricingStatus.Inexact
                : gains[i].Status;
        int[] Those(PricingStatus status) => [.. Enumerable.Range(0, gains.Length).Where(i => StatusOf(i) == status)];
        var (failed, inexact) = (Those(PricingStatus.Failed), Those(PricingStatus.Inexact));
        string Describe(int[] those, string what) =>
            $"{what} {lines[those[0]].Position.Name}{(those.Length > 1 ? $" and {those.Length - 1} more" : "")}: {gains[those[0]].Message ?? lines[those[0]].PerUnit.Valuation.Message}";
        return new(
            scenario,
            gains.Select((gain, i) => lines[i].Position.Quantity * gain.Value).Sum(),
            gains.Select((gain, i) => Math.Abs(lines[i].Position.Quantity) * gain.Error).Sum(),
            failed.Length > 0 ? PricingStatus.Failed
                : inexact.Length > 0 ? PricingStatus.Inexact
                : PricingStatus.Ok,
            failed.Length,
            failed.Length > 0 ? Describe(failed, "No price for")
                : inexact.Length > 0 ? Describe(inexact, "Inexact for")
                : null
        );
    }

    /// <summary>The builders check what the scenario makes of the spot and the model.</summary>
    private static Move Moved(Trade trade, Valuation today, Scenario scenario)
    {
        double spot = trade.Market.WithSpot(trade.Market.Spot * (1 + scenario.SpotShift)).Spot;
        Core.MarketScenarios.Moved moved = Core.MarketScenarios.move(
            spot,
            1 + scenario.VolShift,
            scenario.Days / 365,
            trade.ToCore()
        );
        Trade then = new(
            new(moved.Trade.Contract),
            new ModelBuilder(moved.Trade.Model).Build(),
            new(moved.Trade.Market, null),
            trade.Method
        );
        return new(trade, today, then, moved.Floor, moved.Paid);
    }

    private Gain[] Gains(Scenario scenario)
    {
        var gains = new Gain[lines.Length];
        List<(int Line, Move Move)> sampled = [],
            direct = [];
        foreach (var (i, (position, greeks)) in lines.Index())
        {
            Valuation today = greeks.Valuation;
            gains[i] =
                today.Status == PricingStatus.Failed ? Gain.Failure(today.Message) : new(0, 0, PricingStatus.Ok, null);
            try
            {
                if (gains[i].Status == PricingStatus.Ok && scenario != default)
                {
                    Move move = Moved(position.Trade!.Value, today, scenario);
                    (today.Method == PricingMethod.Simulation && move.Floor == 0 ? sampled : direct).Add((i, move));
                }
            }
            catch (ArgumentException refusal)
            {
                gains[i] = Gain.Failure(refusal.Message);
            }
        }

        foreach (var ((line, move), gain) in sampled.Zip(Simulate(sampled.Select(one => one.Move))))
        {
            if (gain is null)
            {
                direct.Add((line, move));
            }
            else
            {
                gains[line] = new(
                    gain.Value.Price + move.Paid,
                    gain.Value.Error,
                    gain.Value.Status,
                    gain.Value.Message
                );
            }
        }

        var prices = new Valuation[direct.Count];
        Pricer.Price([.. direct.Select(one => one.Move.Then)], prices, options, null, cancellation);
        foreach (var ((line, move), then) in direct.Zip(prices))
        {
            gains[line] = Gain.Between(move.Value, then, move.Floor, move.Paid);
        }

        return gains;
    }

    /// <summary>Gains on common random numbers; null where the two prices have no paths in common.</summary>
    private IEnumerable<Valuation?> Simulate(IEnumerable<Move> moves) =>
        Core
            .SimulatedGains.find(
                PricingOptions.Settings(options, null, cancellation),
                [
                    .. from move in moves
                    let method = move.Today.Method == PricingMethod.Auto ? options.Method : move.Today.Method
                    select new Core.SimulatedGains.Request(
                        move.Today.ToCore(),
                        (Core.Engine)method,
                        move.Value.Price,
                        move.Then.ToCore()
                    ),
                ]
            )
            .Select(gain => gain is null ? (Valuation?)null : Valuation.From(gain.Value));
}
