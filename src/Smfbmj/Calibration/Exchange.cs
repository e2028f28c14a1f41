namespace Smfbmj;

/// <summary>Whose clock and holidays a chain and its listed options keep.</summary>
public enum Exchange
{
    /// <summary>Any other: options expire at 16:00, and holidays are not known.</summary>
    Other,

    /// <summary>The American options exchanges, with the hours and holidays of the New York Stock Exchange.</summary>
    NewYork,

    /// <summary>The National Stock Exchange of India.</summary>
    Nse,

    /// <summary>Coin exchanges, which are always open and settle at 08:00 UTC.</summary>
    Crypto,
}
