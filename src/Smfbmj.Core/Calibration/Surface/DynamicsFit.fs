namespace Smfbmj.Core

open System

/// What a fit of regimes and a local volatility is asked for.
[<NoEquality; NoComparison>]
type internal SurfaceRequest =
    {
        RegimeCount: int
        IsKou: bool
        /// The caller's bounds.
        Given: (Parameter * Interval)[]
        WarmStart: Model option
        KeepsDynamics: bool
        UsesSpreads: bool
    }

    member request.BoundsOf(parameter: Parameter) : Interval option =
        request.Given |> Array.tryFind (fun (given, _) -> given.Name = parameter.Name) |> Option.map snd

/// A parameter of the dynamics, as it was fitted.
[<NoEquality; NoComparison>]
type internal FittedValue =
    { Fitted: Parameter; Estimate: float; Within: Interval; Certainty: FitQuality.Identification }

/// The errors in points of volatility of a few smiles, by the transform. The unknowns are the parameters, and then for
/// each smile the logarithm of a factor on every σ0, which stands in for the leverage function.
[<Sealed>]
type private DynamicsResiduals(template: Model, parameters: Parameter[], smiles: CleanQuote[][]) =
    /// Of the prices, which only have to tell good dynamics from bad.
    [<Literal>]
    let Tolerance = 1e-4

    /// A tenth between two smiles' factors costs as much as two points in one quote, so that the regimes must explain
    /// most of the term structure.
    [<Literal>]
    let Stiffness = 20.0

    let quotes, europeans = Array.concat smiles, Europeans()
    let owners = smiles |> Array.mapi (fun i smile -> Array.create smile.Length i) |> Array.concat
    let weights = quotes |> Array.map (fun quote -> 100.0 * Fitted.weight Weighting.Vega quote)
    let order, markets = Array.init quotes.Length id, smiles |> Array.map (Array.head >> Fitted.market)
    let estimates, risks = Array.zeroCreate<Estimate> quotes.Length, Array.zeroCreate<Risk> quotes.Length
    let mutable point: float[] = [||]
    let mutable chains: RegimeChain[] = [||]

    member _.Model(x: float[]) : Model =
        Array.fold2
            (fun model one value -> Parameters.write one (Piecewise.Flat value) model)
            template
            parameters
            x[.. parameters.Length - 1]
        |> RegimeChains.completed

    interface IResiduals with
        member _.Count = quotes.Length + smiles.Length - 1
        member _.IsProcess _ = true

        member this.Evaluate(x, depth) =
            let model = this.Model x

            let models =
                x[parameters.Length ..] |> Array.map (fun level -> RegimeChains.scaleDiffusion (exp level) model)

            point <- x
            chains <- Array.map RegimeChains.ofModel models

            let trades =
                Array.map2
                    (fun (quote: CleanQuote) owner ->
                        {
                            Contract = Options.european quote.Raw.Side false quote.Raw.Level quote.Term.Time
                            Model = models[owner]
                            Market = markets[owner]
                        })
                    quotes
                    owners

            for i in 0 .. smiles.Length - 1 do
                let run = ReadOnlySpan(order, Array.IndexOf(owners, i), smiles[i].Length)
                europeans.Run(Europeans.EngineFor model, Tolerance, depth, trades, run, estimates, risks, [||])

        member _.Residual index =
            if index < quotes.Length then
                weights[index] * (estimates[index].Price - quotes[index].Raw.Mid)
            else
                let first = parameters.Length + index - quotes.Length
                Stiffness * (point[first + 1] - point[first])

        member _.Slopes(index, row) =
            Array.Clear row

            if index < quotes.Length then
                let by (input: Input) =
                    weights[index] * risks[index].PresentValue.By input

                parameters |> Array.iteri (fun i parameter -> row[i] <- by (Parameters.input parameter))

                row[parameters.Length + owners[index]] <-
                    chains[owners[index]].Sigma0 |> Array.sumBy (fun own -> own.Steps.Today * by own.Input)
            else
                row[parameters.Length + index - quotes.Length] <- -Stiffness
                row[parameters.Length + index - quotes.Length + 1] <- Stiffness

        member this.Cost x =
            let own = this :> IResiduals
            own.Evaluate(x, PriceOnly)
            let sum = Array.sum (Array.init own.Count (own.Residual >> square))
            if sum < infinity then sum else infinity

