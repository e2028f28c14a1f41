namespace Smfbmj;

/// <summary>What an option pays.</summary>
public enum OptionType
{
    /// <summary>The price less the strike, if that is positive.</summary>
    Call,

    /// <summary>The strike less the price, if that is positive.</summary>
    Put,

    /// <summary>1 if the price is above the strike.</summary>
    DigitalCall,

    /// <summary>1 if the price is below the strike.</summary>
    DigitalPut,
}
