/// Fits with stochastic variance or steps. They have too many unknowns for evolution, so they grow in stages: the model
/// with no steps from several starts on a few quotes, the best of those with their steps on more, and then one on all.
module internal Smfbmj.Core.StagedFit

open System

/// Of the prices during the search: far inside any spread, and much quicker than the default.
[<Literal>]
let private SearchTolerance = 1e-5

/// Minima whose costs are within this ratio are taken for one.
[<Literal>]
let private SameMinimum = 1.02

/// A minimum this many times as costly as the best does not catch up in a later stage.
[<Literal>]
let private HopelessMinimum = 4.0

/// The times between steps: expiries, at most ten of them, about evenly spread in the square root of time, and those
/// on either side of an event.
let private breaks (events: Earnings.Event[]) (quotes: CleanQuote[]) : float[] =
    let expiries = quotes |> Array.map _.Term.Time |> Array.distinct |> Array.sort
    let first, last = sqrt expiries[0], sqrt (Array.last expiries)

    let nearest (k: int) =
        expiries |> Array.minBy (fun t -> abs (sqrt t - first - (last - first) * float k / 9.0))

    let apart (t: float) (kept: float list) =
        if t < 0.9 * kept.Head then t :: kept else kept

    let tenors = if expiries.Length <= 10 then expiries else Array.init 10 nearest
    let kept = Array.foldBack apart tenors [ Array.last expiries ] |> List.toArray

    let around =
        events
        |> Array.collect (fun event -> [| event.From; event.Until |])
        |> Array.filter (fun t -> t > 0.0)
    // The last level holds for ever.
    Array.append kept[.. kept.Length - 2] around |> Array.distinct |> Array.sort

/// Gives steps to each parameter that can have them and is not fixed.
let withSteps (quotes: CleanQuote[]) (request: Fit.Request) : Fit.Request =
    let parameters, box, events = Parameters.ofModel request.Template, request.Bounds, Earnings.find quotes
    let times = breaks events quotes

    let stepped (model: Model) (i: int, parameter: Parameter) =
        if parameter.Place.IsSteps && box.Low[i] < box.High[i] then
            Parameters.write
                parameter
                (Piecewise(times, Array.create (times.Length + 1) (Parameters.read parameter model).Today))
                model
        else
            model

    let template = Array.indexed parameters |> Array.fold stepped request.Template

    let each (ends: float[]) =
        Unknowns.ofTemplate template
        |> Array.map (fun unknown -> ends[parameters |> Array.findIndex (fun one -> one.Name = unknown.Of.Name)])

    // A day's move makes a volatility far above the usual bound, though not above one that the caller set.
    let highest (unknown: Unknown) (usual: float) =
        let isEvent =
            Parameters.input unknown.Of = Input.Sigma0
            && (Earnings.ofLevel events template.Sigma0.Breaks unknown.Level).IsSome

        if isEvent && usual = unknown.Of.Usual.Most then unknown.Of.Widest.Most else usual

    { request with
        Template = template
        Bounds = { Low = each box.Low; High = Array.map2 highest (Unknowns.ofTemplate template) (each box.High) }
    }

let private withoutSteps (request: Fit.Request) : Fit.Request =
    let firsts (ends: float[]) =
        Array.zip (Unknowns.ofTemplate request.Template) ends
        |> Array.choose (fun (unknown, value) -> if unknown.Level = 0 then Some value else None)

    { request with
        Template = Parameters.withValues (Parameters.values request.Template) request.Template
        Bounds = { Low = firsts request.Bounds.Low; High = firsts request.Bounds.High }
    }

/// Near the money, at the first expiry and the last.
let private volatilities (quotes: CleanQuote[]) : float * float =
    match Earnings.atTheMoney quotes |> Array.map (snd >> clamp 0.02 5.0) with
    | [||] -> 0.2, 0.2
    | known -> Array.head known, Array.last known

/// Shapes that markets have: an index's, a crash's, a rough one, a coin's. The seed draws two more.
let private guesses (request: Fit.Request) (short: float, long: float) : Model[] =
    let random = Random(int (request.RandomSeed % uint64 Int32.MaxValue))

    let draw (low: float) (high: float) =
        low + (high - low) * random.NextDouble()

    [|
        1.5, 3.0, -0.75, 0.3, 0.2
        1.0, 5.0, -0.95, 0.5, 0.5
        0.5, 2.0, -0.7, 0.1, 0.1
        3.0, 3.0, 0.1, 0.4, 1.0
        for _ in 1..2 do
            draw 0.3 5.0, draw 1.0 6.0, draw -1.0 0.0, draw 0.05 0.5, draw 0.05 2.0
    |]
    |> Array.map (fun (reversion, wildness, correlation, roughness, intensity) ->
        { request.Template with
            Sigma0 = Piecewise.Flat(0.3 * min short long)
            SigmaH = 0.1 * long
            Intensity = Piecewise.Flat intensity
            Law = if request.Template.Law.IsKouJumps then KouJumps(0.2, 20.0, 7.0) else NormalJumps(-0.1, 0.12)
        }
        |> Models.withVariance (fun _ ->
            {
                Initial = 0.8 * square short
                Mean = Piecewise.Flat(square long)
                Reversion = reversion
                Volatility = wildness * long
                Correlation = correlation
                Roughness = roughness
            }))