/// The first stage of a surface's fit: the regimes, the switches and the jumps.
module internal DynamicsFit =
    /// The calm regime's σ0 as a share of the usual volatility at the money. The leverage function sets the level, so
    /// this only keeps its factors near 1.
    [<Literal>]
    let private CalmShare = 0.7

    /// A market whose short volatility is this many times its long one may start in the second regime.
    [<Literal>]
    let private Crisis = 1.25

    /// In deviations. Farther out, the quotes are the leverage function's to fit.
    [<Literal>]
    let private Reach = 5.0

    /// The slices make up for whatever this stage leaves, so it stops at this gain a step.
    [<Literal>]
    let private Precision = 1e-3

    [<Literal>]
    let private MostSteps = 40

    let private named (name: string) : Parameter =
        Parameters.all |> Array.find (fun parameter -> parameter.Name = name)

    /// Local volatility can add to a tail but never take from it, so these bounds keep the dynamics to less than all of
    /// the smile. Left free they pick crashes of a half and regimes that last for years, and ℓ collapses.
    let private defaults (request: SurfaceRequest) (calm: float) : (string * float * float) list =
        [
            "intensity", 0.0, 0.05
            if request.IsKou then
                "jump_up_prob", 0.0, 0.5
                "jump_up_rate", 20.0, 100.0
                "jump_down_rate", 5.0, 50.0
            else
                "jump_mean", -0.2, 0.0
                "jump_vol", 0.05, 0.15
            for regime in 2 .. request.RegimeCount do
                let highest = if request.RegimeCount = 2 then 2.2 else pown 1.7 (regime - 1)
                say $"sigma0_{regime}", calm * pown 1.3 (regime - 1), calm * highest
                say $"switch_{regime - 1}_{regime}", 1.5, (if regime = 2 then 12.0 else 3.0)
                say $"switch_{regime - 1}_{regime}_mean", -0.1, 0.0
                // A narrower jump fits no better, and takes a grid many more splines.
                say $"switch_{regime - 1}_{regime}_vol", 0.03, 0.04
                say $"switch_{regime}_{regime - 1}", 3.0, 20.0
        ]

    /// The parameters with their bounds. The caller's may add to them.
    let private unknowns (request: SurfaceRequest) (calm: float) : (Parameter * Interval)[] =
        let usual =
            defaults request calm
            |> List.map (fun (name, low, high) -> named name, { Least = low; Most = high })

        Array.append request.Given (List.toArray usual)
        |> Array.filter (fun (one, _) -> not (one.Place.IsStartingRegime || one.Name = "sigma0"))
        |> Array.distinctBy (fst >> _.Name)
        |> Array.sortBy (fun (one, _) -> Array.IndexOf(Parameters.all, one))

    /// About ten expiries, with up to sixteen quotes each. The shortest say little of regimes that last for weeks.
    let private sample (smiles: Smile[]) : CleanQuote[][] =
        let within = smiles |> Array.filter (fun smile -> smile.Time > 5.0 / 365.0 && smile.Time < 2.1)

        Samples.spread 10 (if within.Length >= 3 then within else smiles)
        |> Array.map (fun smile ->
            let near = smile.Quotes |> Array.filter (fun quote -> abs (smile.Place quote.Raw.Level) < Reach)
            Samples.spread 16 (if near.Length > 0 then near else smile.Quotes))

    let private startingRegimes (request: SurfaceRequest) (smiles: Smile[]) : int list =
        let volatility (time: float) =
            smiles
            |> Array.minBy (fun smile -> abs (log (smile.Time / time)))
            |> fun smile -> smile.Deviation / sqrt smile.Time

        match request.BoundsOf(named "regime") with
        | Some range -> [ int (ceil range.Least) - 1 .. min request.RegimeCount (int range.Most) - 1 ]
        | None when request.RegimeCount > 1 && volatility (1.0 / 12.0) > Crisis * volatility 1.0 -> [ 0; 1 ]
        | None -> [ 0 ]

    /// A surface's intensities are scaled in each slice, mostly down, so the highest stand for its dynamics.
    let dynamicsOf (model: Model) : Model =
        if model.Leverage.IsNone then
            { model with Dynamics = Markov }
        else
            { model with Dynamics = Markov; Leverage = None }
            |> RegimeChains.mapScaled (fun _ steps -> Piecewise.Flat(Array.max steps.Levels))

    let private held (model: Model) (parameter: Parameter) : FittedValue =
        let value = (Parameters.read parameter model).Today

        {
            Fitted = parameter
            Estimate = value
            Within = { Least = value; Most = value }
            Certainty = { StandardError = 0.0; OnBound = true; Identified = true }
        }

    let private search (control: Control) (request: SurfaceRequest) (smiles: Smile[]) : Model * FittedValue[] =
        let usual = CalmShare * Samples.median (smiles |> Array.map (fun smile -> smile.Deviation / sqrt smile.Time))

        let calm =
            request.BoundsOf(named "sigma0")
            |> Option.map (fun range -> clamp range.Least range.Most usual)
            |> Option.defaultValue usual

        let parameters, ranges = Array.unzip (unknowns request calm)
        let quotes, warm = sample smiles, request.WarmStart |> Option.map dynamicsOf

        let box =
            {
                Low = Array.append (ranges |> Array.map _.Least) (Array.create quotes.Length -3.0)
                High = Array.append (ranges |> Array.map _.Most) (Array.create quotes.Length 3.0)
            }

        let start (i: int) (low: float) =
            match warm with
            | Some model when
                i < parameters.Length
                && Array.exists (fun one -> obj.ReferenceEquals(one, parameters[i])) (Parameters.ofModel model)
                ->
                (Parameters.read parameters[i] model).Today
            | _ -> 0.5 * (low + box.High[i])

        let fit (regime: int) =
            let template =
                { Parameters.plain with
                    Dynamics = Markov
                    Sigma0 = Piecewise.Flat calm
                    Regimes = { Models.oneRegime with Start = regime }
                }

            let residuals = DynamicsResiduals(template, parameters, quotes)

            residuals,
            LeastSquares.minimise control.Cancellation residuals box Precision MostSteps (Array.mapi start box.Low)

        let residuals, best = startingRegimes request smiles |> List.map fit |> List.minBy (snd >> _.Cost)
        let model = residuals.Model best.Point
        let variance = max 1e-6 (best.Cost / float (max 1 ((residuals :> IResiduals).Count - best.Point.Length)))
        let certainty = FitQuality.identify residuals box best.Point variance

        let value (parameter: Parameter) =
            match Array.IndexOf(parameters, parameter) with
            | -1 -> held model parameter
            | i -> { Fitted = parameter; Estimate = best.Point[i]; Within = ranges[i]; Certainty = certainty[i] }

        model, Array.map value (Parameters.ofModel model)

    /// The dynamics, with no local volatility, and their parameters.
    let run (control: Control) (request: SurfaceRequest) (smiles: Smile[]) : Model * FittedValue[] =
        match request.WarmStart with
        | Some warm when request.KeepsDynamics ->
            let model = dynamicsOf warm
            model, Array.map (held model) (Parameters.ofModel model)
        | _ -> search control request smiles
