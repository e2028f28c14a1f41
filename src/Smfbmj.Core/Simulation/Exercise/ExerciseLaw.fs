namespace Smfbmj.Core

/// One step of a path that may be stopped, and what happens at its end.
[<Struct; NoEquality; NoComparison>]
type internal ExerciseStep =
    {
        Time: float
        Discount: float
        /// What the log price gains for certain, and what the price gains on average if nothing is remembered.
        Drift: float
        Growth: float
        /// The variance of the Gaussian part, given its past.
        Gaussian: float
        Jumps: float
        NoJump: float
        /// The mean of e^J − 1, for the sum J of the step's jumps.
        MeanJump: float
        /// The variance that the Gaussian part and the jumps still hold for the time from this step's start.
        Ahead: float
        Cash: float
        Monitored: bool
        MayExercise: bool
        /// For an American, r and q times the step: what it costs to wait for the step's end.
        Interest: float
        Payout: float
    }

/// A trade with early exercise on steps, with `cells` of them before each moment of its timeline. Immutable.
[<Sealed>]
type internal ExerciseLaw(trade: Trade, cells: int[]) =
    let contract, model, market = trade.Contract, trade.Model, trade.Market
    let moments = ExerciseLaw.Moments trade
    let times = StepMesh.steps (moments |> Array.map _.Time) cells 0
    let count, hasMemory = times.Length, not (Gaussian.isMarkov model)

    let start (step: int) =
        if step = 0 then 0.0 else times[step - 1]

    let variance = if model.HasVariance then Some(VarianceSteps(model.Variance, times)) else None

    /// What each step's new normal adds to its own increment of the Gaussian part, and to each later one.
    let echoes =
        if hasMemory then
            let rows = (GaussianPaths.factor model times).Rows

            Array.init count (fun step ->
                Array.init (count - step) (fun lag ->
                    rows[step + lag][step] - (if lag = 0 then 0.0 else rows[step + lag - 1][step])))
        else
            [||]

    let steps =
        let events, kappa = dict (Array.zip (Array.scan (+) -1 cells |> Array.tail) moments), Jumps.kappa model.Law

        let gaussian (t: float) = Gaussian.variance model t

        Array.init count (fun step ->
            let change (accrued: float -> float) =
                accrued times[step] - accrued (start step)

            let has (kind: Events) =
                events.ContainsKey step && events[step].Has kind

            let jumps, growth, whole = change model.Intensity.Integral, change (Markets.growth market), change gaussian
            let own = if hasMemory then square echoes.[step].[0] else whole
            let jumpsAhead = model.Intensity.Integral contract.Maturity - model.Intensity.Integral(start step)
            let waits = contract.American && not (has Events.Dividend)

            {
                Time = times[step]
                Discount = Markets.discount market times[step]
                Drift = growth - jumps * kappa - 0.5 * whole
                Growth = exp (growth + 0.5 * (own - whole))
                Gaussian = own
                Jumps = jumps
                NoJump = exp -jumps
                MeanJump = exp (jumps * kappa) - 1.0
                Ahead =
                    gaussian contract.Maturity - gaussian (start step) + 0.25 * jumpsAhead * Jumps.meanSquare model.Law
                Cash = if has Events.Dividend then market.Cash.Amounts[events[step].Dividend] else 0.0
                Monitored = Contracts.hasBarrier contract && (contract.Schedule.IsContinuous || has Events.Observation)
                MayExercise = step < count - 1 && (contract.American || has Events.Exercise)
                Interest = if waits then change market.Rate.Accrued else 0.0
                Payout = if waits then change market.Yield.Accrued else 0.0
            })

    /// The variance expected until expiry, and over the next eighth of that time.
    let outlooks =
        variance
        |> Option.fold
            (fun _ own ->
                Array.init count (fun step ->
                    own.Outlook(step, count - 1), own.Outlook(step, step + (count - step) / 8)))
            [||]

    do
        if steps |> Array.exists (fun step -> step.Jumps > 100.0) then
            Require.refuse "Early exercise by simulation allows at most 100 jumps between two dates."

    static member Moments(trade: Trade) : Moment[] =
        Timeline({ Contract = trade.Contract; Model = trade.Model; Market = trade.Market }).Moments

    member _.Trade: Trade = trade
    member _.Steps: ExerciseStep[] = steps
    member _.Variance: VarianceSteps option = variance
    member _.HasMemory: bool = hasMemory
    member _.Echoes: float[][] = echoes
    member _.Outlooks: (float[] * float[])[] = outlooks

    /// The time of one path, in units of one date.
    member _.Cost: float =
        float count * (6.0 + (if hasMemory then 0.05 * float count else 0.0))
        + (variance |> Option.fold (fun _ own -> 1.5 * own.Cost) 0.0)