/// Ways out of a local minimum: a variance that is smooth or very rough, and a fresh start for the jumps or for σ0.
let private shakes (fresh: Model) (model: Model) : Model[] =
    [|
        model
        |> Models.withVariance (fun v ->
            { v with Roughness = 0.5; Reversion = 0.5 * v.Reversion; Volatility = 1.3 * v.Volatility })
        model
        |> Models.withVariance (fun v ->
            { v with Roughness = 0.15; Reversion = 0.3 * v.Reversion; Volatility = 0.6 * v.Volatility })
        { model with Law = fresh.Law; Intensity = fresh.Intensity }
        { model with Sigma0 = fresh.Sigma0 }
        |> Models.withVariance (fun v -> { v with Correlation = 0.7 * v.Correlation })
    |]

/// The request with the penalties that it ended on, and its fit.
let run (control: Control) (request: Fit.Request) (quotes: CleanQuote[]) : Fit.Request * LeastSquares.Minimum =
    let levels = volatilities quotes
    let events = if request.Template.Sigma0.Breaks.Length > 0 then Earnings.find quotes else [||]

    /// The penalties follow the best start's misfit.
    let stage (progress: float) (wanted: Fit.Request) (some: CleanQuote[]) (limits: float * int) (starts: Model[]) =
        let points, plain =
            starts |> Array.map (Earnings.addTo events wanted.Template >> Unknowns.values wanted.Template),
            Fit.objective { wanted with Penalties = [||] } some SearchTolerance

        let misfit = points |> Array.map (fun x -> plain.Cost(wanted.Bounds.Repair(plain, x))) |> Array.min |> sqrt

        let penalised =
            { wanted with
                Penalties =
                    if misfit < infinity then
                        Penalties.create wanted.Template events (0.5 * (fst levels + snd levels)) misfit
                    else
                        [||]
            }

        let minima = Fit.polish control penalised (fun () -> Fit.objective penalised some SearchTolerance) limits points
        control.Report.Invoke progress
        penalised, minima

    let best (count: int) (wanted: Fit.Request, minima: LeastSquares.Minimum[]) =
        minima
        |> Array.indexed
        |> Array.filter (fun (i, minimum) ->
            i = 0
            || (minimum.Cost > SameMinimum * minima[i - 1].Cost && minimum.Cost < HopelessMinimum * minima[0].Cost))
        |> Array.truncate count
        |> Array.map (fun (_, minimum) -> Unknowns.model wanted.Template minimum.Point)

    let searched () =
        let flat, few = withoutSteps request, Fit.sample 160 8 quotes |> Earnings.removeFrom events

        let starts =
            if flat.Template.HasVariance then
                guesses flat levels
            else
                [| Unknowns.model flat.Template (Fit.run (Controls.silent control) flat few).Point |]

        let settled = stage 0.15 flat few (1e-3, 20) (Array.truncate 4 (Array.rev starts)) |> best 2

        let some, more = Fit.sample 320 12 quotes, Fit.sample 800 20 quotes

        // With no steps most starts end alike, so the guesses go on too.
        let stepped =
            stage
                0.45
                request
                some
                (1e-3, 25)
                (Array.append settled (Array.truncate (if flat.Template.HasVariance then 4 else 0) starts))
            |> best 2

        let shaken =
            stage
                0.7
                request
                some
                (1e-3, 25)
                (Array.append stepped (if flat.Template.HasVariance then shakes starts[0] stepped[0] else [||]))
            |> best 2

        stage 0.85 request more (3e-4, 40) shaken |> best 1

    // Yesterday's model misfits today's quotes, so its first penalties are too heavy to end on.
    let warmed () =
        stage 0.5 request (Fit.sample 800 20 quotes) (1e-2, 20) request.Starts |> best 1

    let final, minima = stage 1.0 request quotes (1e-3, 60) (if request.Searches then searched () else warmed ())

    if minima[0].Cost = infinity then
        refuse Code.NoSolution "No parameters within the bounds give a valid model."

    final, minima[0]

/// Any fit.
let ofAnyKind (control: Control) (request: Fit.Request) (quotes: CleanQuote[]) : Fit.Request * LeastSquares.Minimum =
    if
        request.Template.HasVariance
        || request.Bounds.Low.Length > (Parameters.ofModel request.Template).Length
    then
        run control request quotes
    else
        request, Fit.run control request quotes
