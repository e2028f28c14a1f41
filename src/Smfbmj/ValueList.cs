using System.Collections;
using System.Collections.ObjectModel;
using System.Diagnostics.CodeAnalysis;

namespace Smfbmj;

/// <summary>A list that compares and prints by its items, so that the record which holds it does too.</summary>
internal sealed class ValueList<T>(IReadOnlyList<T> items) : IReadOnlyList<T>
{
    private const int MostShown = 6;

    public int Count => items.Count;

    public T this[int index] => items[index];

    public IEnumerator<T> GetEnumerator() => items.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public override bool Equals(object? obj) => obj is ValueList<T> other && this.SequenceEqual(other);

    public override int GetHashCode() => HashCode.Combine(Count, this.FirstOrDefault());

    public override string ToString() =>
        $"[{string.Join(", ", this.Take(MostShown).Select(item => FormattableString.Invariant($"{item}")))}"
        + (Count > MostShown ? $", and {Count - MostShown} more]" : "]");
}

/// <summary>The same for a dictionary.</summary>
internal sealed class ValueMap<TKey, TValue>(IDictionary<TKey, TValue> items) : ReadOnlyDictionary<TKey, TValue>(items)
    where TKey : notnull
{
    public override bool Equals(object? obj) =>
        obj is ValueMap<TKey, TValue> other && Count == other.Count && this.All(other.Contains);

    public override int GetHashCode() => Count;

    public override string ToString() =>
        $"[{string.Join(", ", this.Select(pair => FormattableString.Invariant($"{pair.Key} = {pair.Value}")))}]";
}

/// <summary>
/// Null stays null. A property with a default then keeps that, since a source-generated serialiser sets each absent
/// member to null.
/// </summary>
internal static class Values
{
    [return: NotNullIfNotNull(nameof(items))]
    public static IReadOnlyList<T>? ByValue<T>(this IReadOnlyList<T>? items) =>
        items is null or ValueList<T> ? items : new ValueList<T>(items);

    [return: NotNullIfNotNull(nameof(items))]
    public static IReadOnlyDictionary<TKey, TValue>? ByValue<TKey, TValue>(
        this IReadOnlyDictionary<TKey, TValue>? items
    )
        where TKey : notnull =>
        items is null ? null : new ValueMap<TKey, TValue>(items as IDictionary<TKey, TValue> ?? items.ToDictionary());
}
