namespace Smfbmj;

/// <summary>
/// A fitted parameter. Of one with steps it is the first, or for a surface the one that its slices scale;
/// <see cref="Model.StepsOf"/> has them all.
/// </summary>
/// <param name="Parameter">Which one.</param>
/// <param name="Value">Its value.</param>
/// <param name="StandardError">From the Jacobian, as if the errors were independent; 0 if it was fixed.</param>
/// <param name="Bounds">The range it was fitted within.</param>
/// <param name="OnBound">Whether it lies at an end of that range.</param>
/// <param name="Identified">False if its standard error is a fifth of that range or more.</param>
[JsonNumberHandling(SmfbmjJsonConverter.Infinities)]
public sealed record FittedParameter(
    Parameter Parameter,
    double Value,
    double StandardError,
    Bounds Bounds,
    bool OnBound,
    bool Identified
);

/// <summary>One model fitted to the quotes, with its root mean square errors.</summary>
[JsonConverter(typeof(SmfbmjJsonConverter))]
public sealed class ModelFit
{
    internal ModelFit(Core.SurfaceFit.Surface surface)
        : this(
            new Model(Core.Models.withAnchor(null, surface.Model)),
            surface.Converged,
            Core.FitQuality.ofPrices(surface.Chain.Kept, surface.Prices)
        ) =>
        Parameters = [
            .. surface.Values.Select(value => new FittedParameter(
                Parameter.Of(value.Fitted),
                value.Estimate,
                value.Certainty.StandardError,
                new(value.Within.Least, value.Within.Most),
                value.Certainty.OnBound,
                value.Certainty.Identified
            )),
        ];

    internal ModelFit(Core.Fit.Request request, Core.CleanQuote[] quotes, Core.LeastSquares.Minimum minimum)
        : this(new Model(Core.Unknowns.model(request.Template, minimum.Point)), minimum.Converged, quotes)
    {
        var certainty = Core.FitQuality.certainty(request, quotes, minimum);
        Parameters =
        [
            .. from unknown in Core.Unknowns.ofTemplate(request.Template).Index()
            where unknown.Item.Level == 0
            let i = unknown.Index
            select new FittedParameter(
                Parameter.Of(unknown.Item.Of),
                minimum.Point[i],
                certainty[i].StandardError,
                new(request.Bounds.Low[i], request.Bounds.High[i]),
                certainty[i].OnBound,
                certainty[i].Identified
            ),
        ];
    }

    internal ModelFit(ModelFitForm form) =>
        (Model, Parameters, Converged, Rmse, RmsePercent, RmseVolatilityPoints, InsideSpread, Prices) = form;

    private ModelFit(Model model, bool converged, Core.CleanQuote[] quotes)
        : this(model, converged, Core.FitQuality.errors(model.Inner, quotes)) { }

    private ModelFit(Model model, bool converged, Core.FitQuality.Errors errors)
    {
        (Model, Converged, Parameters) = (model, converged, []);
        (Rmse, RmsePercent, RmseVolatilityPoints) = (
            errors.Rmse,
            100 * errors.RelativeRmse,
            100 * errors.VolatilityRmse
        );
        (InsideSpread, Prices) = (errors.InsideSpread.ToNullable(), Array.AsReadOnly(errors.Prices));
    }

    /// <summary>The fitted model.</summary>
    public Model Model { get; }

    /// <summary>Each parameter, with how well it is known.</summary>
    public IReadOnlyList<FittedParameter> Parameters { get; }

    /// <summary>False if the least-squares polish was still improving at its step limit.</summary>
    public bool Converged { get; }

    /// <summary>The error in price.</summary>
    public double Rmse { get; }

    /// <summary>The error in percent of each quote.</summary>
    public double RmsePercent { get; }

    /// <summary>The error in points of Black volatility, over the quotes where both prices have one.</summary>
    public double RmseVolatilityPoints { get; }

    /// <summary>The share of prices between bid and ask, from 0 to 1; null if no quote has a spread.</summary>
    public double? InsideSpread { get; }

    /// <summary>Its price for each of <see cref="CalibrationResult.Quotes"/>.</summary>
    public IReadOnlyList<double> Prices { get; }

    /// <summary>The state of a market with a fitted surface is that surface.</summary>
    internal ModelFit In(Market market) =>
        Model.Inner.Leverage is not null && Core.Gaussian.isMarkov(Model.Inner)
            ? new(ModelFitForm.From(this) with { Model = Model.WithSmile(SmileRule.StickyStrike, market) })
            : this;
}
