namespace Smfbmj.Core

/// The façade's `PricingMethod` has the same names.
type internal Engine =
    | Auto = 0
    | Exact = 1
    | Series = 2
    | Transform = 3
    | Grid = 4
    | Simulation = 5
    | Integral = 6
    | Analytic = 7

/// The façade's `GreeksMethod` has the same names.
type internal GreeksMethod =
    | Analytic = 0
    | Adjoint = 1
    | Pathwise = 2
    | CommonRandomNumbers = 3
    | Differences = 4

/// A price and its absolute error.
[<Struct>]
type internal Estimate =
    {
        Price: float
        Error: float
        Engine: Engine
        Warnings: Warning list
    }

    /// The warnings that make it inexact.
    member estimate.Doubts: Warning list = List.filter Warnings.isDoubt estimate.Warnings

    member estimate.IsTrusted: bool = not (List.exists Warnings.isDoubt estimate.Warnings)

/// A price with its derivatives. All of it is linear in the price, so risks add and extrapolate as prices do.
[<Struct; NoEquality; NoComparison>]
type internal Risk =
    {
        PresentValue: Dual
        Delta: float
        Gamma: float
        Vanna: float
    }

    static member Zero: Risk = Unchecked.defaultof<Risk>

    /// p·a + q·b
    static member Mix(p: float, a: Risk, q: float, b: Risk) : Risk =
        {
            PresentValue = p * a.PresentValue + q * b.PresentValue
            Delta = p * a.Delta + q * b.Delta
            Gamma = p * a.Gamma + q * b.Gamma
            Vanna = p * a.Vanna + q * b.Vanna
        }

    member a.Plus(b: Risk) : Risk = Risk.Mix(1.0, a, 1.0, b)

    /// The greater of each pair of numbers.
    member a.AtLeast(b: Risk) : Risk =
        {
            PresentValue = Dual.greater a.PresentValue b.PresentValue
            Delta = max a.Delta b.Delta
            Gamma = max a.Gamma b.Gamma
            Vanna = max a.Vanna b.Vanna
        }

    member a.Times(factor: float) : Risk = Risk.Mix(factor, a, 0.0, Risk.Zero)

    /// The size of each number.
    member a.Absolute: Risk = a.AtLeast(a.Times -1.0)

    /// How far each number is from the other's.
    member a.Distance(b: Risk) : Risk = Risk.Mix(1.0, a, -1.0, b).Absolute

/// A value's derivatives by the shifts of `ImpliedShifts`, or their errors.
[<NoEquality; NoComparison>]
type internal MarketRisk = { Vega: float; VegaBuckets: float[]; StickyStrikeDelta: float }

/// A price with its Greeks and their errors. Both are 0 if they were not asked for.
[<NoEquality; NoComparison>]
type internal Outcome =
    {
        Estimate: Estimate
        Risk: Risk
        Errors: Risk
        Method: GreeksMethod
        /// Under a local volatility: the market Greeks, and their errors.
        MarketRisks: (MarketRisk * MarketRisk) option
    }

module internal Estimates =
    let certain (price: float) : Estimate =
        { Price = price; Error = 0.0; Engine = Engine.Exact; Warnings = [] }

    let withWarnings (warnings: Warning list) (estimate: Estimate) : Estimate =
        { estimate with Warnings = List.distinct (estimate.Warnings @ warnings) }

    let withWarning (warning: Warning) : Estimate -> Estimate = withWarnings [ warning ]

    let plus (weight: float) (own: Estimate) (others: Estimate) : Estimate =
        { own with
            Price = others.Price + weight * own.Price
            Error = others.Error + abs weight * own.Error
        }
        |> withWarnings others.Warnings

    /// Without the miss of its own target, which means nothing once it is part of a sum with a target of its own.
    let asPart (estimate: Estimate) : Estimate =
        { estimate with Warnings = estimate.Warnings |> List.filter (_.IsMissedTarget >> not) }

    /// The doubts of the first of some estimates that has any.
    let firstDoubts (estimates: Estimate seq) : Warning list =
        estimates |> Seq.map _.Doubts |> Seq.tryFind (List.isEmpty >> not) |> Option.defaultValue []

    /// An estimate that is in doubt unless its error is within `allowed`.
    let judged (engine: Engine) (allowed: float) (price: float) (error: float) : Estimate =
        {
            Price = price
            Error = error
            Engine = engine
            Warnings = (if error <= allowed then [] else [ MissedTarget(error, allowed) ])
        }

    /// Delta, gamma, vanna, then the derivative by each of the inputs.
    let flatten (inputs: Input[]) (risk: Risk) : float[] =
        Array.append [| risk.Delta; risk.Gamma; risk.Vanna |] (Array.map risk.PresentValue.By inputs)

    let unflatten (inputs: Input[]) (greeks: float[]) : Risk =
        {
            PresentValue = Dual.OfInputs(inputs, greeks[3..])
            Delta = greeks[0]
            Gamma = greeks[1]
            Vanna = greeks[2]
        }

module internal Outcomes =
    let priceOnly (estimate: Estimate) : Outcome =
        {
            Estimate = estimate
            Risk = Risk.Zero
            Errors = Risk.Zero
            Method = GreeksMethod.Analytic
            MarketRisks = None
        }

    let zero: Outcome = priceOnly (Estimates.certain 0.0)

    let withGreeks (estimate: Estimate) (risk: Risk, errors: Risk) : Outcome =
        { priceOnly estimate with Risk = risk; Errors = errors }

    let exact (risk: Risk) : Outcome =
        withGreeks (Estimates.certain risk.PresentValue.Value) (risk, Risk.Zero)

    /// So many of one outcome, plus another. It has the first one's engine, and the warnings of both.
    let plus (weight: float) (own: Outcome) (others: Outcome) : Outcome =
        { own with
            Estimate = Estimates.plus weight own.Estimate others.Estimate
            Risk = Risk.Mix(1.0, others.Risk, weight, own.Risk)
            Errors = Risk.Mix(1.0, others.Errors, abs weight, own.Errors)
        }

    /// Takes the derivative by one input, and its error, from another outcome.
    let borrow (other: Outcome) (outcome: Outcome) (input: Input) : Outcome =
        let replace (own: Risk) (theirs: Risk) =
            { own with
                PresentValue =
                    own.PresentValue.Following(
                        theirs.PresentValue.By input - own.PresentValue.By input,
                        Dual.Variable(input, 0.0)
                    )
            }

        { outcome with
            Risk = replace outcome.Risk other.Risk
            Errors = replace outcome.Errors other.Errors
        }
