using System.Globalization;
using System.Numerics;
using System.Security.Cryptography;
using System.Text;

namespace Smfbmj;

/// <summary>
/// A simulation of a fixed number of paths, cut into ranges that can run on different machines. Merged, the parts
/// give the digits that <see cref="Pricer"/> gives for the same options. A part is one line of text.
/// </summary>
public sealed class SplitSimulation
{
    private const string Format = "smfbmj-part-1";

    /// <summary>In a run's digest, the number after those of an option's three underlyings.</summary>
    private const int NoteMark = 3;

    private readonly CoreTrade trade;
    private readonly PricingOptions options;
    private readonly string run;

    /// <summary>Describes the run. The options must set <see cref="PricingOptions.Paths"/>.</summary>
    public SplitSimulation(Contract contract, Model model, Market market, PricingOptions options)
    {
        trade = new Trade(contract, model, market).ToCoreToday();
        this.options = Guard.NotNull(options);
        Paths = options.Paths
            ?? throw new ArgumentException("A split run needs a fixed number of Paths.", nameof(options));

        var terms = trade.Contract;
        double[] inputs =
        [
            (int)contract.Type,
            contract.Strike,
            terms.Maturity,
            contract.Lower ?? 0,
            contract.Upper ?? double.PositiveInfinity,
            contract.IsKnockIn ? 1 : 0,
            contract.Rebate,
            terms.IsOfNote ? NoteMark : terms.AsOption?.Value.Underlying.Tag ?? 0,
            .. terms.Dates.Schedule is Core.Schedule.EqualSteps equal
                ? Core.Schedules.timesOf(1, equal)
                : Core.Contracts.dates(terms).Select(time => time / terms.Maturity),
            (int)model.Dynamics,
            .. model.Parameters.Values,
            model.MatchForward ? 1 : 0,
            trade.Market.Spot,
            market.RateTo(terms.Maturity),
            market.DividendTo(terms.Maturity),
            Paths,
            .. TermsInTime(trade),
        ];
        run = Digest(string.Join(' ', inputs.Select(BitConverter.DoubleToInt64Bits).Append(options.Seed).Select(Hex)));
    }

    /// <summary>The number of paths in the whole run.</summary>
    public long Paths { get; }

    /// <summary>Simulates one range of the paths.</summary>
    /// <returns>The part, to pass to <see cref="Merge"/> on any machine.</returns>
    public string Run(
        long firstPath,
        long count,
        IProgress<double>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        Guard.Between(firstPath, 0, (double)Paths);
        Guard.Between(count, 0, (double)(Paths - firstPath));
        var (range, _) = Core.SplitRuns.split(PricingOptions.Settings(options, progress, cancellationToken), trade);
        var stages = range(firstPath, firstPath + count).Select(PathRange.Write);
        string sums = $"{Hex(firstPath)} {Hex(firstPath + count)} {string.Join(' ', stages)}";
        return $"{Format} {run} {Digest(sums)} {sums}";
    }

    /// <summary>The price from parts that cover each path once, in any order.</summary>
    /// <exception cref="ArgumentException">A part is damaged, missing, repeated or from another run.</exception>
    public Valuation Merge(IEnumerable<string> parts)
    {
        long covered = 0;
        var tallies = new List<BigInteger[][]>();
        foreach (
            var (first, last, stages) in Guard.NotNull(parts).Select(Parse).OrderBy(part => (part.First, part.Last))
        )
        {
            covered =
                first == covered
                    ? last
                    : throw new ArgumentException(
                        $"The parts overlap or leave a gap at path {covered}.",
                        nameof(parts)
                    );
            tallies.Add(stages);
        }

        var (_, merge) = Core.SplitRuns.split(PricingOptions.Settings(options, null, default), trade);
        return covered == Paths
            ? Valuation.From(merge([.. tallies]))
            : throw new ArgumentException($"The parts end at path {covered} of {Paths}.", nameof(parts));
    }

    /// <summary>Nothing for a trade that every version samples alike, so that all its parts belong to one run.</summary>
    private static IEnumerable<double> TermsInTime(CoreTrade trade)
    {
        var (terms, model, market) = (trade.Contract, trade.Model, trade.Market);
        double[] OfRegimes(Core.Parameter given)
        {
            Core.Piecewise steps = Core.Parameters.read(given, model);
            return [(int)Core.Parameters.input(given), .. steps.Breaks, .. steps.Levels];
        }

        double[][] lists =
        [
            market.Rate.Varies ? [.. market.Rate.Times, .. market.Rate.Rates] : [],
            market.Yield.Varies ? [.. market.Yield.Times, .. market.Yield.Rates] : [],
            model.Sigma0.Breaks.Length > 0 ? [.. model.Sigma0.Breaks, .. model.Sigma0.Levels] : [],
            model.Intensity.Breaks.Length > 0 ? [.. model.Intensity.Breaks, .. model.Intensity.Levels] : [],
            [.. market.Cash.ExTimes, .. market.Cash.Amounts],
            terms.Dates.Fixings,
            terms.Hit is { } hit ? [hit.Value ? 1 : 0] : [],
            terms.Exercise.IsAtExpiry ? [] : [terms.Exercise.Tag, .. Core.Options.earlyDates(terms.option!)],
            model.HasVariance ? [.. model.Variance.Mean.Breaks, .. model.Variance.Mean.Levels] : [],
            Core.SplitRuns.partVersion(trade) is > 1 and var version ? [version] : [],
            [.. Core.Parameters.givenOfRegimes(model).SelectMany(OfRegimes)],
            model.Leverage is { Value: var leverage }
                ?
                [
                    .. leverage.Breaks,
                    .. leverage.Slices.SelectMany(slice =>
                        slice.Spots.Concat(slice.Factors).Prepend(slice.Spots.Length)
                    ),
                ]
                : [],
            Core.SplitRuns.partTerms(trade),
        ];
        return lists.SelectMany((list, kind) => list.Length == 0 ? [] : list.Prepend(list.Length).Prepend(kind));
    }

    private static string Hex(long value) => value.ToString("x", CultureInfo.InvariantCulture);

    private static string Digest(string text) =>
        Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(text)), 0, 8);

    private (long First, long Last, BigInteger[][] Stages) Parse(string part)
    {
        if ((part ?? "").Trim().Split(' ', 4) is not [Format, var origin, var digest, var sums] || origin != run)
        {
            throw new ArgumentException(
                "A part is not from a run with this contract, model, market, seed and paths, or is from a version that sampled it otherwise.",
                "parts"
            );
        }

        return digest == Digest(sums) && sums.Split(' ') is [var first, var last, .. var stages]
            ? (Convert.ToInt64(first, 16), Convert.ToInt64(last, 16), Array.ConvertAll(stages, PathRange.Read))
            : throw new ArgumentException("A part is damaged.", "parts");
    }
}
