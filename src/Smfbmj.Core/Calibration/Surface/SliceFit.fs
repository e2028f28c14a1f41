/// The second stage of a surface's fit: one slice, to the quotes at its end, by Levenberg-Marquardt on a robust loss.
/// The unknowns are log ℓ at the knots, and then the logarithms of the scales on the jumps and on the switch.
module internal Smfbmj.Core.SliceFit

[<Literal>]
let private MostKnots = 21

/// In asinh(moneyness in deviations). The coarser mesh does not tell closer knots apart.
[<Literal>]
let private LeastGap = 0.08

/// Weights of the penalties, in half spreads for a unit of each logarithm. They were chosen on real index chains, as the
/// heaviest that cost no quotes; wide spreads then give a smooth function, and narrow ones still rule.
module private Weights =
    [<Literal>]
    let Bend = 4.0

    [<Literal>]
    let Shape = 1.0

    /// The share of a change of level that is free, as it must be on an earnings day.
    [<Literal>]
    let FreeLevel = 0.9

    [<Literal>]
    let ScaleChange = 0.3

    [<Literal>]
    let Scale = 1.0

    /// Draws the two scales together. A quiet weekend needs few switches but still its crashes, or ℓ has to price the far puts.
    [<Literal>]
    let Apart = 0.3

    /// On the slope of log ℓ in the first slices. It falls by e in these years, and three times as much costs quotes.
    [<Literal>]
    let Slope = 2.0

    [<Literal>]
    let SlopeTime = 0.02

/// Far quotes of one tick would take the outer factors anywhere.
let private factors: Interval = { Least = 0.05; Most = 20.0 }

/// A day's far puts leave room for almost none of the jumps that later expiries need.
let private scales: Interval = { Least = 0.01; Most = 5.0 }

/// Far prices are exponential in log ℓ, so the Jacobian says nothing beyond a step of this length.
[<Literal>]
let private LongestStep = 0.7

/// A Jacobian serves until the point has moved this far.
[<Literal>]
let private StaleJacobian = 0.15

/// A start whose cost is below this for each quote needs only the last loss.
[<Literal>]
let private InBasin = 5.0

/// Each loss with its most steps, and the share of the cost that a step must promise. The first only finds the basin.
let private stages: (SliceLoss * int * float) list = [ SoftAbsolute, 12, 0.1; Excess, 40, 0.01 ]

/// What a slice is fitted to and with.
[<NoEquality; NoComparison>]
type Problem =
    {
        Smile: Smile
        Widths: float[]
        /// The logarithm of the factor that is expected at a strike, and of the scales.
        Prior: float -> float
        PriorScales: float[]
        /// The logarithm of the scale where the quotes say nothing of it.
        UsualScale: float
        /// An earlier fit's slice, to start from if that is nearer.
        Warm: FittedSlice option
        /// The quotes' prices under a slice, and their derivatives by each unknown.
        Prices: FittedSlice -> float[]
        Tangents: FittedSlice -> float[][]
    }

/// Knots spread evenly in asinh(moneyness in deviations) over the quotes. Few quotes get as few knots.
let private knotsOf (smile: Smile) : float[] =
    let strikes = smile.Quotes |> Array.map _.Raw.Level |> Array.distinct
    let low, high = System.Math.Asinh(smile.Place(Array.min strikes)), System.Math.Asinh(smile.Place(Array.max strikes))
    let count = min MostKnots (min strikes.Length (1 + int ((high - low) / LeastGap)))

    Array.init count (fun k ->
        smile.Strike(sinh (low + (high - low) * (if count = 1 then 0.5 else float k / float (count - 1)))))

/// Rows of weights on the unknowns, each with the value that it should come to: the first and second differences of log ℓ, its
/// distance from the prior's shape at any level, and each scale's from the slice before and from its usual one.
let private penaltiesOf (problem: Problem) (prior: float[]) : (float[] * float)[] =
    let knots = prior.Length - problem.PriorScales.Length
    let steepness = Weights.Slope * exp (-problem.Smile.Time / Weights.SlopeTime)

    let row (weight: float) (entries: (int * float) list) =
        let dense = Vectors.create prior.Length
        entries |> List.iter (fun (i, entry) -> dense[i] <- dense[i] + weight * entry)
        dense

    let near (weights: float[]) =
        weights, Array.fold2 (fun sum weight value -> sum + weight * value) 0.0 weights[.. prior.Length - 1] prior

    [|
        for k in 1 .. knots - 2 do
            row Weights.Bend [ k - 1, 1.0; k, -2.0; k + 1, 1.0 ], 0.0

        for k in 0 .. knots - 1 do
            near (row Weights.Shape ((k, 1.0) :: List.init knots (fun j -> j, -Weights.FreeLevel / float knots)))

        for k in 1 .. knots - 1 do
            row steepness [ k - 1, 1.0; k, -1.0 ], 0.0

        for k in knots .. prior.Length - 1 do
            near (row (Weights.ScaleChange * sqrt 0.5) [ k, 1.0 ])
            row (Weights.Scale * sqrt 0.5) [ k, 1.0 ], Weights.Scale * sqrt 0.5 * problem.UsualScale

        row Weights.Apart [ knots, 1.0; knots + 1, -1.0 ], 0.0
    |]

