/// Fits a model to quotes: evolution on a sample of them finds the basins, and least squares on all settles the best.
module internal Smfbmj.Core.Fit

open System

/// Of the prices and the steps during the search, which only has to tell the basins apart.
[<Literal>]
let private SearchTolerance = 1e-5

/// The same for the last steps, on all the quotes.
[<Literal>]
let private FinalTolerance = 1e-8

/// Minima whose costs are within this ratio are taken for one.
[<Literal>]
let private SameMinimum = 1.002

/// A minimum this many times as costly on the sample does not win on all the quotes.
[<Literal>]
let private HopelessMinimum = 1.5

[<NoEquality; NoComparison>]
type Request =
    {
        /// The kind of model, and the times of its steps.
        Template: Model
        Bounds: Box
        Weighting: Weighting
        /// Points to polish in any case.
        Starts: Model[]
        Penalties: Penalty[]
        /// Whether to search globally as well.
        Searches: bool
        RandomSeed: uint64
    }

/// About `count` quotes, spread over at most `mostExpiries` expiries.
let sample (count: int) (mostExpiries: int) (quotes: CleanQuote[]) : CleanQuote[] =
    let expiries =
        quotes
        |> Array.groupBy (fun quote -> quote.Term.Time, quote.Underlier)
        |> Array.map snd
        |> Samples.spread mostExpiries

    let total = expiries |> Array.sumBy _.Length

    expiries
    |> Array.collect (fun expiry -> Samples.spread (max 3 (count * expiry.Length / total)) expiry)

/// Maps the unit cube to the box. Volatilities, intensities and rates get more room near their low end.
let private place (request: Request) (unit: float[]) : float[] =
    let parameters, box = Parameters.ofModel request.Template, request.Bounds

    unit
    |> Array.mapi (fun i u -> box.Low[i] + (box.High[i] - box.Low[i]) * pown u parameters[i].Crowding)

let objective (request: Request) (quotes: CleanQuote[]) (tolerance: float) : Objective =
    Objective(
        request.Template,
        quotes,
        Array.map (Fitted.weight request.Weighting) quotes,
        request.Penalties,
        tolerance
    )

let polish
    (control: Control)
    (request: Request)
    (create: unit -> Objective)
    (precision: float, steps: int)
    (starts: float[][])
    : LeastSquares.Minimum[] =
    starts
    |> Controls.map control (fun start ->
        LeastSquares.minimise control.Cancellation (create ()) request.Bounds precision steps start)
    |> Array.sortBy _.Cost

/// The best few distinct local minima on the sample.
let private basins (control: Control) (request: Request) (quotes: CleanQuote[]) : float[][] =
    let create () =
        objective request quotes SearchTolerance

    let spare, generation = Collections.Concurrent.ConcurrentBag<Objective>(), ref 0
    let members, generations, seen = 40, 25, ResizeArray<float[]>()

    let cost (unit: float[]) =
        let own =
            match spare.TryTake() with
            | true, found -> found
            | _ -> create ()

        let value = own.Cost(request.Bounds.Repair(own, place request unit))
        spare.Add own
        value

    let costs (points: float[][]) =
        let scores = Controls.map control cost points
        control.Report.Invoke(0.4 * float generation.Value / float generations)
        generation.Value <- generation.Value + 1

        // The best of the first generations are still spread over all basins; the last may share one.
        if generation.Value <= 4 then
            seen.AddRange(Array.zip scores points |> Array.sortBy fst |> Array.take 3 |> Array.map snd)

        scores

    let last = DifferentialEvolution.search request.RandomSeed request.Bounds.Low.Length members generations costs

    let minima =
        Array.append (Array.take 8 last) (seen.ToArray())
        |> Array.map (place request)
        |> polish control request create (SearchTolerance, 60)

    control.Report.Invoke 0.8

    minima
    |> Array.indexed
    |> Array.filter (fun (i, minimum) ->
        i = 0
        || (minimum.Cost > SameMinimum * minima[i - 1].Cost && minimum.Cost < HopelessMinimum * minima[0].Cost))
    |> Array.truncate 4
    |> Array.map (fun (_, minimum) -> minimum.Point)

let run (control: Control) (request: Request) (quotes: CleanQuote[]) : LeastSquares.Minimum =
    let found = if request.Searches then basins control request (sample 160 8 quotes) else [||]

    let best =
        (polish
            control
            request
            (fun () -> objective request quotes FinalTolerance)
            (FinalTolerance, 300)
            (Array.append found (Array.map (Unknowns.values request.Template) request.Starts)))[0]

    if best.Cost = infinity then
        refuse
            Code.NoSolution
            "No parameters within the bounds give a valid model: under fractional, let sigma_h go lower."

    control.Report.Invoke 1.0
    best
