namespace Smfbmj;

/// <summary>Numbers by <see cref="Greek"/>. Immutable. The results of one kind of model share their keys.</summary>
internal readonly struct GreekVector : IEquatable<GreekVector>
{
    public static readonly GreekVector Empty = new([], []);

    /// <summary>With more keys than this it has buckets, of which a listed option fills four.</summary>
    private const int MostDense = 64;

    private readonly Greek[] keys;
    private readonly double[] values;

    /// <summary>The increasing places of the values among the keys, where the rest are 0; null if every key has one.</summary>
    private readonly int[]? places;

    public GreekVector(Greek[] keys, double[] values)
    {
        int count = values.Length > MostDense ? values.Length - values.AsSpan().Count(0.0) : values.Length;
        bool isSparse = 2 * count < values.Length;
        (this.keys, this.values, places) = (
            keys,
            isSparse ? new double[count] : values,
            isSparse ? new int[count] : null
        );
        for (int place = 0, next = 0; isSparse && next < count; place++)
        {
            (this.values[next], places![next]) = (values[place], place);
            next += values[place] == 0 ? 0 : 1;
        }
    }

    public IEnumerable<(Greek Key, double Value)> Entries => keys.Zip(Enumerable.Range(0, keys.Length).Select(At));

    /// <summary>Those that tell it from another: a usual Greek that is 0 might as well be absent.</summary>
    private IEnumerable<(Greek Key, double Value)> Telling =>
        Entries.Where(one => one.Key.IsOptional || one.Value != 0);

    public double? this[Greek key] => IndexOf(key) is >= 0 and var place ? At(place) : null;

    public static GreekVector Of(IEnumerable<(Greek Key, double Value)> entries)
    {
        var all = entries.ToArray();
        return new(Array.ConvertAll(all, one => one.Key), Array.ConvertAll(all, one => one.Value));
    }

    /// <summary>So many times each part. The Greeks by the spot of a part that names its underlying keep that name.</summary>
    public static GreekVector Sum((double Times, GreekVector Part, string? Underlying)[] parts)
    {
        // A book has a total for each expiry, and most have one kind of result.
        if (
            parts is [var first, ..]
            && Array.TrueForAll(parts, one => one.Part.keys == first.Part.keys && one.Underlying is null)
        )
        {
            double[] total = new double[first.Part.keys.Length];
            foreach (var (times, part, _) in parts)
            {
                for (int i = 0; i < part.values.Length; i++)
                {
                    total[part.places?[i] ?? i] += times * part.values[i];
                }
            }

            return new(first.Part.keys, total);
        }

        var (sums, all) = (new List<double>(), new OrderedDictionary<Greek, int>());
        int Place(Greek key)
        {
            if (all.TryAdd(key, sums.Count))
            {
                sums.Add(0);
            }

            return all[key];
        }

        Dictionary<(Greek[], string?), int[]> known = [];
        foreach (var (times, part, underlying) in parts)
        {
            Greek Named(Greek key) =>
                key.IsBySpot && underlying is not null ? key with { Underlying = underlying } : key;
            if (!known.TryGetValue((part.keys, underlying), out int[]? own))
            {
                own = known[(part.keys, underlying)] = Array.ConvertAll(part.keys, key => Place(Named(key)));
            }

            for (int i = 0; i < part.values.Length; i++)
            {
                sums[own[part.places?[i] ?? i]] += times * part.values[i];
            }
        }

        return new([.. all.Keys], [.. sums]);
    }

    public GreekVector With(Greek key, double? value) =>
        Replacing(key.Equals, value is { } given ? [(key, given)] : []);

    public GreekVector Replacing(Func<Greek, bool> isReplaced, IEnumerable<(Greek, double)>? entries) =>
        entries is null && !keys.Any(isReplaced)
            ? this
            : Of(Entries.Where(one => !isReplaced(one.Key)).Concat(entries ?? []));

    public bool Equals(GreekVector other) => Telling.ToHashSet().SetEquals(other.Telling);

    public override bool Equals(object? obj) => obj is GreekVector other && Equals(other);

    public override int GetHashCode() => Telling.Aggregate(0, (hash, one) => hash ^ one.GetHashCode());

    private double At(int place) =>
        (places is null ? place : Array.BinarySearch(places, place)) is >= 0 and var own ? values[own] : 0;

    /// <summary>The usual keys are single objects, so they are found by reference.</summary>
    private int IndexOf(Greek key)
    {
        for (int i = 0; i < keys.Length; i++)
        {
            if (ReferenceEquals(keys[i], key))
            {
                return i;
            }
        }

        return -1;
    }
}