/// The slice, and whether its steps came to rest.
let run (cancellation: System.Threading.CancellationToken) (problem: Problem) : FittedSlice * bool =
    let knots, quotes = knotsOf problem.Smile, problem.Smile.Quotes
    let prior = Array.append (Array.map problem.Prior knots) problem.PriorScales
    let rows, targets = Array.unzip (penaltiesOf problem prior)
    let low = Array.append (Array.create knots.Length (log factors.Least)) (Array.create 2 (log scales.Least))
    let high = Array.append (Array.create knots.Length (log factors.Most)) (Array.create 2 (log scales.Most))

    let sliceAt (x: float[]) =
        {
            Leverage = LeverageSlice(knots, Array.map exp x[.. knots.Length - 1])
            Scales = Array.map exp x[knots.Length .. prior.Length - 1]
        }

    let residualsAt (x: float[]) =
        problem.Prices(sliceAt x)
        |> Array.mapi (fun i price -> (price - quotes[i].Raw.Mid) / problem.Widths[i])

    let penaltiesAt (x: float[]) =
        Array.map2 (fun row target -> Vectors.dot row x - target) rows targets

    let slopesAt (x: float[]) =
        let tangents = problem.Tangents(sliceAt x)

        problem.Widths
        |> Array.mapi (fun i width ->
            Array.init x.Length (fun k -> if k < tangents.Length then tangents[k][i] / width else 0.0))

    let startAt (point: float[]) =
        let x = Vectors.create prior.Length
        (Array.map3 clamp low high point).CopyTo(x, 0)
        let residuals = residualsAt x
        x, residuals, LinearisedSlices.cost Excess residuals (penaltiesAt x)

    let warm =
        problem.Warm
        |> Option.map (fun own ->
            startAt (Array.append (knots |> Array.map (log >> own.Leverage.LogAt)) (Array.map log own.Scales)))

    let isInBasin = warm |> Option.exists (fun (_, _, cost) -> cost < InBasin * float quotes.Length)

    let start, first, _ =
        if isInBasin then
            warm.Value
        else
            startAt prior :: Option.toList warm |> List.minBy (fun (_, _, cost) -> cost)

    let mutable x, residuals, slopes, travelled = start, first, slopesAt start, 0.0
    let mutable damping, settled = 10.0, true

    for loss, most, enough in (if isInBasin then stages.Tail else stages) do
        let mutable left, isMoving = most, true

        while isMoving && left > 0 do
            cancellation.ThrowIfCancellationRequested()

            if travelled > StaleJacobian then
                slopes <- slopesAt x
                travelled <- 0.0

            let linear =
                {
                    Loss = loss
                    Residuals = residuals
                    Slopes = slopes
                    Penalties = penaltiesAt x
                    PenaltySlopes = rows
                }

            let here = x

            let room =
                {
                    Low = low |> Array.mapi (fun i least -> max -LongestStep (least - here[i]))
                    High = high |> Array.mapi (fun i most -> min LongestStep (most - here[i]))
                }

            let step = LinearisedSlices.solve linear room damping
            let cost, trial = LinearisedSlices.cost loss residuals linear.Penalties, Array.map2 (+) x step
            let promised = cost - LinearisedSlices.predicted linear step
            left <- left - 1

            // A heavily damped step promises little even far from the minimum.
            if promised < enough * (cost + 1.0) * (if damping > 3.0 then 0.2 else 1.0) then
                isMoving <- false
            else
                let found = residualsAt trial
                let gain = (cost - LinearisedSlices.cost loss found (penaltiesAt trial)) / promised

                if gain > 0.0 then
                    x <- trial
                    residuals <- found
                    travelled <- travelled + Array.max (Array.map abs step)
                elif travelled > 0.0 then
                    travelled <- infinity

                damping <-
                    if gain > 0.6 then max 0.03 (damping / 5.0)
                    elif gain > 0.2 then damping
                    else max 1.0 (4.0 * damping)

        settled <- not isMoving

    sliceAt x, settled
