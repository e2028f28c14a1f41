namespace Smfbmj.Core

/// Steps in time, with the input that moves them all.
[<Struct; NoEquality; NoComparison>]
type internal Stepped =
    {
        Steps: Piecewise
        Input: Input
    }

    member stepped.At(t: float) : Dual = stepped.Steps.At(stepped.Input, t)

/// A jump of the price within a regime, or a switch to another with the jump that it brings.
[<NoEquality; NoComparison>]
type internal Transition =
    {
        From: int
        Into: int
        Intensity: Stepped
        Law: JumpLaw
        /// What moves each of the law's fields.
        Inputs: Input[]
    }

    member transition.IsSwitch: bool = transition.From <> transition.Into

    /// Whether a slice's factor on the intensities applies: to all jumps, and to the switch out of the calm regime.
    member transition.IsScaled: bool = not transition.IsSwitch || (transition.From, transition.Into) = (0, 1)

    /// The intensity at a time, with its derivatives.
    member transition.IntensityAt(t: float) : Dual =
        let own = transition.Intensity.At t
        if transition.IsScaled then own.Following(own.Value, Dual.Variable(Input.JumpScale, 0.0)) else own

    /// `Jumps` gives derivatives by the first regime's jump inputs. This hands them to the transition's own.
    member transition.Relabel(x: Dual) : Dual =
        let slopes = Array.init transition.Inputs.Length (Jumps.input >> x.By)
        Dual.OfInputs(transition.Inputs, slopes) + x.Value

/// A model's regimes as the engines see them, with every default filled in. A model with no regimes has one.
[<NoEquality; NoComparison>]
type internal RegimeChain =
    {
        Start: int
        Sigma0: Stepped[]
        Transitions: Transition[]
    }

    member chain.Count: int = chain.Sigma0.Length

