namespace Smfbmj;

/// <summary>
/// A payoff of the caller's own, recorded once as an expression graph. It is data: it can be stored as JSON, simulated on
/// vectors of paths, and differentiated in reverse. It counts its dates, and the contract says when they are.
/// </summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed record RecordedPayoff : StructuredProduct
{
    internal RecordedPayoff(Core.PayoffGraph graph) => Graph = graph;

    /// <summary>The number of its dates. A contract's fixings and its dates to come must add up to this.</summary>
    public int DateCount => Graph.DateCount;

    /// <summary>Whether it reads <see cref="StructuredProduct.Notional"/>.</summary>
    public bool UsesNotional => Core.PayoffGraphs.uses(Core.Operation.Notional, Graph);

    /// <summary>Whether it reads <see cref="StructuredProduct.Reference"/>.</summary>
    public bool UsesReference => Core.PayoffGraphs.uses(Core.Operation.Reference, Graph);

    internal Core.PayoffGraph Graph { get; }

    internal override PayoffKind Kind => PayoffKind.Recorded;

    private protected override Core.Product Terms => Core.Product.NewRecorded(Graph);

    /// <summary>Runs <paramref name="payoff"/> once, and keeps what it does with the prices.</summary>
    /// <exception cref="ArgumentException">
    /// It pays nothing, uses a price before it is known, or has over 10,000 dates, 100,000 operations or 20,000 in a row.
    /// </exception>
    public static RecordedPayoff Record(int dates, Action<PayoffRecorder> payoff)
    {
        var recorder = new PayoffRecorder(Guard.Between(dates, 1, Core.PayoffGraphs.MostDates));
        Guard.NotNull(payoff)(recorder);
        return new(recorder.Finish());
    }
}
