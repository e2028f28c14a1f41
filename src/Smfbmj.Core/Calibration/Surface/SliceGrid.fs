namespace Smfbmj.Core

/// What a slice of the fit holds: the leverage function, and the factors on the intensities of the jumps and of the switch.
[<NoEquality; NoComparison>]
type internal FittedSlice = { Leverage: LeverageSlice; Scales: float[] }

/// The forward equation on one grid, at the start of the slice that is being fitted. `scales` gives each transition's
/// factor, from the slice's two. A workspace: one thread at a time.
[<Sealed>]
type internal SliceGrid(pde: Pde, mesh: Mesh, fineness: int, scales: float[] -> float[]) =
    /// What the iterations may leave of the state prices in a step: far below any spread, as a share of the spot.
    [<Literal>]
    let Accuracy = 1e-8

    let grids = GridFamily(pde, pde, ForwardProblem.domainOf mesh)
    let march, curves, shift = ForwardMarch(grids.Equation mesh, Accuracy), StrikeCurves(mesh, pde.Spot), log pde.Spot
    let mutable start = march.Start()

    /// Each period with its steps and its conditions.
    let stretch (periods: (int * int)[]) (slice: FittedSlice) =
        let local = LocalDiffusion.weights mesh shift slice.Leverage

        periods
        |> Array.map (fun (index, count) ->
            let period = pde.Timeline.Periods[index]

            period,
            grids.TimeSteps index (fineness * count),
            march.Conditions(period.Coefficients, scales slice.Scales, local))

    member _.Converged: bool = march.Converged

    /// The means to price a smile's options from state prices or their tangents.
    member _.Reader(smile: Smile) : float[] -> float[] =
        let read = curves.Reader(smile.Quotes |> Array.map (fun quote -> quote.Raw.Side, quote.Raw.Level))

        fun state ->
            curves.Set state
            read ()

    /// The state prices at the end of each of some periods, which come with their counts of steps on the coarser grid.
    member _.Try(periods: (int * int)[], slice: FittedSlice) : float[][] =
        let state = Array.copy start

        stretch periods slice
        |> Array.map (fun (period, steps, conditions) ->
            march.Advance(period, steps, conditions, state)
            Array.copy state)

    /// The last of those's derivatives by each knot's log ℓ, and then by the logarithm of each scale.
    member _.Tangents(periods: (int * int)[], slice: FittedSlice) : float[][] =
        let state, own = Array.copy start, stretch periods slice

        let tangents =
            Array.init (slice.Leverage.Spots.Length + slice.Scales.Length) (fun _ -> Array.zeroCreate state.Length)

        let slopes = LocalDiffusion.slopes mesh shift slice.Leverage (LocalDiffusion.weights mesh shift slice.Leverage)

        // A factor that is held, or at its bound, does not follow the scale.
        let doubled =
            slice.Scales
            |> Array.mapi (fun index scale ->
                Array.map2
                    (fun factor nearby -> if factor = nearby then factor else 2.0 * factor)
                    (scales slice.Scales)
                    (scales (Array.updateAt index (1.001 * scale) slice.Scales)))

        for period, steps, conditions in own do
            let sources =
                {
                    LocalSlopes = slopes
                    Doubled =
                        doubled
                        |> Array.map (fun factors -> march.Conditions(period.Coefficients, factors, conditions.Local))
                }

            march.Advance(period, steps, conditions, state, sources, tangents)

        tangents

    /// Makes these state prices the next slice's start.
    member _.Accept(state: float[]) : unit = start <- state
