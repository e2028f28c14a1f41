namespace Smfbmj;

/// <summary>So many units of a trade.</summary>
/// <param name="Trade">Null for a line that could not be read. It then fails, and so does every total that it is part of.</param>
/// <param name="Quantity">Negative if short.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record Position(
    [property: JsonRequired, JsonIgnore(Condition = JsonIgnoreCondition.Never)] Trade? Trade,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Quantity = 1
)
{
    /// <summary>What messages and reports call it; by default its number.</summary>
    public string? Name { get; init; }

    /// <summary>Why there is no trade, or a warning about how it was read.</summary>
    public string? Message { get; init; }

    /// <summary>Whether the trade may lack a term, so that its value counts as inexact.</summary>
    public bool IsDoubtful { get; init; }
}
