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

/// A price with its Greeks and their errors. Both are 0 if they were not asked for.
[<NoEquality; NoComparison>]
type internal Outcome =
    {
        Estimate: Estimate
        Risk: Risk
        Errors: Risk
        Method: GreeksMethod
        /// The inputs that hold the market Greeks, in the order of `ImpliedShifts`. There are none without a local volatility.
        Shifts: Input[]
        /// Whether it has the derivatives by the model's parameters.
        HasModelGreeks: bool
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

module internal Outcomes =
    let priceOnly (estimate: Estimate) : Outcome =
        {
            Estimate = estimate
            Risk = Risk.Zero
            Errors = Risk.Zero
            Method = GreeksMethod.Analytic
            Shifts = [||]
            HasModelGreeks = true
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

    /// Takes the derivatives by some inputs, and their errors, from another run.
    let taking (inputs: Input[]) (risk: Risk, errors: Risk) (outcome: Outcome) : Outcome =
        { outcome with
            Risk = outcome.Risk.With(inputs, Array.map risk.By inputs)
            Errors = outcome.Errors.With(inputs, Array.map errors.By inputs)
        }
