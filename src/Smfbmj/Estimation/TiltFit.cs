using static System.FormattableString;

namespace Smfbmj;

/// <summary>A physical model joined to option prices by its Esscher tilt alone, and the prices of risk that follow.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class TiltFit
{
    private TiltFit(PhysicalModel physical, CalibrationResult free, Core.Control control)
    {
        double intensity = physical.Inner.Intensity.Today;
        Core.TiltSearch.Found found =
            intensity > 0 ? Core.TiltSearch.best(control, physical.Inner, free.Kept) : new(0, false);
        (Model, Free) = (physical.WithTilt(found.Tilt), free);
        double horizon = free.Market.Curve[^1].Maturity;
        Change = Model.ChangeOfMeasure(
            new(free.Market.Spot, free.Market.RateTo(horizon), free.Market.DividendTo(horizon))
        );
        Core.Model neutral = Change.RiskNeutral.Inner;
        JumpRiskPremium =
            (intensity * Core.Jumps.kappa(physical.Inner.Law))
            - (neutral.Intensity.Today * Core.Jumps.kappa(neutral.Law));
        Core.FitQuality.Errors errors = Core.FitQuality.errors(neutral, free.Kept);
        (Rmse, RmseVolatilityPoints) = (errors.Rmse, 100 * errors.VolatilityRmse);
        Warnings = [.. FindWarnings(intensity, found.AtLimit)];
    }

    internal TiltFit(TiltForm form) =>
        (Model, Change, JumpRiskPremium, Rmse, RmseVolatilityPoints, Warnings, Free) = form;

    /// <summary>The physical model with the tilt that fits best.</summary>
    public PhysicalModel Model { get; }

    /// <summary>
    /// The tilt η, the risk-neutral model and the price θ0 of diffusion risk, at the chain's rates to its last expiry.
    /// With σ0 = 0 the memory takes the whole excess drift.
    /// </summary>
    public MeasureChange Change { get; }

    /// <summary>The part of the expected return that pays for jump risk, a year: λκ − λ*κ*.</summary>
    public double JumpRiskPremium { get; }

    /// <summary>The root mean square error in price.</summary>
    public double Rmse { get; }

    /// <summary>The same in points of Black volatility.</summary>
    public double RmseVolatilityPoints { get; }

    /// <summary>The fit to the same quotes with every parameter free.</summary>
    public CalibrationResult Free { get; }

    /// <summary>Why the tilt may mean little.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Holds the physical parameters, and finds the tilt with the least error in price on a calibration's quotes.</summary>
    /// <param name="physical">Such as <see cref="HistoryEstimate.Model"/>.</param>
    /// <param name="free">A calibration, which gives the cleaned quotes and the fit to compare with.</param>
    /// <param name="threads">The most to use; by default all cores.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    /// <exception cref="ArgumentException">The model has no volatility, or the chains have cash dividends.</exception>
    public static TiltFit Find(
        PhysicalModel physical,
        CalibrationResult free,
        int? threads = null,
        CancellationToken cancellationToken = default
    ) =>
        Guard.NotNull(free).Market.CashDividends.Count > 0
            ? throw new ArgumentException(
                "A change of measure takes no cash dividends; calibrate without, and the forwards hold them.",
                nameof(free)
            )
            : new(
                Guard.NotNull(physical),
                free,
                PricingOptions.Control(new PricingOptions { Threads = threads }.Threads, null, cancellationToken)
            );

    private IEnumerable<string> FindWarnings(double intensity, bool atLimit)
    {
        if (intensity == 0)
        {
            yield return "The physical model has no jumps, so no tilt changes its prices. To keep some, fix the intensity.";
        }
        else if (atLimit)
        {
            yield return "The error was still falling at the furthest tilt that was tried.";
        }
        else if (Change.RiskNeutral.Intensity < 1e-3 * intensity)
        {
            yield return "The best tilt removes the jumps: even without them the history's volatility is too high for these quotes.";
        }

        if (Rmse > 2 * Free.Fit.Rmse)
        {
            yield return Invariant(
                $"The tilt leaves {Rmse / Free.Fit.Rmse:G3} times the free fit's error. No change of measure moves the history's Gaussian volatility, so price with the free fit."
            );
        }
    }
}
