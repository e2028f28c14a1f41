namespace Smfbmj;

/// <summary>How nodes are spaced in the logarithm of the price.</summary>
public enum MeshKind
{
    /// <summary>Dense at barriers, the strike and the spot, with a node on each barrier and on the strike.</summary>
    Clustered,

    /// <summary>Equal cells between the barriers and the strike.</summary>
    Uniform,

    /// <summary>Cells that shrink toward the barrier by the paper's ratio: 0.97 each when there are 400.</summary>
    Geometric,
}

/// <summary>
/// Expert choices within the grid engine. Setting cells, steps, a geometric mesh, Gauss-Hermite jumps or the highest
/// spot gives one fixed grid with no extrapolation; its error is measured against the default scheme.
/// </summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
public sealed record GridOptions
{
    /// <summary>The default scheme.</summary>
    public GridOptions() { }

    /// <summary>For a source-generated serialiser, which would otherwise set an absent order to 0.</summary>
    [JsonConstructor]
    [System.ComponentModel.EditorBrowsable(System.ComponentModel.EditorBrowsableState.Never)]
    public GridOptions(int timeOrder = 2) => TimeOrder = timeOrder;

    /// <summary>The paper's Algorithm 1, corrected, on its 400 cells and 1000 steps.</summary>
    public static GridOptions Paper { get; } =
        new()
        {
            Cells = 400,
            Steps = 1000,
            TimeOrder = 1,
            Mesh = MeshKind.Geometric,
            GaussHermiteJumps = true,
            AlwaysBiCgStab = true,
            DirectHistory = true,
        };

    /// <summary>The number of cells in space, from 12 to 200,000.</summary>
    public int? Cells
    {
        get;
        init => field = value is { } cells ? Guard.Between(cells, 12, Limits.Cells, nameof(Cells)) : null;
    }

    /// <summary>
    /// The number of time steps, from 2 to a million. Monitoring periods share them equally, at least two each.
    /// Under markov with H below ¼ the last period takes up to six times its share.
    /// </summary>
    public int? Steps
    {
        get;
        init => field = value is { } steps ? Guard.Between(steps, 2, Limits.Steps, nameof(Steps)) : null;
    }

    /// <summary>The order of the time steps: 1, or by default 2.</summary>
    public int TimeOrder
    {
        get;
        init => field = Guard.Between(value, 1, 2, nameof(TimeOrder));
    } = 2;

    /// <summary>How nodes are spaced.</summary>
    [JsonConverter(typeof(SmfbmjJsonConverter))]
    public MeshKind Mesh
    {
        get;
        init => field = Guard.Defined(value, nameof(Mesh));
    }

    /// <summary>Integrates normal jumps by a 20-point Gauss-Hermite rule with linear interpolation.</summary>
    public bool GaussHermiteJumps { get; init; }

    /// <summary>Solves every step by preconditioned BiCGStab, even where plain iteration is faster.</summary>
    public bool AlwaysBiCgStab { get; init; }

    /// <summary>Sums the fractional history term by term, in O(N²) over N steps.</summary>
    public bool DirectHistory { get; init; }

    /// <summary>Where the domain ends if no upper barrier ends it. By default the tolerance decides.</summary>
    public double? HighestSpot
    {
        get;
        init => field = value is { } spot ? Guard.Price(spot, nameof(HighestSpot)) : null;
    }

    internal Core.Scheme ToScheme() =>
        (double)(Cells ?? 0) * (Steps ?? 0) > Limits.CellsTimesSteps
            ? throw Guard.OutOfRange(
                nameof(Steps),
                Steps ?? 0,
                $"such that cells × steps is at most {Limits.CellsTimesSteps}"
            )
            : new(
                Cells.ToOption(),
                Steps.ToOption(),
                TimeOrder,
                Mirror<MeshKind, Core.MeshKind>.Of(Mesh),
                GaussHermiteJumps,
                AlwaysBiCgStab,
                DirectHistory,
                HighestSpot.ToOption()
            );
}
