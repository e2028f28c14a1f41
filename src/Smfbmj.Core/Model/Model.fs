namespace Smfbmj.Core

type internal Dynamics =
    /// The smfBm-J process, with its exact path law.
    | Process
    /// The Markov process with the same marginals.
    | Markov
    /// The fractal Black-Scholes equation.
    | Fractional

/// V = V_0 + I^α [κ (θ − V) + ν √V dZ], with α = H + ½. Z has the correlation ρ with the price's own noise.
type internal Variance =
    {
        Initial: float
        Mean: Piecewise
        Reversion: float
        Volatility: float
        Correlation: float
        Roughness: float
    }

/// A parameter of a regime after the first, or of a switch. Regimes count from 0.
type internal RegimeTerm =
    | Sigma0In of regime: int
    | IntensityIn of regime: int
    | JumpFieldIn of regime: int * kou: bool * index: int
    | SwitchIntensity of from: int * into: int
    /// The mean or the volatility of the normal jump at a switch.
    | SwitchJumpField of from: int * into: int * index: int

/// A regime's parameter that is not among the terms follows the first regime's. A switch that is not never happens.
type internal Regimes = { Count: int; Start: int; Terms: Map<RegimeTerm, Piecewise> }

/// What makes a model's implied surface the state of its market. The parameters describe that surface only in this
/// market, `Age` years ago. In any other the surface moves by its rule, and the model follows it.
type internal Anchor =
    {
        /// Whether each volatility stays with its strike's share of the spot, and not with the strike.
        IsByMoneyness: bool
        Market: Market
        Age: float
    }

/// Risk-neutral parameters, already validated.
type internal Model =
    {
        Dynamics: Dynamics
        Sigma0: Piecewise
        SigmaH: float
        Hurst: float
        Intensity: Piecewise
        Law: JumpLaw
        Tempering: float
        MatchForward: bool
        Variance: Variance
        /// Whether the variance is ever above 0. `Models.withVariance` keeps it so, since every price asks.
        HasVariance: bool
        Regimes: Regimes
        Leverage: Leverage option
        /// Only with a leverage function. The engines never read it.
        Anchor: Anchor option
    }

    member model.HasRegimes: bool = model.Regimes.Count > 1

    /// Whether the volatility depends on the regime or on the price.
    member model.IsStateDependent: bool = model.HasRegimes || model.Leverage.IsSome

module internal Models =
    let noVariance: Variance =
        {
            Initial = 0.0
            Mean = Piecewise.Flat 0.0
            Reversion = 0.0
            Volatility = 0.0
            Correlation = 0.0
            Roughness = 0.5
        }

    let withVariance (change: Variance -> Variance) (model: Model) : Model =
        let variance = change model.Variance

        { model with
            Variance = variance
            HasVariance = variance.Initial > 0.0 || (variance.Reversion > 0.0 && Array.max variance.Mean.Levels > 0.0)
        }

    let oneRegime: Regimes = { Count = 1; Start = 0; Terms = Map.empty }

    /// What is left without σ0 and the jumps, and so without regimes and local volatility: the memory and the variance.
    let rest (model: Model) : Model =
        { model with
            Sigma0 = Piecewise.Flat 0.0
            Intensity = Piecewise.Flat 0.0
            Regimes = oneRegime
            Leverage = None
            Anchor = None
        }

    // C# has no expression that copies a record, so the façade's builder calls these.
    let withLeverage (leverage: Leverage option) (model: Model) : Model = { model with Leverage = leverage }

    let withAnchor (anchor: Anchor option) (model: Model) : Model = { model with Anchor = anchor }

    let amended (dynamics: Dynamics) (law: JumpLaw) (tempering: float) (matchForward: bool) (model: Model) : Model =
        { model with Dynamics = dynamics; Law = law; Tempering = tempering; MatchForward = matchForward }
