namespace Smfbmj;

/// <summary>Some positions of which something is true, and the first of them.</summary>
/// <param name="Count">How many they are.</param>
/// <param name="First">Its place in the book.</param>
/// <param name="Message">What it has to say of that.</param>
/// <param name="Code">The kind of that.</param>
internal sealed record Affected(int Count, int First, string? Message, MessageCode? Code)
{
    public static Affected One(int place, Valuation value) => new(1, place, value.Message, value.Code);

    public static Affected? Join(Affected? a, Affected? b) =>
        a is null || b is null ? a ?? b : (a.First < b.First ? a : b) with { Count = a.Count + b.Count };
}

/// <summary>What some positions gain in one scenario.</summary>
internal sealed record Gain(double Value, double Error, Affected? Failed = null, Affected? Inexact = null)
{
    public static readonly Gain None = new(0, 0);

    public Gain Plus(Gain other) =>
        new(
            Value + other.Value,
            Error + other.Error,
            Affected.Join(Failed, other.Failed),
            Affected.Join(Inexact, other.Inexact)
        );
}

/// <summary>Reprices a piece of a book in its scenarios.</summary>
internal sealed class Ladder(Piece piece, Scenario[] scenarios, Core.Settings settings)
{
    private readonly Gain[,] gains = new Gain[scenarios.Length, piece.Lines.Length];

    /// <summary>The piece's gain in each scenario.</summary>
    public Gain[] Price()
    {
        List<(int Scenario, int Line, MovedTrade Moved)> direct = [];
        foreach (var (s, scenario) in scenarios.Index())
        {
            var moves = Move(s, new ScenarioMarkets(scenario, piece.HoldDates, piece.Horizon, settings));
            var sampled = moves.FindAll(one =>
                piece.Lines[one.Line].Today.Method == PricingMethod.Simulation && one.Moved.Floor == 0
            );
            foreach (var ((line, moved), gain) in sampled.Zip(Simulate(sampled)).Where(pair => pair.Second is not null))
            {
                Set(s, line, gain!.Value with { Price = gain.Value.Price + moved.Paid }, moved.Doubt);
            }

            direct.AddRange(from one in moves where gains[s, one.Line] is null select (s, one.Line, one.Moved));
        }

        var prices = new Valuation[direct.Count];
        SpanBook<Trade, Valuation>.Price(
            [.. direct.Select(one => one.Moved.Trade)],
            trade => trade,
            prices,
            settings,
            Core.Purpose.Scenarios
        );
        foreach (var ((s, line, moved), then) in direct.Zip(prices))
        {
            // Each price has its own error, so theirs add up.
            Valuation today = piece.Lines[line].Today;
            Set(
                s,
                line,
                then with
                {
                    Price = moved.Worth(then.Price) - today.Price,
                    Error = today.Error + then.Error,
                },
                moved.Doubt
            );
        }

        return
        [
            .. scenarios.Select(
                (_, s) => piece.Lines.Select((_, line) => gains[s, line]).Aggregate((sum, gain) => sum.Plus(gain))
            ),
        ];
    }

    /// <summary>The lines that need a price in the scenario. The others get their gains at once.</summary>
    private List<(int Line, MovedTrade Moved)> Move(int s, ScenarioMarkets markets)
    {
        List<(int, MovedTrade)> moves = [];
        foreach (var (i, line) in piece.Lines.Index())
        {
            try
            {
                if (line.Today.Status == PricingStatus.Failed || scenarios[s] == default)
                {
                    Set(s, i, line.Today with { Price = 0, Error = 0 }, null);
                }
                else
                {
                    moves.Add((i, markets.Move(line.Trade)));
                }
            }
            catch (Core.RefusalException refused)
            {
                Set(s, i, Valuation.Failure(refused.Refusal), null);
            }
        }

        return moves;
    }

    private void Set(int s, int i, Valuation gain, string? doubt)
    {
        PieceLine line = piece.Lines[i];
        Valuation worst =
            gain.Status != PricingStatus.Failed && doubt is not null
                ? Valuation.Verdict([]).With(MessageCode.Approximation, doubt, isDoubt: true)
            : gain.Status != PricingStatus.Ok ? gain
            : line.Today;
        Affected? own = worst.Status == PricingStatus.Ok ? null : Affected.One(line.Place, worst);
        gains[s, i] =
            gain.Status == PricingStatus.Failed
                ? new(0, 0, Failed: own)
                : new(line.Quantity * gain.Price, Math.Abs(line.Quantity) * gain.Error, Inexact: own);
    }

    /// <summary>Gains on common random numbers; null where the two prices have no paths in common.</summary>
    private IEnumerable<Valuation?> Simulate(List<(int Line, MovedTrade Moved)> moves) =>
        Core
            .SimulatedGains.find(
                settings,
                [
                    .. from move in moves
                    let line = piece.Lines[move.Line]
                    select new Core.SimulatedGains.Request(
                        line.Trade.ToCore(),
                        line.Trade.EngineOr(settings.Method),
                        line.Today.Price,
                        move.Moved.Trade.ToCore()
                    ),
                ]
            )
            .Select(gain => gain is null ? (Valuation?)null : Valuation.From(gain.Value));
}
