namespace Smfbmj;

/// <summary>
/// Every European price of one model in one market, from one solve of the forward equation. A service can keep it, and
/// read it from many threads. It never changes, so a new spot, curve or fit needs a new one. Under a sticky
/// <see cref="SmileRule"/> all markets share the solve of the fitted one, so that takes microseconds.
/// </summary>
public sealed class ImpliedSurface
{
    /// <summary>Of the price, or of 1% of the spot. That is far inside any listed option's spread.</summary>
    private const double UsualTolerance = 1e-4;

    /// <summary>A digital is a slope in the strike, so the same grids give it one digit fewer.</summary>
    private const double UsualDigitalTolerance = 1e-3;

    private readonly Core.IEuropeans? inner;
    private readonly double digitalTolerance;
    private readonly PricingOptions options;

    private ImpliedSurface(Model model, Market market, double horizon, PricingOptions options, CancellationToken token)
    {
        (Model, Market, Horizon) = (model, market, horizon);
        digitalTolerance = options.Tolerance ?? UsualDigitalTolerance;
        this.options = model.Inner.IsStateDependent
            ? options with
            {
                Tolerance = options.Tolerance ?? UsualTolerance,
            }
            : options;
        inner = Core
            .Surfaces.implied(PricingOptions.Settings(this.options, null, token), model.Inner, market.Inner, horizon)
            ?.Value;
    }

    /// <summary>The model.</summary>
    public Model Model { get; }

    /// <summary>The market.</summary>
    public Market Market { get; }

    /// <summary>The last maturity that it was made for, in years.</summary>
    public double Horizon { get; }

    /// <summary>Solves for the surface. A model whose Europeans have a formula needs no solve, and keeps that formula.</summary>
    /// <param name="model">The model.</param>
    /// <param name="market">The market.</param>
    /// <param name="horizon">The last maturity that will be asked for, in years.</param>
    /// <param name="options">The tolerance. Under regimes or a local volatility it is 1e-4, and 1e-3 for a digital, unless one is given.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="ArgumentException">The horizon is not after today, or no engine prices Europeans under the model.</exception>
    public static ImpliedSurface Create(
        Model model,
        Market market,
        double horizon,
        PricingOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        if (Guard.Time(horizon) == 0)
        {
            throw Guard.OutOfRange(nameof(horizon), horizon, $"after today");
        }

        return new(Guard.NotNull(model), Guard.NotNull(market), horizon, options ?? new(), cancellationToken);
    }

    /// <summary>
    /// Prices a European call, put or digital off the surface. What the surface cannot give within the tolerance, such as a
    /// later maturity or another kind of contract, is priced by itself, as <see cref="Pricer"/> would.
    /// </summary>
    /// <exception cref="ArgumentException">No engine prices this; the message names the nearest that does.</exception>
    public Valuation Price(Contract contract)
    {
        var found = inner?.Price(Guard.NotNull(contract).Inner, digitalTolerance) ?? default;
        return found.IsValueSome
            ? Valuation.From(found.Item, new Trade(contract, Model, Market))
            : Pricer.Price(contract, Model, Market, options);
    }

    /// <summary>Black's volatility on the forward, of the option out of the money, with its error or why there is none.</summary>
    /// <exception cref="ArgumentException">The maturity or the strike is out of range.</exception>
    public ImpliedVolatility Volatility(double maturity, double strike)
    {
        var option = Contract.European(
            strike < Market.Forward(maturity) ? OptionType.Put : OptionType.Call,
            strike,
            maturity
        );
        Valuation value = Price(option);
        return Pricer.Implied(option, Market, value.Price, value.Error);
    }
}