module internal RegimeChains =
    [<Literal>]
    let MostRegimes = 4

    /// The inputs of so many regimes: five for each after the first, and three for each switch.
    let inputCount (regimes: int) : int = (regimes - 1) * (5 + 3 * regimes)

    /// The highest regime that it belongs to.
    let regimeOf (term: RegimeTerm) : int =
        match term with
        | Sigma0In regime
        | IntensityIn regime
        | JumpFieldIn(regime, _, _) -> regime
        | SwitchIntensity(from, into)
        | SwitchJumpField(from, into, _) -> max from into

    /// Lower regimes come first, so that a model's derivatives take no room for regimes that it lacks.
    let input (term: RegimeTerm) : Input =
        let switch (from: int) (into: int) =
            5 + 6 * min from into + (if from < into then 0 else 3)

        let offset =
            match term with
            | Sigma0In _ -> 0
            | IntensityIn _ -> 1
            | JumpFieldIn(_, _, index) -> 2 + index
            | SwitchIntensity(from, into) -> switch from into
            | SwitchJumpField(from, into, index) -> switch from into + 1 + index

        Input.FirstOfRegimes + enum (inputCount (regimeOf term) + offset)

    /// The term's own steps, or those that it follows. A field of the other jump law has none.
    let read (term: RegimeTerm) (model: Model) : Piecewise =
        match model.Regimes.Terms.TryFind term, term with
        | Some steps, _ -> steps
        | None, Sigma0In _ -> model.Sigma0
        | None, IntensityIn _ -> model.Intensity
        | None, JumpFieldIn(_, _, index) -> Piecewise.Flat (Jumps.parameters model.Law).[index]
        | None, (SwitchIntensity _ | SwitchJumpField _) -> Piecewise.Flat 0.0

    /// The highest regime that a switch's intensity names is their number.
    let write (term: RegimeTerm) (steps: Piecewise) (model: Model) : Model =
        let count = max model.Regimes.Count (if term.IsSwitchIntensity then regimeOf term + 1 else 1)

        { model with
            Regimes = { model.Regimes with Count = count; Terms = model.Regimes.Terms.Add(term, steps) }
        }

    /// Gives a switch that has any of its three terms the others too, so that equal models compare equal.
    let completed (model: Model) : Model =
        let switch (term: RegimeTerm) =
            match term with
            | SwitchIntensity(from, into)
            | SwitchJumpField(from, into, _) ->
                [ SwitchIntensity(from, into); SwitchJumpField(from, into, 0); SwitchJumpField(from, into, 1) ]
            | Sigma0In _
            | IntensityIn _
            | JumpFieldIn _ -> []

        model.Regimes.Terms.Keys
        |> Seq.collect switch
        |> Seq.fold (fun whole term -> write term (read term whole) whole) model

    let mapTerms (change: RegimeTerm -> Piecewise -> Piecewise) (model: Model) : Model =
        { model with Regimes = { model.Regimes with Terms = Map.map change model.Regimes.Terms } }

    /// Multiplies every regime's σ0.
    let scaleDiffusion (factor: float) (model: Model) : Model =
        { model with Sigma0 = model.Sigma0.Map((*) factor) }
        |> mapTerms (fun term steps -> if term.IsSigma0In then steps.Map((*) factor) else steps)

    /// Changes the intensities that are scaled.
    let mapScaled (change: Input -> Piecewise -> Piecewise) (model: Model) : Model =
        { model with Intensity = change Input.Intensity model.Intensity }
        |> mapTerms (fun term steps ->
            if term.IsIntensityIn || term = SwitchIntensity(0, 1) then change (input term) steps else steps)

    /// Those of the terms that are given, then those of their steps if these are bucketed.
    let inputs (model: Model) : Input[] =
        let terms = model.Regimes.Terms

        [|
            yield! Seq.map input terms.Keys
            for steps in terms.Values do
                yield! steps.Points
        |]

    let ofModel (model: Model) : RegimeChain =
        let terms, kou = model.Regimes.Terms, model.Law.IsKouJumps

        let inputOr (followed: Input) (term: RegimeTerm) =
            if terms.ContainsKey term then input term else followed

        let stepped (followed: Input) (term: RegimeTerm) =
            { Steps = read term model; Input = inputOr followed term }

        let jumps (regime: int) =
            let fields = Array.init (if kou then 3 else 2) (fun index -> JumpFieldIn(regime, kou, index))

            {
                From = regime
                Into = regime
                Intensity = stepped Input.Intensity (IntensityIn regime)
                Law = Jumps.ofParameters kou (fields |> Array.map (fun field -> (read field model).Today))
                Inputs = fields |> Array.mapi (Jumps.input >> inputOr)
            }

        let switch (from: int) (into: int) (term: RegimeTerm) =
            let fields = Array.init 2 (fun index -> SwitchJumpField(from, into, index))

            {
                From = from
                Into = into
                Intensity = stepped (input term) term
                Law = Jumps.ofParameters false (fields |> Array.map (fun field -> (read field model).Today))
                Inputs = Array.map input fields
            }

        {
            Start = model.Regimes.Start
            Sigma0 = Array.init model.Regimes.Count (Sigma0In >> stepped Input.Sigma0)
            Transitions =
                [|
                    for from in 0 .. model.Regimes.Count - 1 do
                        jumps from

                        for into in 0 .. model.Regimes.Count - 1 do
                            if terms.ContainsKey(SwitchIntensity(from, into)) then
                                switch from into (SwitchIntensity(from, into))
                |]
        }

    /// The times at which any σ0, intensity or slice changes, in no order.
    let changes (model: Model) : float[] =
        [|
            yield! model.Sigma0.Changes
            yield! model.Intensity.Changes
            for steps in model.Regimes.Terms.Values do
                yield! steps.Changes
            for leverage in Option.toList model.Leverage do
                yield! leverage.Breaks
        |]

    /// The highest total intensity of jumps and switches that any regime has.
    let highestIntensity (chain: RegimeChain) : Piecewise =
        chain.Transitions
        |> Array.groupBy _.From
        |> Array.map (snd >> Array.map _.Intensity.Steps >> Array.reduce (fun a b -> a.Combine(b, (+))))
        |> Array.reduce (fun a b -> a.Combine(b, max))
