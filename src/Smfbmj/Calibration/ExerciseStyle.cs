namespace Smfbmj;

/// <summary>When a chain's options can be exercised.</summary>
public enum ExerciseStyle
{
    /// <summary>Not known: the quotes tell, since American puts bend put-call parity. Never the style of a result.</summary>
    Auto,

    /// <summary>At expiry only.</summary>
    European,

    /// <summary>At any time. The premium for that is taken out of the quotes before the fit.</summary>
    American,
}
