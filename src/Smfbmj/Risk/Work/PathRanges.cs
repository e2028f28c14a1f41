using System.Globalization;
using System.Numerics;

namespace Smfbmj;

/// <summary>Some blocks of paths of a piece's simulation. A worker finds its way there by running the piece on the earlier tallies.</summary>
/// <param name="Earlier">The tallies of the piece's long rounds of sampling so far.</param>
/// <param name="First">The first block.</param>
/// <param name="Last">The block after the last.</param>
internal sealed record PathRange(string[] Earlier, long First, long Last)
{
    /// <summary>Paths times their cost in one range: about half a second. A round that takes less is not shared out.</summary>
    public const double Work = 5e7;

    [JsonIgnore]
    public string Key => $"{Earlier.Length}.{First}";

    public static bool IsLong(long first, long last, double blockWork) => (last - first) * blockWork > Work;

    public static string Write(BigInteger[] tally) =>
        string.Join(',', tally.Select(sum => sum.ToString("x", CultureInfo.InvariantCulture)));

    public static BigInteger[] Read(string tally) =>
        Array.ConvertAll(tally.Split(','), sum =>
            BigInteger.Parse(sum, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
        );
}

/// <summary>Cuts a piece's long rounds of sampling into ranges. Their tallies are exact, so they add up to the same digits.</summary>
/// <param name="atOnce">How many may be under way.</param>
/// <param name="find">Gets a range's tally, given the means to sample it here.</param>
internal sealed class PathRanges(Func<int> atOnce, Func<PathRange, Func<string>, Task<PieceResult>> find)
    : Core.ISampleSharing
{
    private string[] earlier = [];

    public BigInteger[] Sample(long first, long last, double blockWork, Func<long, long, BigInteger[]> sample)
    {
        if (!PathRange.IsLong(first, last, blockWork))
        {
            return sample(first, last);
        }

        // An even number of ranges, so that two workers end together.
        long count = 2 * (long)Math.Ceiling(0.5 * (last - first) * blockWork / PathRange.Work),
            blocks = (last - first + count - 1) / count;
        Queue<Task<PieceResult>> running = [];
        BigInteger[]? sum = null;
        for (long next = first; next < last || running.Count > 0;)
        {
            if (next < last && running.Count < atOnce())
            {
                var range = new PathRange(earlier, next, next = Math.Min(last, next + blocks));
                running.Enqueue(find(range, () => PathRange.Write(sample(range.First, range.Last))));
            }
            else
            {
                BigInteger[] tally = PathRange.Read(running.Dequeue().GetAwaiter().GetResult().Tally!);
                sum = sum is null ? tally : Core.Tally.merge(sum, tally);
            }
        }

        earlier = [.. earlier, PathRange.Write(sum!)];
        return sum!;
    }
}
