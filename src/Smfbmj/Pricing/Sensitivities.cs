namespace Smfbmj;

/// <summary>
/// The derivatives of a price, each per unit of its input. Those by the other jump law's parameters are 0,
/// and so are those by the variance's in a model without one.
/// With a matched forward, rates are the market's and not the solved ones. The derivative by a curve or by steps
/// is that of moving all their values together.
/// </summary>
public partial record Sensitivities
{
    /// <summary>∂/∂S</summary>
    public double Delta { get; init; }

    /// <summary>∂²/∂S². Where it jumps, as it can at the strike under fractional, the mean of both sides.</summary>
    public double Gamma { get; init; }

    /// <summary>∂/∂σ0</summary>
    public double Vega0 { get; init; }

    /// <summary>∂/∂σH</summary>
    public double VegaH { get; init; }

    /// <summary>∂²/∂S∂σ0</summary>
    public double Vanna { get; init; }

    /// <summary>−∂/∂T, a year. The trade's dates keep their share of the maturity, and dividends stay.</summary>
    public double Theta { get; init; }

    /// <summary>
    /// The change a year as days pass: the expiry, the trade's dates and the dividends all come nearer, while the
    /// model's steps and the curves keep their tenors.
    /// </summary>
    public double CalendarTheta { get; init; }

    /// <summary>The derivative by the amounts of all cash dividends together, at the same yield.</summary>
    public double DCashDividends { get; init; }

    /// <summary>∂/∂r</summary>
    public double Rho { get; init; }

    /// <summary>∂/∂q</summary>
    public double DDividend { get; init; }

    /// <summary>∂/∂H</summary>
    public double DHurst { get; init; }

    /// <summary>∂/∂λ</summary>
    public double DIntensity { get; init; }

    /// <summary>The derivative by the mean of normal jumps.</summary>
    public double DJumpMean { get; init; }

    /// <summary>The derivative by the volatility of normal jumps.</summary>
    public double DJumpVol { get; init; }

    /// <summary>The derivative by the upward probability of Kou's jumps.</summary>
    public double DJumpUpProb { get; init; }

    /// <summary>The derivative by the upward rate of Kou's jumps.</summary>
    public double DJumpUpRate { get; init; }

    /// <summary>The derivative by the downward rate of Kou's jumps.</summary>
    public double DJumpDownRate { get; init; }

    /// <summary>The derivative by <see cref="Parameter.Variance0"/>.</summary>
    public double DVariance0 { get; init; }

    /// <summary>The derivative by <see cref="Parameter.VarianceMean"/>.</summary>
    public double DVarianceMean { get; init; }

    /// <summary>The derivative by <see cref="Parameter.VarianceReversion"/>.</summary>
    public double DVarianceReversion { get; init; }

    /// <summary>The derivative by <see cref="Parameter.VarianceVol"/>.</summary>
    public double DVarianceVol { get; init; }

    /// <summary>The derivative by <see cref="Parameter.VarianceCorr"/>.</summary>
    public double DVarianceCorr { get; init; }

    /// <summary>The derivative by <see cref="Parameter.VarianceHurst"/>.</summary>
    public double DVarianceHurst { get; init; }

    /// <summary>
    /// The derivatives by the regimes' parameters that the model sets; null with one regime. One that follows the
    /// first regime's counts in the derivative by that.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<Parameter, double>? DRegimes
    {
        get;
        init => field = value.ByValue();
    }

    /// <summary>The derivative by a parameter; if that has steps, by all of them together.</summary>
    public double By(Parameter parameter) =>
        Guard.Defined(parameter) switch
        {
            Parameter.Sigma0 => Vega0,
            Parameter.SigmaH => VegaH,
            Parameter.Hurst => DHurst,
            Parameter.Intensity => DIntensity,
            Parameter.JumpMean => DJumpMean,
            Parameter.JumpVol => DJumpVol,
            Parameter.JumpUpProb => DJumpUpProb,
            Parameter.JumpUpRate => DJumpUpRate,
            Parameter.JumpDownRate => DJumpDownRate,
            Parameter.Variance0 => DVariance0,
            Parameter.VarianceMean => DVarianceMean,
            Parameter.VarianceReversion => DVarianceReversion,
            Parameter.VarianceVol => DVarianceVol,
            Parameter.VarianceCorr => DVarianceCorr,
            Parameter.VarianceHurst => DVarianceHurst,
            _ => DRegimes?.GetValueOrDefault(parameter) ?? 0,
        };

