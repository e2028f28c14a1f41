namespace Smfbmj.Core

/// The pricing equation's coefficients over a time in which they stay the same.
[<NoEquality; NoComparison>]
type internal SharedSpan =
    {
        Slice: int
        /// ℓ² at the spot.
        AtSpot: float
        Rate: float
        /// By regime: ½σ0², the drift, and the intensity of all that leaves it or jumps within it.
        Diffusions: float[]
        Carries: float[]
        Leaving: float[]
        /// By transition.
        Intensities: float[]
        /// What multiplies each term of the equation, with its derivatives: for each regime the diffusion, the drift and
        /// the discount, and then for each transition its intensity and that times a move of its jump's mean and deviation.
        Terms: Dual[]
        /// Their derivatives by the factor on the intensities.
        ByScale: float[]
    }

/// One model and market up to a horizon, as all the trades that share its rollbacks see it.
/// `room` is how far from the spot, in log price, values are wanted.
[<Sealed>]
type internal SharedEquation(longest: Pde, room: float) =
    /// The cells are nearly equal within this share of a deviation from the spot, and grow with the distance beyond.
    /// Like the next two, it gave the least error for the work on random trades under eight real fits.
    [<Literal>]
    let EvenShare = 0.4

    /// The coarsest mesh's step in its smooth coordinate.
    [<Literal>]
    let Step = 0.1

    /// The tails hold little probability, so there the cells grow faster still. That saves a third of the nodes.
    [<Literal>]
    let TailGrowth = 0.06

    let timeline, spot = longest.Timeline, longest.Spot
    let chain, held = timeline.Chain, timeline.Spans |> Array.map snd

    let spanOf (held: Coefficients) =
        let intensities = timeline.Intensities held
        let regimes = timeline.InRegimes(held, intensities)

        let ofTransition (one: Transition) (intensity: Dual) =
            [|
                intensity
                yield! one.Inputs |> Array.map (fun input -> intensity.Value * Dual.Variable(input, 0.0))
            |]

        let terms =
            Array.append
                (regimes |> Array.collect (fun own -> [| own.Diffusion; own.Carry; -own.Rate |]))
                (Array.concat (Array.map2 ofTransition chain.Transitions intensities))

        {
            Slice = timeline.Model.Leverage |> Option.map _.IndexAt(held.Time) |> Option.defaultValue 0
            AtSpot =
                timeline.Model.Leverage
                |> Option.map (fun own -> square (own.SliceAt(held.Time).At spot))
                |> Option.defaultValue 1.0
            Rate = held.Rate.Value
            Diffusions = regimes |> Array.map _.Diffusion.Value
            Carries = regimes |> Array.map _.Carry.Value
            Leaving = regimes |> Array.map _.Intensity.Value
            Intensities = intensities |> Array.map _.Value
            Terms = terms
            ByScale = terms |> Array.map _.By(Input.JumpScale)
        }

    let low, high =
        let low, high = Domains.oneWay longest
        // Cash dividends can take the price to 0, where the value is linear again.
        log (max (1e-3 * exp low) (exp (low - room) - Array.sum timeline.Cash / spot)), high + room

    let width =
        let typical = Proxies.typical spot timeline.Maturity timeline.Model
        max (EvenShare * sqrt (Gaussian.variance typical timeline.Maturity)) (0.5 * room)

    member _.Timeline: Timeline = timeline
    member _.Chain: RegimeChain = chain
    member val Spans: SharedSpan[] = Array.map spanOf held

    /// A time in each span. The last of them may be any time that follows the one before.
    member val Times: float[] = held |> Array.map _.Time

    member _.Width: float = width
    member _.Extent: float = high - low

    /// In x = log(S/spot). They are uniform in one smooth coordinate, so that the error is a series in the square of the step.
    member _.Nodes(level: int) : float[] =
        let at (steps: float) =
            let u = steps * Step
            width * sinh (u + TailGrowth * pown u 3)

        let cells (reach: float) =
            level * (seq { 3..1000 } |> Seq.find (fun count -> at (float count) >= reach + width))

        [| for j in -(cells -low) .. cells high -> at (float j / float level) |]

/// The equation on one mesh, which is the same for every strike and barrier.
[<Sealed>]
type internal SharedMesh(equation: SharedEquation, level: int) =
    /// That of the mesh on which jumps are integrated, in their deviations. It shrinks with the root of the level, so that its error shows.
    [<Literal>]
    let Spacing = 0.8

    [<Literal>]
    let WidestSpacing = 0.6

    let nodes, timeline = equation.Nodes level, equation.Timeline
    let mesh, spot = { Nodes = nodes; Breaks = [| 0; nodes.Length - 1 |] }, timeline.Market.Spot

    let slices = timeline.Model.Leverage |> Option.map _.Slices |> Option.defaultValue [| LeverageSlice.Flat |]
    let localVariances = slices |> Array.map (fun slice -> lazy (LocalDiffusion.weights mesh (log spot) slice))

    let jumps =
        let laws = equation.Chain.Transitions |> Array.map _.Law

        let create (law: JumpLaw) =
            let fields = Jumps.parameters law

            let factors =
                JumpMatrices.create nodes (min WidestSpacing (Spacing / sqrt (float level))) (fields[0], fields[1])

            law, (factors, lazy (Array.rev factors |> Array.map _.Transposed()))

        let known = Array.distinct laws |> Array.map create |> dict
        laws |> Array.map (fun law -> known[law])

    member _.Equation: SharedEquation = equation
    member _.Level: int = level
    member _.Mesh: Mesh = mesh
    member _.Count: int = nodes.Length
    member val Spots: float[] = nodes |> Array.map (fun x -> spot * exp x)

    member _.Slices: LeverageSlice[] = slices

    /// Each node's ℓ² in a slice, as a state.
    member _.LocalVariances(slice: int) : float[] = localVariances[slice].Value

    member _.Jump(transition: int, transposed: bool) : BandMatrix[] =
        if transposed then (snd jumps[transition]).Value else fst jumps[transition]
