namespace Smfbmj.Core

open System.Collections.Generic

/// How a model with a local volatility follows each shift of its implied volatilities. The system is block triangular,
/// so it is solved slice by slice along the forward equation, as far as trades need it. Safe to share.
[<Sealed>]
type internal MarketJacobian(model: Model, market: Market) =
    /// No slice ends more than this many times as late as the one before, and none is shorter than this share of its end.
    [<Literal>]
    let LongestRatio = 1.5

    [<Literal>]
    let ShortestShare = 0.02

    /// The last slice's response holds for ever.
    [<Literal>]
    let Horizon = 30.0

    /// The mesh's step, and a slice's steps for all the time so far and for each jump. The errors of the moves are
    /// then a few tenths of a percent.
    [<Literal>]
    let MeshStep = 0.1

    [<Literal>]
    let WholeLifeSteps = 8.0

    [<Literal>]
    let StepsPerJump = 0.2

    let ends =
        let day = 1.0 / 365.0
        let own = model.Leverage.Value.Breaks |> Array.filter (fun t -> t > 0.25 * day && t < Horizon)

        let between (from: float, until: float) =
            let count = int (ceil (log (until / from) / log LongestRatio))
            Array.init count (fun i -> if i = 0 then from else from * (until / from) ** (float i / float count))

        Array.concat [ own; ImpliedShifts.maturities; [| day; Horizon |] ]
        |> Array.distinct
        |> Array.sort
        |> Array.pairwise
        |> Array.collect between
        |> Array.rev
        |> Array.fold (fun kept t -> if t < (1.0 - ShortestShare) * List.head kept then t :: kept else kept) [ Horizon ]
        |> List.toArray

    let pde, spot = ForwardProblem.create model market ends 1e-5 System.Threading.CancellationToken.None, market.Spot
    let typical = Proxies.typical spot 10.0 model
    let reach = clamp 1.0 10.0 (1.0 + 5.0 * sqrt (Gaussian.variance typical 10.0))

    let mesh =
        ForwardProblem.mesh (max 1e-5 (sqrt (Gaussian.variance pde.Expiry.Model ends[0]))) (-reach, reach) MeshStep 1

    let grids = GridFamily(pde, pde, ForwardProblem.domainOf mesh)
    let march, curves = ForwardMarch(grids.Equation mesh, 1e-9), StrikeCurves(mesh, spot)
    let doubled = pde.Timeline.Chain.Transitions |> Array.map (fun one -> if one.IsScaled then 2.0 else 1.0)
    let state, responses = march.Start(), ResizeArray<ShiftSlice>()

    /// The state prices' tangent in each shift that has begun and not yet been handed on.
    let carried = SortedDictionary<int, float[]>(dict [ ImpliedShifts.stickyStrike, march.StartBySpot() ])

    /// A bucket begins where its hat does. Once that is well past, little is left of its tangent, and that is handed to
    /// the next maturity's: fewer are carried, and their sum stays exact.
    let updateBuckets (from: float) (until: float) =
        let maturities, row = ImpliedShifts.maturities, ImpliedShifts.strikes.Length

        for bucket in 0 .. ImpliedShifts.bucketCount - 1 do
            let index = bucket / row

            if index + 2 < maturities.Length && from >= maturities[index + 2] then
                if carried.ContainsKey bucket then
                    Vectors.addTo 1.0 carried[bucket] carried[bucket + row]
                    carried.Remove bucket |> ignore
            elif (index = 0 || until > maturities[index - 1]) && not (carried.ContainsKey bucket) then
                carried[bucket] <- Array.zeroCreate state.Length

    let stretch (from: float) (until: float) =
        let intensity, variance = pde.Expiry.Model.Intensity, Gaussian.variance pde.Expiry.Model
        let share = 1.0 - min (from / until) (variance from / max 1e-300 (variance until))

        let steps =
            clamp
                2.0
                64.0
                (WholeLifeSteps * share + StepsPerJump * (intensity.Integral until - intensity.Integral from))

        [|
            for index, period in Array.indexed pde.Timeline.Periods do
                if period.End.Time > from && period.End.Time <= until then
                    period,
                    grids.TimeSteps index (max 1 (int (ceil (steps * period.Length / (until - from))))),
                    march.Coupled.ConditionsOf period.Coefficients
        |]

    let atTheMoney (until: float) (stacked: float[]) =
        let forward = Markets.forward market until
        let read = curves.Reader [| 1.0, forward |]
        curves.Set stacked

        Black.impliedDeviation 1.0 forward forward ((read ())[0] / Markets.discount market until)
        |> Result.defaultValue 0.0

    let respond (from: float) (until: float) : ShiftSlice =
        let periods, ahead = stretch from until, Array.copy state

        periods
        |> Array.iter (fun (period, steps, conditions) -> march.Advance(period, steps, conditions, ahead))

        let deviation = if Markets.forward market until > 0.0 then atTheMoney until ahead else 0.0
        updateBuckets from until

        // With no forward or no volatility left there is nothing to shift.
        if deviation < 1e-6 then
            Vectors.copy ahead state

            {
                Until = until
                Knots = LeverageSlice.Flat
                Moves = Array.init 2 (fun _ -> Vectors.create ImpliedShifts.count)
            }
        else
            let problem = ShiftResponse(market, until, deviation, 0.8 * reach, curves, ahead)
            let hats = LocalDiffusion.slopes mesh (log spot) problem.Basis (Array.create (State.stride mesh) 1.0)
            let tangents = Array.init (hats.Length + 1) (fun _ -> Array.zeroCreate state.Length)
            let moves = tangents |> Array.map (fun _ -> Vectors.create ImpliedShifts.count)

            for period, steps, conditions in periods do
                let sources =
                    {
                        LocalSlopes = hats |> Array.map (Array.map2 (*) conditions.Local)
                        Doubled = [| march.Conditions(period.Coefficients, doubled, conditions.Local) |]
                    }

                march.Advance(
                    period,
                    steps,
                    conditions,
                    state,
                    sources,
                    Array.append tangents (Seq.toArray carried.Values)
                )

            let solve = problem.Solver tangents

            for KeyValue(shift, tangent) in carried do
                for unknown, move in Array.indexed (solve shift tangent) do
                    Vectors.addTo move tangents[unknown] tangent
                    moves[unknown][shift] <- move

            moves
            |> Array.iter (fun row ->
                row[ImpliedShifts.parallelShift] <- Array.sum row[.. ImpliedShifts.bucketCount - 1])

            { Until = until; Knots = problem.Basis; Moves = moves }

    member _.Model: Model = model
    member _.Market: Market = market

    /// The slices up to the one that holds this maturity.
    member _.Responses(maturity: float, cancellation: System.Threading.CancellationToken) : ShiftSlice[] =
        let needed = min ends.Length (Sorted.rank ends maturity + 1)

        lock responses (fun () ->
            while responses.Count < needed do
                cancellation.ThrowIfCancellationRequested()

                responses.Add(
                    respond (if responses.Count = 0 then 0.0 else ends[responses.Count - 1]) ends[responses.Count]
                )

            responses.GetRange(0, needed).ToArray())
