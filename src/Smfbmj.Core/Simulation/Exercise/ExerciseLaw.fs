namespace Smfbmj.Core

/// What happens at the end of one step of a path that may be exercised.
[<Struct; NoEquality; NoComparison>]
type internal ExerciseStep =
    {
        Time: float
        Discount: float
        Cash: float
        Monitored: bool
        MayExercise: bool
        /// For an American, r and q times the step: what it costs to wait for the step's end.
        Interest: float
        Payout: float
    }

/// A trade with early exercise on steps, with `cells` of them before each event of its timeline. Immutable.
[<Sealed>]
type internal ExerciseLaw(unbumped: OptionTrade, cells: int[], shift: (Input * float) option) =
    let trade = Trades.ofOption unbumped |> Differences.bumped shift |> Trades.asOption
    let contract, market = trade.Contract, trade.Market

    let timesOf (one: OptionTrade) =
        StepMesh.steps ((Timeline one).EventTimes |> Array.map _.Time) cells 0

    let times, events =
        timesOf trade, dict (Array.zip (Array.scan (+) -1 cells |> Array.tail) (Timeline trade).EventTimes)

    let stepAt (step: int) (time: float) =
        let has (kind: Events) =
            events.ContainsKey step && events[step].Has kind

        let waiting (curve: ZeroCurve) =
            if contract.American && not (has Events.Dividend) then
                curve.Accrued time - curve.Accrued(if step = 0 then 0.0 else times[step - 1])
            else
                0.0

        {
            Time = time
            Discount = Markets.discount market time
            Cash = if has Events.Dividend then market.Cash.Amounts[events[step].Dividend] else 0.0
            Monitored = Options.hasBarrier contract && (contract.Schedule.IsContinuous || has Events.Observation)
            MayExercise = step < times.Length - 1 && (contract.American || has Events.Exercise)
            Interest = waiting market.Rate
            Payout = waiting market.Yield
        }

    member _.Trade: OptionTrade = trade
    member val Steps: ExerciseStep[] = Array.mapi stepAt times
    member val Process: Stepping = Processes.stepping (trade, times) (unbumped, timesOf unbumped)

    member _.Bumped(other: (Input * float) option) : ExerciseLaw = ExerciseLaw(unbumped, cells, other)
