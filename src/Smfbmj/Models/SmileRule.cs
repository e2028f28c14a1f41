namespace Smfbmj;

/// <summary>What stays fixed when the spot, the curves or the date move. It decides the Greeks and the scenarios.</summary>
public enum SmileRule
{
    /// <summary>The model's parameters, its local volatility too.</summary>
    Model,

    /// <summary>The implied volatility at each strike. The model follows.</summary>
    StickyStrike,

    /// <summary>The implied volatility at each share of the spot. The model follows.</summary>
    StickyMoneyness,
}
