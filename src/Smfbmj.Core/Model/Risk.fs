namespace Smfbmj.Core

/// A price with its derivatives, as one vector keyed by `Input`. All of it is linear in the price, so risks add and extrapolate as prices do.
[<Struct; NoEquality; NoComparison>]
type internal Risk =
    {
        PresentValue: Dual
        Delta: float
        Gamma: float
        Vanna: float
    }

    static member Zero: Risk = Unchecked.defaultof<Risk>

    /// Zero, with these derivatives by these inputs.
    static member Of(inputs: Input[], greeks: float[]) : Risk =
        let ofSpot, others = Array.zip inputs greeks |> Array.partition (fun (input, _) -> input <= Input.Vanna)

        let sum (wanted: Input) =
            ofSpot |> Array.sumBy (fun (input, greek) -> if input = wanted then greek else 0.0)

        {
            PresentValue = Dual.OfInputs(Array.unzip others)
            Delta = sum Input.Delta
            Gamma = sum Input.Gamma
            Vanna = sum Input.Vanna
        }

    member risk.By(input: Input) : float =
        match input with
        | Input.Delta -> risk.Delta
        | Input.Gamma -> risk.Gamma
        | Input.Vanna -> risk.Vanna
        | _ -> risk.PresentValue.By input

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

    /// With other derivatives by some inputs.
    member risk.With(inputs: Input[], greeks: float[]) : Risk =
        Risk.Mix(1.0, risk, -1.0, Risk.Of(inputs, Array.map risk.By inputs)).Plus(Risk.Of(inputs, greeks))

module internal Risks =
    /// Delta, gamma, vanna, then the derivative by each of the inputs.
    let flatten (inputs: Input[]) (risk: Risk) : float[] =
        Array.append Inputs.ofSpot inputs |> Array.map risk.By

    let unflatten (inputs: Input[]) (greeks: float[]) : Risk =
        Risk.Of(Array.append Inputs.ofSpot inputs, greeks)
