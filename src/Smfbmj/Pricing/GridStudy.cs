namespace Smfbmj;

/// <summary>The weight of the energy norm, with x = log(S/K). The paper uses both.</summary>
public enum NormWeight
{
    /// <summary>1/(1 + S²) against dS, with S in units of the strike.</summary>
    Decaying,

    /// <summary>1 + e^{2x} against dx.</summary>
    Growing,
}

/// <summary>The direction in which a convergence study refines.</summary>
public enum Refinement
{
    /// <summary>Doubles the cells.</summary>
    Space,

    /// <summary>Doubles the steps.</summary>
    Time,
}

/// <summary>The value at every node of one grid, today.</summary>
/// <param name="Spots">The nodes, increasing.</param>
/// <param name="Values">The option's value at each.</param>
/// <param name="Price">The value at the market's spot.</param>
public sealed record ValueCurve(IReadOnlyList<double> Spots, IReadOnlyList<double> Values, double Price);

/// <summary>One grid of a convergence study.</summary>
/// <param name="Cells">Its cells.</param>
/// <param name="Steps">Its time steps.</param>
/// <param name="Price">Its price, with no extrapolation.</param>
/// <param name="Order">The order that this price and the two before it show; null without three distinct ones.</param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public sealed record ConvergencePoint(int Cells, int Steps, double Price, double? Order);

/// <summary>Where early exercise starts, at one time.</summary>
/// <param name="TimeToMaturity">In years.</param>
/// <param name="Spot">The highest spot at which a put is exercised, or the lowest for a call; null if the grid has none.</param>
public sealed record BoundaryPoint(double TimeToMaturity, double? Spot);

/// <summary>The energy norm at each time step.</summary>
/// <param name="Times">Times to maturity, from 0.</param>
/// <param name="Norms">The norm at each.</param>
/// <param name="Bound">
/// The model's constant C in ‖V(τ)‖ ≤ C ‖V(0)‖. It applies to a European double knock-out with no rebate;
/// it is infinite if Kou's downward rate is at most 1.
/// </param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public sealed record StabilityHistory(IReadOnlyList<double> Times, IReadOnlyList<double> Norms, double Bound)
{
    /// <summary>The largest norm over the first one; 1 if the payoff is zero on the whole grid.</summary>
    public double Growth => Norms[0] > 0 ? Norms.Max() / Norms[0] : 1;
}

/// <summary>Looks inside the grid engine, on the fixed grid that a <see cref="GridOptions"/> describes.</summary>
public static class GridStudy
{
    /// <summary>The whole curve V(S) of one grid: by default 400 cells and 200 steps.</summary>
    public static ValueCurve Curve(
        Contract contract,
        Model model,
        Market market,
        GridOptions? grid = null,
        CancellationToken cancellationToken = default
    )
    {
        var (spots, values, price) = Core.Studies.curve(
            Settings(grid, cancellationToken),
            new Trade(contract, model, market).ToCoreToday()
        );
        return new(spots, values, price);
    }

    /// <summary>
    /// Prices on from 3 to 12 <paramref name="grids"/>, each twice as fine as the last in one direction.
    /// By default the first has 60 cells and 16 steps.
    /// </summary>
    public static IReadOnlyList<ConvergencePoint> Convergence(
        Contract contract,
        Model model,
        Market market,
        Refinement direction,
        GridOptions? grid = null,
        int grids = 5,
        CancellationToken cancellationToken = default
    )
    {
        grid ??= new GridOptions();
        var points = Core.Studies.convergence(
            Settings(grid with { Cells = grid.Cells ?? 60, Steps = grid.Steps ?? 16 }, cancellationToken),
            new Trade(contract, model, market).ToCoreToday(),
            Guard.Defined(direction) == Refinement.Time,
            Guard.Between(grids, 3, 12)
        );
        double[] prices = [.. points.Select(point => point.Item3)];
        return
        [
            .. points.Select(
                (point, i) =>
                    new ConvergencePoint(
                        point.Item1,
                        point.Item2,
                        point.Item3,
                        Core.Studies.observedOrder(prices, i).ToNullable()
                    )
            ),
        ];
    }

    /// <summary>
    /// The exercise boundary, from expiry back to today: after each step for an American, and on each date for a
    /// Bermudan. It is good to about a cell.
    /// </summary>
    /// <exception cref="ArgumentException">The option is not a call or put with early exercise, or has no grid.</exception>
    public static IReadOnlyList<BoundaryPoint> ExerciseBoundary(
        Contract contract,
        Model model,
        Market market,
        GridOptions? grid = null,
        CancellationToken cancellationToken = default
    ) =>
        [
            .. Core
                .Studies.boundary(Settings(grid, cancellationToken), new Trade(contract, model, market).ToCoreToday())
                .Select(point => new BoundaryPoint(point.Item1, point.Item2.ToNullable())),
        ];

    /// <summary>The energy norm after each step. The fractional scheme of order 2 leaves out its first step.</summary>
    public static StabilityHistory Stability(
        Contract contract,
        Model model,
        Market market,
        NormWeight weight,
        GridOptions? grid = null,
        CancellationToken cancellationToken = default
    )
    {
        var (times, norms, bound) = Core.Studies.stability(
            Settings(grid, cancellationToken),
            new Trade(contract, model, market).ToCoreToday(),
            Guard.Defined(weight) == NormWeight.Growing
                ? Core.EnergyNorm.Weight.Growing
                : Core.EnergyNorm.Weight.Decaying
        );
        return new(times, norms, bound);
    }

    private static Core.Settings Settings(GridOptions? grid, CancellationToken cancellation) =>
        PricingOptions.Settings(new PricingOptions { Grid = grid }, null, cancellation);
}
