using Smfbmj.Core;

namespace Smfbmj;

/// <summary>What a payoff reads its prices from and makes its payments to, while it is recorded. Dates count from 0.</summary>
public sealed class PayoffRecorder
{
    private readonly List<Tuple<int, Expression>> payments = [];

    internal PayoffRecorder(int dates) => DateCount = dates;

    /// <summary>The number of dates. The last is the expiry.</summary>
    public int DateCount { get; }

    /// <summary>The trade's <see cref="StructuredProduct.Reference"/>, which is today's spot unless it is given.</summary>
    public PathValue Reference { get; } = new(new(Operation.Reference, 0, []));

    /// <summary>The trade's <see cref="StructuredProduct.Notional"/>. Payments are not multiplied by it unless the payoff does that.</summary>
    public PathValue Notional { get; } = new(new(Operation.Notional, 0, []));

    /// <summary>The underlying's price on a date.</summary>
    /// <exception cref="ArgumentException">There is no such date.</exception>
    public PathValue Price(int date)
    {
        PayoffGraphs.requireDate(DateCount, date);
        return new(Expressions.price(date));
    }

    /// <summary>Pays an amount to the holder on a date. Payments on one date add up.</summary>
    /// <exception cref="ArgumentException">There is no such date, or the amount needs a later price.</exception>
    public void Pay(int date, PathValue amount)
    {
        PayoffGraphs.requireDate(DateCount, date);
        PayoffGraphs.requireKnown(date, amount.Inner);
        Guard.Between(payments.Count + 1, 1, PayoffGraphs.MostNodes, "The number of payments");
        payments.Add(new(date, amount.Inner));
    }

    internal PayoffGraph Finish() => PayoffGraphs.validated(PayoffGraphs.ofPayments(DateCount, [.. payments]));
}
