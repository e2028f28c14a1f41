namespace Smfbmj;

/// <summary>A position of a piece, with its place in the book and, for a ladder, its value today.</summary>
internal sealed record PieceLine(Trade Trade, int Place, double Quantity, Valuation Today);

/// <summary>Some positions' Greeks, or their gains in some scenarios. It holds all that decides their digits.</summary>
/// <param name="Lines">Of one workload.</param>
/// <param name="Scenarios">Null for the Greeks.</param>
/// <param name="HoldDates">As in the options.</param>
/// <param name="Horizon">The whole book's longest maturity.</param>
internal sealed record Piece(PieceLine[] Lines, Scenario[]? Scenarios, bool HoldDates, double Horizon)
{
    public PieceResult Run(Core.Settings settings)
    {
        if (Scenarios is not null)
        {
            return new(Gains: new Ladder(this, Scenarios, settings).Price());
        }

        var greeks = new Greeks[Lines.Length];
        SpanBook<PieceLine, Greeks>.Price(Lines, line => line.Trade, greeks, settings, Core.Purpose.Risk);
        return new(Greeks: greeks);
    }
}

/// <summary>What a piece comes to, or one range of its paths.</summary>
internal sealed record PieceResult(Greeks[]? Greeks = null, Gain[]? Gains = null, string? Tally = null);
