namespace Smfbmj;

/// <summary>Why a quote was left out. Each counts under the first reason that applies.</summary>
public enum DropReason
{
    /// <summary>Its row could not be read.</summary>
    Unreadable,

    /// <summary>It has expired.</summary>
    Expired,

    /// <summary>Its maturity is below the shortest.</summary>
    TooShort,

    /// <summary>Its maturity is above the longest.</summary>
    TooLong,

    /// <summary>Its bid is zero or missing.</summary>
    NoBid,

    /// <summary>Its ask is below its bid.</summary>
    Crossed,

    /// <summary>Its expiry has no strike with both a call and a put to give a forward.</summary>
    NoForward,

    /// <summary>It is in the money, and its expiry has options of the other type.</summary>
    InTheMoney,

    /// <summary>Its strike is too far from the spot.</summary>
    Moneyness,

    /// <summary>It is outside its price bounds, or makes a free spread against its neighbours.</summary>
    Arbitrage,

    /// <summary>It has an adjusted root, or settles or delivers otherwise than the rest.</summary>
    NonStandard,

    /// <summary>Its expiry's forward is far off those of its neighbours.</summary>
    StrayForward,

    /// <summary>It is the settlement price of a series with no volume and no open interest.</summary>
    Untraded,
}

/// <summary>Words for a <see cref="DropReason"/>.</summary>
public static class DropReasons
{
    /// <summary>A phrase to follow a count, such as "with a zero or missing bid".</summary>
    public static string Describe(this DropReason reason) =>
        reason switch
        {
            DropReason.Unreadable => "unreadable",
            DropReason.Expired => "expired",
            DropReason.TooShort => "below the shortest maturity",
            DropReason.TooLong => "above the longest maturity",
            DropReason.NoBid => "with a zero or missing bid",
            DropReason.Crossed => "crossed (ask below bid)",
            DropReason.NoForward => "with no call-put pair to give a forward",
            DropReason.InTheMoney => "in the money",
            DropReason.Moneyness => "too far from the money",
            DropReason.NonStandard => "with an adjusted root or other non-standard terms",
            DropReason.StrayForward => "on an expiry whose forward is far off its neighbours",
            DropReason.Untraded => "settlement prices of series that never traded",
            _ => "outside arbitrage bounds",
        };
}
