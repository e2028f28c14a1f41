namespace Smfbmj.Core

[<Struct>]
type internal Interval = { Least: float; Most: float }

/// Where a model keeps a parameter, and the input that moves it.
[<NoEquality; NoComparison>]
type internal Place =
    | Number of input: Input * read: (Model -> float) * write: (float -> Model -> Model)
    /// A number, or steps in time.
    | Steps of input: Input * read: (Model -> Piecewise) * write: (Piecewise -> Model -> Model)
    /// A field of one of the jump laws.
    | JumpField of kou: bool * index: int
    | OfRegimes of term: RegimeTerm
    /// Today's regime, counted from 1. It has no derivative.
    | StartingRegime

/// All that is known of a parameter. Columns, flags, help, checks, bounds, the model file and Greeks follow from it.
[<NoEquality; NoComparison>]
type internal Parameter =
    {
        Name: string
        Meaning: string
        /// The name of the price's derivative by it.
        Greek: string
        Place: Place
        Range: Interval
        Default: float option
        /// A calibration's bounds by default, and the widest that it accepts.
        Usual: Interval
        Widest: Interval
        /// The power by which a global search crowds its points toward the low bound.
        Crowding: int
    }

module internal Parameters =
    let private between (least: float) (most: float) : Interval = { Least = least; Most = most }

    let private ofOneRegime: Parameter[] =
        [|
            {
                Name = "sigma0"
                Meaning = "The Brownian volatility"
                Greek = "vega0"
                Place = Steps(Input.Sigma0, _.Sigma0, (fun x model -> { model with Sigma0 = x }))
                Range = between 0.0 100.0
                Default = Some 0.0
                Usual = between 0.01 1.0
                Widest = between 0.0 10.0
                Crowding = 2
            }
            {
                Name = "sigma_h"
                Meaning = "The volatility of the part with memory"
                Greek = "vega_h"
                Place = Number(Input.SigmaH, _.SigmaH, (fun x model -> { model with SigmaH = x }))
                Range = between 0.0 100.0
                Default = Some 0.0
                Usual = between 0.0 1.0
                Widest = between 0.0 10.0
                Crowding = 2
            }
            {
                Name = "hurst"
                Meaning = "The Hurst index"
                Greek = "d_hurst"
                Place = Number(Input.Hurst, _.Hurst, (fun x model -> { model with Hurst = x }))
                Range = between 0.01 1.0
                Default = Some 0.5
                Usual = between 0.05 0.95
                Widest = between 0.01 0.999
                Crowding = 1
            }
            {
                Name = "intensity"
                Meaning = "Jumps a year"
                Greek = "d_intensity"
                Place = Steps(Input.Intensity, _.Intensity, (fun x model -> { model with Intensity = x }))
                Range = between 0.0 1e7
                Default = Some 0.0
                Usual = between 0.0 20.0
                Widest = between 0.0 1000.0
                Crowding = 3
            }
            {
                Name = "jump_mean"
                Meaning = "The mean of a normal log jump"
                Greek = "d_jump_mean"
                Place = JumpField(false, 0)
                Range = between -20.0 5.0
                Default = Some 0.0
                Usual = between -1.0 0.5
                Widest = between -5.0 2.0
                Crowding = 1
            }
            {
                Name = "jump_vol"
                Meaning = "The standard deviation of a normal log jump"
                Greek = "d_jump_vol"
                Place = JumpField(false, 1)
                Range = between 0.0 3.0
                Default = Some 0.0
                Usual = between 0.01 1.0
                Widest = between 0.0 2.0
                Crowding = 2
            }
            {
                Name = "jump_up_prob"
                Meaning = "The probability that a Kou jump is upward"
                Greek = "d_jump_up_prob"
                Place = JumpField(true, 0)
                Range = between 0.0 1.0
                Default = None
                Usual = between 0.0 1.0
                Widest = between 0.0 1.0
                Crowding = 1
            }
            {
                Name = "jump_up_rate"
                Meaning = "The rate of an upward Kou jump, above 1"
                Greek = "d_jump_up_rate"
                Place = JumpField(true, 1)
                Range = between 1.000001 1e6
                Default = None
                Usual = between 1.5 100.0
                Widest = between 1.01 1e4
                Crowding = 3
            }
            {
                Name = "jump_down_rate"
                Meaning = "The rate of a downward Kou jump"
                Greek = "d_jump_down_rate"
                Place = JumpField(true, 2)
                Range = between 0.01 1e6
                Default = None
                Usual = between 0.5 100.0
                Widest = between 0.01 1e4
                Crowding = 3
            }
            {
                Name = "variance0"
                Meaning = "The stochastic variance today"
                Greek = "d_variance0"
                Place =
                    Number(
                        Input.Variance0,
                        _.Variance.Initial,
                        (fun x -> Models.withVariance (fun v -> { v with Initial = x }))
                    )
                Range = between 0.0 100.0
                Default = Some 0.0
                Usual = between 0.0001 2.0
                Widest = between 0.0 100.0
                Crowding = 3
            }
            {
                Name = "variance_mean"
                Meaning = "The level that the variance reverts to"
                Greek = "d_variance_mean"
                Place =
                    Steps(
                        Input.VarianceMean,
                        _.Variance.Mean,
                        (fun x -> Models.withVariance (fun v -> { v with Mean = x }))
                    )
                Range = between 0.0 1e4
                Default = Some 0.0
                Usual = between 0.0 2.0
                Widest = between 0.0 100.0
                Crowding = 3
            }
            {
                Name = "variance_reversion"
                Meaning = "The rate at which it reverts"
                Greek = "d_variance_reversion"
                Place =
                    Number(
                        Input.VarianceReversion,
                        _.Variance.Reversion,
                        (fun x -> Models.withVariance (fun v -> { v with Reversion = x }))
                    )
                Range = between 0.0 1000.0
                Default = Some 0.0
                Usual = between 0.05 20.0
                Widest = between 0.0 1000.0
                Crowding = 3
            }
            {
                Name = "variance_vol"
                Meaning = "The volatility of the variance"
                Greek = "d_variance_vol"
                Place =
                    Number(
                        Input.VarianceVol,
                        _.Variance.Volatility,
                        (fun x -> Models.withVariance (fun v -> { v with Volatility = x }))
                    )
                Range = between 0.0 100.0
                Default = Some 0.0
                Usual = between 0.01 5.0
                Widest = between 0.0 100.0
                Crowding = 2
            }
            {
                Name = "variance_corr"
                Meaning = "The variance's correlation with the price"
                Greek = "d_variance_corr"
                Place =
                    Number(
                        Input.VarianceCorr,
                        _.Variance.Correlation,
                        (fun x -> Models.withVariance (fun v -> { v with Correlation = x }))
                    )
                Range = between -1.0 1.0
                Default = Some 0.0
                Usual = between -0.999 0.999
                Widest = between -1.0 1.0
                Crowding = 2
            }
            {
                Name = "variance_hurst"
                Meaning = "The Hurst index of the variance: 0.5 is Heston's model, and less is rough"
                Greek = "d_variance_hurst"
                Place =
                    Number(
                        Input.VarianceHurst,
                        _.Variance.Roughness,
                        (fun x -> Models.withVariance (fun v -> { v with Roughness = x }))
                    )
                Range = between 1e-6 0.5
                Default = Some 0.5
                Usual = between 0.03 0.5
                Widest = between 0.001 0.5
                Crowding = 1
            }
        |]

    /// A later regime's copy of a parameter, if it has one.
    let private inRegime (regime: int) (first: Parameter) : Parameter option =
        let term =
            match first.Place with
            | Steps(Input.Sigma0, _, _) -> Some(Sigma0In regime)
            | Steps(Input.Intensity, _, _) -> Some(IntensityIn regime)
            | JumpField(kou, index) -> Some(JumpFieldIn(regime, kou, index))
            | _ -> None

        let name = say $"{first.Name}_{regime + 1}"

        term
        |> Option.map (fun own ->
            { first with
                Name = name
                Meaning = say $"{first.Meaning}, in regime {regime + 1}"
                Greek = "d_" + name
                Place = OfRegimes own
                Default = None
            })

    let private ofSwitch (from: int) (into: int) : Parameter list =
        let name, switch = say $"switch_{from + 1}_{into + 1}", say $"from regime {from + 1} to regime {into + 1}"

        let jumpField (index: int) (suffix: string) (meaning: string) =
            { (ofOneRegime |> Array.find (fun one -> one.Name = "jump" + suffix)) with
                Name = name + suffix
                Meaning = say $"The {meaning} of the normal log jump at a switch {switch}"
                Greek = "d_" + name + suffix
                Place = OfRegimes(SwitchJumpField(from, into, index))
            }

        [
            {
                Name = name
                Meaning = "Switches a year " + switch
                Greek = "d_" + name
                Place = OfRegimes(SwitchIntensity(from, into))
                Range = between 0.0 1e4
                Default = Some 0.0
                Usual = between 0.0 20.0
                Widest = between 0.0 1000.0
                Crowding = 2
            }
            jumpField 0 "_mean" "mean"
            jumpField 1 "_vol" "standard deviation"
        ]

    let private startingRegime: Parameter =
        let range = between 1.0 (float RegimeChains.MostRegimes)

        {
            Name = "regime"
            Meaning = "Today's regime"
            Greek = ""
            Place = StartingRegime
            Range = range
            Default = Some 1.0
            Usual = range
            Widest = range
            Crowding = 1
        }

    /// The façade's `Parameter` numbers them in this order.
    let all: Parameter[] =
        [|
            yield! ofOneRegime
            startingRegime
            for regime in 1 .. RegimeChains.MostRegimes - 1 do
                yield! Array.choose (inRegime regime) ofOneRegime

                for lower in 0 .. regime - 1 do
                    yield! ofSwitch lower regime
                    yield! ofSwitch regime lower
        |]

    let input (parameter: Parameter) : Input =
        match parameter.Place with
        | Number(input, _, _)
        | Steps(input, _, _) -> input
        | JumpField(_, index) -> Jumps.input index
        | OfRegimes term -> RegimeChains.input term
        | StartingRegime -> invalidArg (nameof parameter) "The starting regime has no derivative."

    let belongs (kou: bool) (parameter: Parameter) : bool =
        match parameter.Place with
        | JumpField(ofKou, _)
        | OfRegimes(JumpFieldIn(_, ofKou, _)) -> ofKou = kou
        | _ -> true

    let allowsSteps (parameter: Parameter) : bool =
        match parameter.Place with
        | Steps _
        | OfRegimes(Sigma0In _ | IntensityIn _ | SwitchIntensity _) -> true
        | Number _
        | JumpField _
        | OfRegimes(JumpFieldIn _ | SwitchJumpField _)
        | StartingRegime -> false

    let isOfRegimes (parameter: Parameter) : bool =
        parameter.Place.IsOfRegimes || parameter.Place.IsStartingRegime

    let isOfVariance (parameter: Parameter) : bool =
        not (isOfRegimes parameter) && input parameter >= Input.Variance0

    /// The number of regimes that a model needs, to have it.
    let regimesNeeded (parameter: Parameter) : int =
        match parameter.Place with
        | OfRegimes term -> RegimeChains.regimeOf term + 1
        | StartingRegime -> 2
        | Number _
        | Steps _
        | JumpField _ -> 1

    /// The regimes' parameters that have values of their own.
    let givenOfRegimes (model: Model) : Parameter[] =
        if model.Regimes.Terms.IsEmpty then
            [||]
        else
            all
            |> Array.filter (fun parameter ->
                match parameter.Place with
                | OfRegimes term -> model.Regimes.Terms.ContainsKey term
                | _ -> false)

    let private kinds: Parameter[][] =
        [|
            for variance in [ false; true ] do
                for kou in [ false; true ] ->
                    ofOneRegime |> Array.filter (fun one -> belongs kou one && (variance || not (isOfVariance one)))
        |]

    let ofKind (kou: bool) (variance: bool) : Parameter[] =
        kinds[(if variance then 2 else 0) + (if kou then 1 else 0)]

    /// Those of its jump law, those of the variance if any is set, and those of the regimes that are given.
    let ofModel (model: Model) : Parameter[] =
        let own = ofKind model.Law.IsKouJumps (model.HasVariance || not (model.Variance.Equals Models.noVariance))
        if model.HasRegimes then Array.concat [ own; [| startingRegime |]; givenOfRegimes model ] else own

    let read (parameter: Parameter) (model: Model) : Piecewise =
        match parameter.Place with
        | Number(_, read, _) -> Piecewise.Flat(read model)
        | Steps(_, read, _) -> read model
        | JumpField(_, index) -> Piecewise.Flat (Jumps.parameters model.Law).[index]
        | OfRegimes term -> RegimeChains.read term model
        | StartingRegime -> Piecewise.Flat(float (model.Regimes.Start + 1))

    /// A field of the other jump law brings that law in, with its defaults, and NaN for a field that has none.
    let write (parameter: Parameter) (value: Piecewise) (model: Model) : Model =
        match parameter.Place with
        | Number(_, _, write) -> write value.Today model
        | Steps(_, _, write) -> write value model
        | OfRegimes term -> RegimeChains.write term value model
        | StartingRegime -> { model with Regimes = { model.Regimes with Start = int value.Today - 1 } }
        | JumpField(kou, index) ->
            let fields =
                if kou = model.Law.IsKouJumps then
                    Jumps.parameters model.Law
                else
                    all
                    |> Array.filter (fun other -> other.Place.IsJumpField && belongs kou other)
                    |> Array.map (fun field -> defaultArg field.Default nan)

            fields[index] <- value.Today
            { model with Law = Jumps.ofParameters kou fields }

    /// Today's values, in the order of `ofModel`.
    let values (model: Model) : float[] =
        ofModel model |> Array.map (fun parameter -> (read parameter model).Today)

    let withValues (values: float[]) (template: Model) : Model =
        Array.fold2
            (fun model parameter x -> write parameter (Piecewise.Flat x) model)
            template
            (ofModel template)
            values

    /// The process, with every default.
    let plain: Model =
        let blank =
            {
                Dynamics = Process
                Sigma0 = Piecewise.Flat nan
                SigmaH = nan
                Hurst = nan
                Intensity = Piecewise.Flat nan
                Law = Jumps.none
                Tempering = 0.0
                MatchForward = false
                Variance = Models.noVariance
                HasVariance = false
                Regimes = Models.oneRegime
                Leverage = None
            }

        withValues (ofKind false false |> Array.map _.Default.Value) blank
