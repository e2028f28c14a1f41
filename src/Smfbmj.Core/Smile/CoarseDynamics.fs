namespace Smfbmj.Core

open System

/// What all the models that follow one fit's surface have in common: its dynamics on fewer slices, and a mesh.
/// `fineness` multiplies the slices and the knots.
[<Sealed>]
type internal CoarseDynamics(model: Model, market: Market, fineness: int) =
    /// With the slice itself and the scale, their bumps fill three packs.
    [<Literal>]
    let Knots = 22

    /// In deviations. Jumps give a short expiry's puts a vega much farther out than its calls.
    [<Literal>]
    let Lowest = -7.0

    [<Literal>]
    let Highest = 4.5

    /// In the mesh's smooth coordinate.
    [<Literal>]
    let MeshStep = 0.2

    let ends =
        Array.concat [ [| 0.0; 1.0 / 365.0; 3.0 / 365.0 |]; ImpliedShifts.maturities; [| 20.0; 40.0 |] ]
        |> Array.pairwise
        |> Array.collect (fun (from, until) ->
            Array.init fineness (fun k -> until - (until - from) * float (fineness - 1 - k) / float fineness))

    /// The shared rollbacks take neither Kou's jumps nor a memory, so normal jumps and ℓ stand in for those.
    let dynamics =
        let asNormal (own: Model) (one: Transition) =
            let mean = (fst (Jumps.momentsDual one.Law)).Value
            let fields = [| mean; sqrt (max 0.0 (Jumps.meanSquare one.Law - square mean)) |]

            if one.From = 0 then
                { own with Law = Jumps.ofParameters false fields }
            else
                Array.indexed fields
                |> Array.fold
                    (fun sum (index, value) ->
                        RegimeChains.write (JumpFieldIn(one.From, false, index)) (Piecewise.Flat value) sum)
                    own

        let isOfKou (term: RegimeTerm) =
            term.IsJumpFieldIn && model.Law.IsKouJumps

        (RegimeChains.ofModel model).Transitions
        |> Array.filter _.Law.IsKouJumps
        |> Array.fold
            asNormal
            { model with
                Dynamics = Markov
                SigmaH = 0.0
                Hurst = 0.5
                Anchor = None
                Regimes =
                    { model.Regimes with Terms = model.Regimes.Terms |> Map.filter (fun term _ -> not (isOfKou term)) }
            }

    let deviation (time: float) =
        sqrt (Gaussian.variance (Proxies.typical market.Spot time model) time)

    let reach = clamp 2.0 12.0 (1.5 + 4.0 * deviation 5.0)
    let chain = RegimeChains.ofModel dynamics
    let width = clamp 1e-4 0.1 (0.5 * deviation ends[0])

    member _.Ends: float[] = ends
    member _.Fineness: int = fineness
    member _.Reach: float = reach
    member _.Chain: RegimeChain = chain

    member val Meshes: ForwardMesh[] =
        [|
            for level in 1..2 ->
                ForwardMesh(ForwardProblem.mesh width (-reach, reach) (MeshStep / float fineness) level, chain)
        |]

    /// The knots and the points midway between, in deviations from the forward.
    member val Places: float[] =
        let low, high, last = Math.Asinh Lowest, Math.Asinh Highest, 2 * ((Knots + 2) * fineness - 3)
        Array.init (last + 1) (fun k -> sinh (low + (high - low) * float k / float last))

    member _.Start(slice: int) : float =
        if slice = 0 then 0.0 else ends[slice - 1]

    member this.Mean(slice: int, steps: Piecewise) : float =
        (steps.Integral ends[slice] - steps.Integral(this.Start slice)) / (ends[slice] - this.Start slice)

    /// The log ℓ at a price that gives the fit's own variance over a slice.
    member this.LogFactor(slice: int, price: float) : float =
        let own = model.Sigma0.Combine(model.Leverage.Value.Steps _.At(price), fun a b -> square (a * b))
        0.5 * log (max 1e-12 (this.Mean(slice, own)) / max 1e-12 (square (this.Mean(slice, model.Sigma0))))

    /// With some of its slices, each with a leverage function and a scale, which change at the breaks.
    member this.Model(breaks: float[], slices: (int * LeverageSlice * float)[]) : Model =
        let averaged (steps: Piecewise) =
            if steps.Varies then
                Piecewise(breaks, slices |> Array.map (fun (slice, _, _) -> this.Mean(slice, steps)))
            else
                steps

        let scales = Piecewise(breaks, slices |> Array.map (fun (_, _, scale) -> scale))

        { RegimeChains.mapTerms (fun _ -> averaged) dynamics with
            Sigma0 = averaged dynamics.Sigma0
            Intensity = averaged dynamics.Intensity
            Leverage = Some(Leverage(breaks, slices |> Array.map (fun (_, leverage, _) -> leverage)))
        }
        |> RegimeChains.mapScaled (fun _ steps -> steps.Combine(scales, (*)))
