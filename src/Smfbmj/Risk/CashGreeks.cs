namespace Smfbmj;

/// <summary>Greeks in money, which add up across underlyings.</summary>
/// <param name="Delta">Delta times the spot.</param>
/// <param name="Gamma">The change in that for a move of 1%: gamma times the square of the spot, over 100.</param>
/// <param name="Vega">
/// The gain for one point of implied volatility, shifted as <see cref="RiskOptions.VolPoints"/> does it. Null if a
/// position's model has no volatility to shift.
/// </param>
public sealed record CashGreeks(EstimatedNumber Delta, EstimatedNumber Gamma, EstimatedNumber? Vega)
{
    internal static readonly CashGreeks Zero = new(default, default, default(EstimatedNumber));

    internal CashGreeks Plus(double quantity, CashGreeks other)
    {
        EstimatedNumber Sum(EstimatedNumber own, EstimatedNumber added) =>
            new(own.Value + (quantity * added.Value), own.Error + (Math.Abs(quantity) * added.Error));
        return new(
            Sum(Delta, other.Delta),
            Sum(Gamma, other.Gamma),
            (Vega, other.Vega) is ({ } a, { } b) ? Sum(a, b) : null
        );
    }
}

/// <summary>Turns a trade's Greeks into money. One thread at a time.</summary>
internal sealed class CashGreeksOfTrades
{
    private const double Point = 0.01;

    private static readonly Core.Settings OneThread = PricingOptions.Settings(new() { Threads = 1 }, null, default);

    private (Model Model, ZeroCurve Rates, ZeroCurve Yields, double? Slope)? last;

    public CashGreeks Of(Trade trade, Greeks greeks)
    {
        var (spot, errors) = (trade.Market.Spot, greeks.Errors!);
        return new(
            new(spot * greeks.Delta, spot * errors.Delta),
            new(Point * spot * spot * greeks.Gamma, Point * spot * spot * errors.Gamma),
            greeks.Vega is { } vega ? new(Point * vega, Point * errors.Vega!.Value)
                : trade.Model.Smile == SmileRule.Model ? ByFactor(trade, greeks)
                : null
        );
    }

    /// <summary>The derivative by the logarithm of one factor on every variance and every intensity of jumps.</summary>
    private static EstimatedNumber ByLogFactor(Model model, double maturity, Greeks greeks)
    {
        (double value, double error) = (0, 0);
        foreach (Core.Parameter parameter in Core.Parameters.ofModel(model.Inner))
        {
            if (Core.VolatilityShifts.powerOf(parameter) is > 0 and var power)
            {
                // The derivative moves all of a parameter's steps together, and the factor moves each by its own level.
                Core.Piecewise steps = Core.Parameters.read(parameter, model.Inner);
                double[] levels = steps.Levels[..(1 + Core.Sorted.rank(steps.Breaks, maturity))];
                double mean = maturity > 0 ? steps.Integral(maturity) / maturity : steps.Today;
                Parameter own = Parameter.Of(parameter);
                value += power * mean * greeks.By(own);
                error +=
                    power
                    * (
                        (mean * greeks.Errors!.By(own))
                        + (0.5 * (levels.Max() - levels.Min()) * Math.Abs(greeks.By(own)))
                    );
            }
        }

        return new(value, error);
    }

    private EstimatedNumber? ByFactor(Trade trade, Greeks greeks)
    {
        EstimatedNumber own = ByLogFactor(trade.Model, trade.Contract.Maturity, greeks);
        if (greeks.Valuation.Method == PricingMethod.Exact && own.Value == 0)
        {
            return own;
        }

        var (rates, yields) = (trade.Market.Rates, trade.Market.Yields);
        if (last is not { } known || (known.Model, known.Rates, known.Yields) != (trade.Model, rates, yields))
        {
            double slope = Core.VolatilityShifts.byLogFactor(OneThread, trade.Model.Inner, trade.Market.Inner);
            last = known = (trade.Model, rates, yields, slope > 0 ? slope : null);
        }

        return known.Slope is { } move
            ? new(Point * own.Value / move, Point * (own.Error + (1e-5 * Math.Abs(own.Value))) / move)
            : null;
    }
}
