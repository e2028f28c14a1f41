namespace Smfbmj;

// Threads reach the caller's spans through pointers to the span variables. Those live on the stack of the calling
// thread, which waits for the others, so they do not move and the collector keeps their targets alive.
#pragma warning disable CS8500

/// <summary>A caller's spans as the core's book, with no copy.</summary>
internal sealed unsafe class SpanBook<TItem, TResult>(
    ReadOnlySpan<TItem>* items,
    Span<TResult>* results,
    Func<TItem, Trade> toTrade,
    Core.Engine method
) : Core.IBook
{
    public int Count => items->Length;

    public static void Price(
        ReadOnlySpan<TItem> items,
        Func<TItem, Trade> toTrade,
        Span<TResult> results,
        Core.Settings settings,
        Core.Purpose purpose = Core.Purpose.Marks
    )
    {
        Guard.SameLength(results.Length, items.Length, nameof(results));
        var book = new SpanBook<TItem, TResult>(&items, &results, toTrade, settings.Method);
        Core.Books.price(settings, typeof(TResult) == typeof(Greeks), purpose, book);
    }

    public (CoreTrade, Core.Engine) Line(int index)
    {
        Trade trade = toTrade((*items)[index]);
        return (trade.ToCore(), trade.EngineOr(method));
    }

    public void Priced(int index, Core.Estimate estimate) =>
        (*results)[index] = (TResult)(object)Valuation.From(estimate, toTrade((*items)[index]));

    public void PricedWithGreeks(int index, Core.Outcome outcome) =>
        (*results)[index] = (TResult)(object)Greeks.From(outcome, toTrade((*items)[index]));

    public void Failed(int index, Core.Refusal refusal) =>
        (*results)[index] =
            typeof(TResult) == typeof(Greeks)
                ? (TResult)(object)new Greeks(Valuation.Failure(refusal))
                : (TResult)(object)Valuation.Failure(refusal);
}