    /// <summary>These, plus so many times the others, without the market Greeks.</summary>
    internal Sensitivities Plus(double times, Sensitivities other) =>
        new()
        {
            Delta = Delta + (times * other.Delta),
            Gamma = Gamma + (times * other.Gamma),
            Vega0 = Vega0 + (times * other.Vega0),
            VegaH = VegaH + (times * other.VegaH),
            Vanna = Vanna + (times * other.Vanna),
            Theta = Theta + (times * other.Theta),
            CalendarTheta = CalendarTheta + (times * other.CalendarTheta),
            DCashDividends = DCashDividends + (times * other.DCashDividends),
            Rho = Rho + (times * other.Rho),
            DDividend = DDividend + (times * other.DDividend),
            DHurst = DHurst + (times * other.DHurst),
            DIntensity = DIntensity + (times * other.DIntensity),
            DJumpMean = DJumpMean + (times * other.DJumpMean),
            DJumpVol = DJumpVol + (times * other.DJumpVol),
            DJumpUpProb = DJumpUpProb + (times * other.DJumpUpProb),
            DJumpUpRate = DJumpUpRate + (times * other.DJumpUpRate),
            DJumpDownRate = DJumpDownRate + (times * other.DJumpDownRate),
            DVariance0 = DVariance0 + (times * other.DVariance0),
            DVarianceMean = DVarianceMean + (times * other.DVarianceMean),
            DVarianceReversion = DVarianceReversion + (times * other.DVarianceReversion),
            DVarianceVol = DVarianceVol + (times * other.DVarianceVol),
            DVarianceCorr = DVarianceCorr + (times * other.DVarianceCorr),
            DVarianceHurst = DVarianceHurst + (times * other.DVarianceHurst),
            DRegimes = other.DRegimes is null
                ? DRegimes
                : other
                    .DRegimes.Keys.Union(DRegimes?.Keys ?? [])
                    .ToDictionary(key => key, key => By(key) + (times * other.By(key))),
        };

    internal static Sensitivities From(Core.Risk risk, Core.Model model)
    {
        bool kou = model.Law.IsKouJumps;
        double Of(Parameter parameter) =>
            ParameterInfo.Of(parameter).Inner is var known && Core.Parameters.belongs(kou, known)
                ? risk.PresentValue.By(Core.Parameters.input(known))
                : 0;
        return new()
        {
            Delta = risk.Delta,
            Gamma = risk.Gamma,
            Vanna = risk.Vanna,
            Theta = 0 - risk.PresentValue.By(Core.Input.Maturity),
            CalendarTheta = 0 - risk.PresentValue.By(Core.Input.Calendar),
            DCashDividends = risk.PresentValue.By(Core.Input.CashDividends),
            Rho = risk.PresentValue.By(Core.Input.Rate),
            DDividend = risk.PresentValue.By(Core.Input.Dividend),
            Vega0 = Of(Parameter.Sigma0),
            VegaH = Of(Parameter.SigmaH),
            DHurst = Of(Parameter.Hurst),
            DIntensity = Of(Parameter.Intensity),
            DJumpMean = Of(Parameter.JumpMean),
            DJumpVol = Of(Parameter.JumpVol),
            DJumpUpProb = Of(Parameter.JumpUpProb),
            DJumpUpRate = Of(Parameter.JumpUpRate),
            DJumpDownRate = Of(Parameter.JumpDownRate),
            DVariance0 = Of(Parameter.Variance0),
            DVarianceMean = Of(Parameter.VarianceMean),
            DVarianceReversion = Of(Parameter.VarianceReversion),
            DVarianceVol = Of(Parameter.VarianceVol),
            DVarianceCorr = Of(Parameter.VarianceCorr),
            DVarianceHurst = Of(Parameter.VarianceHurst),
            DRegimes = model.HasRegimes
                ? ParameterInfo
                    .Of(Core.Parameters.givenOfRegimes(model))
                    .Select(info => info.Parameter)
                    .ToDictionary(key => key, Of)
                : null,
        };
    }
}
