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

    /// With the default 0. Its bounds are its range, and those of a calibration: the usual and the widest.
    let private create
        (name: string, meaning: string)
        (place: Place)
        (range: float * float, usual: float * float, widest: float * float)
        (crowding: int)
        : Parameter =
        {
            Name = name
            Meaning = meaning
            Greek = "d_" + name
            Place = place
            Range = range ||> between
            Default = Some 0.0
            Usual = usual ||> between
            Widest = widest ||> between
            Crowding = crowding
        }

    let private ofVariance (input: Input) (read: Variance -> float) (write: float -> Variance -> Variance) : Place =
        Number(input, _.Variance >> read, write >> Models.withVariance)

    let private ofOneRegime: Parameter[] =
        let named (greek: string) (parameter: Parameter) = { parameter with Greek = greek }
        let byDefault (value: float option) (parameter: Parameter) = { parameter with Default = value }

        [|
            create
                ("sigma0", "The Brownian volatility")
                (Steps(Input.Sigma0, _.Sigma0, (fun x model -> { model with Sigma0 = x })))
                ((0.0, 100.0), (0.01, 1.0), (0.0, 10.0))
                2
            |> named "vega0"

            create
                ("sigma_h", "The volatility of the part with memory")
                (Number(Input.SigmaH, _.SigmaH, (fun x model -> { model with SigmaH = x })))
                ((0.0, 100.0), (0.0, 1.0), (0.0, 10.0))
                2
            |> named "vega_h"

            create
                ("hurst", "The Hurst index")
                (Number(Input.Hurst, _.Hurst, (fun x model -> { model with Hurst = x })))
                ((0.01, 1.0), (0.05, 0.95), (0.01, 0.999))
                1
            |> byDefault (Some 0.5)

            create
                ("intensity", "Jumps a year")
                (Steps(Input.Intensity, _.Intensity, (fun x model -> { model with Intensity = x })))
                ((0.0, 1e7), (0.0, 20.0), (0.0, 1000.0))
                3

            create
                ("jump_mean", "The mean of a normal log jump")
                (JumpField(false, 0))
                ((-20.0, 5.0), (-1.0, 0.5), (-5.0, 2.0))
                1

            create
                ("jump_vol", "The standard deviation of a normal log jump")
                (JumpField(false, 1))
                ((0.0, 3.0), (0.01, 1.0), (0.0, 2.0))
                2

            create
                ("jump_up_prob", "The probability that a Kou jump is upward")
                (JumpField(true, 0))
                ((0.0, 1.0), (0.0, 1.0), (0.0, 1.0))
                1
            |> byDefault None

            create
                ("jump_up_rate", "The rate of an upward Kou jump, above 1")
                (JumpField(true, 1))
                ((1.000001, 1e6), (1.5, 100.0), (1.01, 1e4))
                3
            |> byDefault None

            create
                ("jump_down_rate", "The rate of a downward Kou jump")
                (JumpField(true, 2))
                ((0.01, 1e6), (0.5, 100.0), (0.01, 1e4))
                3
            |> byDefault None

            create
                ("variance0", "The stochastic variance today")
                (ofVariance Input.Variance0 _.Initial (fun x v -> { v with Initial = x }))
                ((0.0, 100.0), (0.0001, 2.0), (0.0, 100.0))
                3

            create
                ("variance_mean", "The level that the variance reverts to")
                (Steps(
                    Input.VarianceMean,
                    _.Variance.Mean,
                    (fun x -> Models.withVariance (fun v -> { v with Mean = x }))
                ))
                ((0.0, 1e4), (0.0, 2.0), (0.0, 100.0))
                3

            create
                ("variance_reversion", "The rate at which it reverts")
                (ofVariance Input.VarianceReversion _.Reversion (fun x v -> { v with Reversion = x }))
                ((0.0, 1000.0), (0.05, 20.0), (0.0, 1000.0))
                3

            create
                ("variance_vol", "The volatility of the variance")
                (ofVariance Input.VarianceVol _.Volatility (fun x v -> { v with Volatility = x }))
                ((0.0, 100.0), (0.01, 5.0), (0.0, 100.0))
                2

            create
                ("variance_corr", "The variance's correlation with the price")
                (ofVariance Input.VarianceCorr _.Correlation (fun x v -> { v with Correlation = x }))
                ((-1.0, 1.0), (-0.999, 0.999), (-1.0, 1.0))
                2

            create
                ("variance_hurst", "The Hurst index of the variance: 0.5 is Heston's model, and less is rough")
                (ofVariance Input.VarianceHurst _.Roughness (fun x v -> { v with Roughness = x }))
                ((1e-6, 0.5), (0.03, 0.5), (0.001, 0.5))
                1
            |> byDefault (Some 0.5)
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
            create
                (name, "Switches a year " + switch)
                (OfRegimes(SwitchIntensity(from, into)))
                ((0.0, 1e4), (0.0, 20.0), (0.0, 1000.0))
                2
            jumpField 0 "_mean" "mean"
            jumpField 1 "_vol" "standard deviation"
        ]

    let private startingRegime: Parameter =
        let range = 1.0, float RegimeChains.MostRegimes

        { create ("regime", "Today's regime") StartingRegime (range, range, range) 1 with
            Default = Some 1.0
        }

    /// Saved JSON may number them in this order.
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
                Anchor = None
            }

        withValues (ofKind false false |> Array.map _.Default.Value) blank
