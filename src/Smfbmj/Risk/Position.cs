namespace Smfbmj;

/// <summary>So many units of a trade.</summary>
/// <param name="Trade">Null for a line that could not be read. It then fails, and so does every total that it is part of.</param>
/// <param name="Quantity">Negative if short.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record Position(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] Trade? Trade,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double Quantity = 1
)
{
    /// <summary>What messages and reports call it; by default its number.</summary>
    public string? Name { get; init; }

    /// <summary>The name of its underlying. Greeks by the spot are added up only among positions with the same one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Underlying { get; init; }

    /// <summary>Why there is no trade, or a warning about how it was read.</summary>
    public string? Message { get; init; }

    /// <summary>Whether the trade may lack a term, so that its value counts as inexact.</summary>
    public bool IsDoubtful { get; init; }

    /// <summary>Its failure, if it has no trade.</summary>
    internal Valuation Unread => Valuation.Failure(MessageCode.InvalidInput, Message ?? "There is no trade.");

    /// <summary>A book whose quantities are checked, and whose positions all have names.</summary>
    internal static Position[] Named(IEnumerable<Position> positions)
    {
        Position[] book =
        [
            .. Guard
                .NotNull(positions)
                .Select(
                    (position, i) =>
                        Guard.NotNull(position).Name is null ? position with { Name = $"position {i + 1}" } : position
                ),
        ];
        Array.ForEach(book, position =>
            Guard.Between(position.Quantity, -1e15, 1e15, $"The quantity of {position.Name}")
        );
        return book;
    }

    internal static bool AreOnSeveralUnderlyings(IEnumerable<Position> positions) =>
        positions.Select(position => position.Underlying).OfType<string>().Distinct().Skip(1).Any();

    /// <summary>Its trade's Greeks, with what is known of how it was read.</summary>
    internal Greeks Noting(Greeks greeks)
    {
        Valuation value =
            IsDoubtful
                ? greeks.Valuation.With(MessageCode.DoubtfulTerms, Message ?? "It may lack a term.", isDoubt: true)
            : Message is null ? greeks.Valuation
            : greeks.Valuation.With(MessageCode.Assumption, Message);
        return value == greeks.Valuation
            ? greeks
            : new(greeks, value) { Method = greeks.Method, Errors = greeks.Errors };
    }
}
