namespace Smfbmj;

/// <summary>Numbers by <see cref="Greek"/>. Immutable. The results of one kind of model share their keys.</summary>
internal readonly struct GreekVector(Greek[] keys, double[] values) : IEquatable<GreekVector>
{
    public static readonly GreekVector Empty = new([], []);

    private readonly Greek[] keys = keys;
    private readonly double[] values = values;

    public IEnumerable<(Greek Key, double Value)> Entries => keys.Zip(values);

    /// <summary>Those that tell it from another: a usual Greek that is 0 might as well be absent.</summary>
    private IEnumerable<(Greek Key, double Value)> Telling =>
        Entries.Where(one => one.Key.IsOptional || one.Value != 0);

    public double? this[Greek key] => IndexOf(key) is >= 0 and var place ? values[place] : null;

    public static GreekVector Of(IEnumerable<(Greek Key, double Value)> entries)
    {
        var all = entries.ToArray();
        return new(Array.ConvertAll(all, one => one.Key), Array.ConvertAll(all, one => one.Value));
    }

    /// <summary>So many times each part. The Greeks by the spot of a part that names its underlying keep that name.</summary>
    public static GreekVector Sum(IEnumerable<(double Times, GreekVector Part, string? Underlying)> parts)
    {
        var (sums, places) = (new List<double>(), new OrderedDictionary<Greek, int>());
        int Place(Greek key)
        {
            if (places.TryAdd(key, sums.Count))
            {
                sums.Add(0);
            }

            return places[key];
        }

        (Greek[]? Keys, string? Underlying, int[] Places) last = (null, null, []);
        foreach (var (times, part, underlying) in parts)
        {
            if ((last.Keys, last.Underlying) != (part.keys, underlying))
            {
                Greek Named(Greek key) =>
                    key.IsBySpot && underlying is not null ? key with { Underlying = underlying } : key;
                last = (part.keys, underlying, Array.ConvertAll(part.keys, key => Place(Named(key))));
            }

            for (int i = 0; i < part.values.Length; i++)
            {
                sums[last.Places[i]] += times * part.values[i];
            }
        }

        return new([.. places.Keys], [.. sums]);
    }

    public GreekVector With(Greek key, double? value) =>
        Replacing(key.Equals, value is { } given ? [(key, given)] : []);

    public GreekVector Replacing(Func<Greek, bool> isReplaced, IEnumerable<(Greek, double)>? entries) =>
        Of(Entries.Where(one => !isReplaced(one.Key)).Concat(entries ?? []));

    public bool Equals(GreekVector other) => Telling.ToHashSet().SetEquals(other.Telling);

    public override bool Equals(object? obj) => obj is GreekVector other && Equals(other);

    public override int GetHashCode() => Telling.Aggregate(0, (hash, one) => hash ^ one.GetHashCode());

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
