namespace Smfbmj;

/// <summary>How to price. Each property checks its value as it is set.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record PricingOptions
{
    /// <summary>
    /// The error allowed, as a share of the price or of 1% of the spot (of a digital's payout) if that is more;
    /// from 1e-14 to 1. By default 1e-6 on grids, 1e-5 for Americans, notes and regimes, and 5e-3 for simulation.
    /// A note has its notional in place of the spot. An autocall's error is a share of its notional, 5e-4 if simulated.
    /// Europeans always reach 1e-12 by series and 1e-9 by transform, or 1e-7 with stochastic variance.
    /// </summary>
    public double? Tolerance
    {
        get;
        init => field = value is { } share ? Guard.Between(share, 1e-14, 1, nameof(Tolerance)) : null;
    }

    /// <summary>The engine to use.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public PricingMethod Method
    {
        get;
        init => field = Guard.Defined(value, nameof(Method));
    }

    /// <summary>
    /// Simulates exactly this many paths, from 32 to ten billion, instead of running to the tolerance.
    /// A continuous barrier takes this many on its coarsest grid, and fewer on each finer one.
    /// Stochastic variance takes as many again on longer steps, for its bias.
    /// </summary>
    public long? Paths
    {
        get;
        init => field = value is { } paths ? (long)Guard.Between(paths, 32, (double)Limits.Paths, nameof(Paths)) : null;
    }

    /// <summary>The seed of a simulation. The same seed gives the same digits on any number of threads.</summary>
    public long Seed { get; init; }

    /// <summary>The most threads to use, from 1 to 1024; by default one for each core.</summary>
    public int? Threads
    {
        get;
        init => field = value is { } threads ? Guard.Between(threads, 1, 1024, nameof(Threads)) : null;
    }

    /// <summary>
    /// Leaves <see cref="Sensitivities.Vega"/> and the other market Greeks out. They need a Jacobian for each model and
    /// market, which is built once but costs more than a few prices.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool SkipMarketGreeks { get; init; }

    /// <summary>Under a sticky <see cref="SmileRule"/>, adds the derivatives by the model's parameters, which cost more than the others.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool ModelGreeks { get; init; }

    /// <summary>
    /// Keeps smiles, steps and curves at their tenors as time passes, to show the roll-down. By default they stay on their dates.
    /// It decides <see cref="Sensitivities.CalendarTheta"/> and the scenarios.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HoldTenors { get; init; }

    /// <summary>Expert choices within the grid engine.</summary>
    public GridOptions? Grid { get; init; }

    internal static Core.Control Control(
        int? threads,
        IProgress<double>? progress,
        CancellationToken cancellation,
        Core.ISampleSharing? sharing = null
    ) =>
        new(
            threads ?? Environment.ProcessorCount,
            cancellation,
            progress is null ? Core.Controls.serial.Report : progress.Report,
            sharing is null ? null : new(sharing)
        );

    internal static Core.Settings Settings(
        PricingOptions? options,
        IProgress<double>? progress,
        CancellationToken cancellation,
        Core.ISampleSharing? sharing = null
    ) =>
        new(
            Mirror<PricingMethod, Core.Engine>.Of(options?.Method ?? PricingMethod.Auto),
            (options?.Tolerance).ToOption(),
            (options?.Paths).ToOption(),
            (ulong)(options?.Seed ?? 0),
            options?.Grid?.ToScheme() ?? Core.Schemes.standard,
            options?.SkipMarketGreeks != true,
            options?.ModelGreeks == true,
            options?.HoldTenors != true,
            Control(options?.Threads, progress, cancellation, sharing)
        );

    /// <summary>A trade's own method wins.</summary>
    internal PricingOptions For(Trade trade) =>
        trade.Method == PricingMethod.Auto ? this : this with { Method = trade.Method };
}
