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

    /// The façade's `Parameter` numbers them in this order.
    let all: Parameter[] =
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

    let input (parameter: Parameter) : Input =
        match parameter.Place with
        | Number(input, _, _)
        | Steps(input, _, _) -> input
        | JumpField(_, index) -> Jumps.input index

    let belongs (kou: bool) (parameter: Parameter) : bool =
        match parameter.Place with
        | JumpField(ofKou, _) -> ofKou = kou
        | _ -> true

    let isOfVariance (parameter: Parameter) : bool = input parameter >= Input.Variance0

    let private kinds: Parameter[][] =
        [|
            for variance in [ false; true ] do
                for kou in [ false; true ] ->
                    all |> Array.filter (fun one -> belongs kou one && (variance || not (isOfVariance one)))
        |]

    let ofKind (kou: bool) (variance: bool) : Parameter[] =
        kinds[(if variance then 2 else 0) + (if kou then 1 else 0)]

    /// Those of its jump law, and those of the variance if any is set.
    let ofModel (model: Model) : Parameter[] =
        ofKind model.Law.IsKouJumps (model.HasVariance || not (model.Variance.Equals Models.noVariance))

    let read (parameter: Parameter) (model: Model) : Piecewise =
        match parameter.Place with
        | Number(_, read, _) -> Piecewise.Flat(read model)
        | Steps(_, read, _) -> read model
        | JumpField(_, index) -> Piecewise.Flat (Jumps.parameters model.Law).[index]

    /// A field of the other jump law brings that law in, with its defaults, and NaN for a field that has none.
    let write (parameter: Parameter) (value: Piecewise) (model: Model) : Model =
        match parameter.Place with
        | Number(_, _, write) -> write value.Today model
        | Steps(_, _, write) -> write value model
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
            }

        withValues (ofKind false false |> Array.map _.Default.Value) blank
