namespace Smfbmj.Core

open System

/// Plain Black-Scholes Americans by the integral equation of their boundary. A call is the put with spot and strike,
/// and the two rates, exchanged. A workspace: `Americans.Own` is this thread's.
[<Sealed; AllowNullLiteral>]
type internal Americans() =
    /// For the Greeks, in deviations. The collocation is smooth in its inputs, so only rounding limits it.
    [<Literal>]
    let Bump = 1e-5

    /// Below this the boundary is lost in rounding.
    static let leastDeviation = 1e-6

    [<ThreadStatic; DefaultValue>]
    static val mutable private own: Americans

    let boundaries = Collocations.levels |> Array.map (fun grid -> lazy ExerciseBoundary grid.Value)
    let unknown: ExercisePremium.Value = { Level = nan; Slope = nan; Bend = nan }

    /// From the boundary as it stands. NaN if there is no solution.
    let solve (level: int) (put: NormalisedPut) (moneyness: float) (precision: float) =
        if put.IsNeverExercised then
            ExercisePremium.european put moneyness
        elif not put.HasTwoBoundaries && boundaries[level].Value.Solve(put, precision) then
            ExercisePremium.american put boundaries[level].Value moneyness
        else
            unknown

    /// `follows` says that the level before has been solved.
    let solveAfresh (level: int) (follows: bool) (put: NormalisedPut) (moneyness: float) =
        if follows then
            boundaries[level].Value.Follow(put, boundaries[level - 1].Value, Collocations.transfers[level - 1].Value)
        else
            boundaries[level].Value.Guess put

        solve level put moneyness (0.01 * pown 0.1 level)

    /// The value, its error, and the level that gave it. The error is the whole of the last move, though each level
    /// gains about two digits. Where one small move is chance, a share of the premium still covers it.
    let refine (put: NormalisedPut) (moneyness: float) (tolerance: float) (leastScale: float) =
        let plain = (ExercisePremium.european put moneyness).Level
        let mutable value, error, level = (solveAfresh 0 false put moneyness).Level, infinity, 0

        while level < boundaries.Length - 1
              && (Double.IsNaN error || error > tolerance * max leastScale value || level = 0) do
            level <- level + 1
            let finer = (solveAfresh level (Double.IsFinite value) put moneyness).Level
            error <- abs (finer - value) + 1e-4 * pown 0.01 level * abs (finer - plain) + 1e-14 * (1.0 + moneyness)
            value <- finer

        struct (value, error, level)

    static let normalisedPut (sign: float) (deviation: float) (interest: float) (payout: float) =
        if sign < 0.0 then
            { Deviation = deviation; Interest = interest; Payout = payout }
        else
            { Deviation = deviation; Interest = payout; Payout = interest }

    static let normalisedPutOf (trade: OptionTrade) =
        let maturity, market = trade.Contract.Maturity, trade.Market

        normalisedPut
            trade.Contract.Sign
            (sqrt (Gaussian.variance trade.Model maturity))
            (market.Rate.Accrued maturity)
            (market.Yield.Accrued maturity)

    /// What is received on exercise, which is the unit of value, and what is given for it over that.
    static let exchanged (sign: float) (spot: float) (strike: float) =
        if sign < 0.0 then struct (strike, spot / strike) else struct (spot, strike / spot)

    /// Differences of one collocation, whose solution is smooth in the three numbers that it depends on.
    let risk (trade: OptionTrade) (level: int) =
        let put, spot, sign = normalisedPutOf trade, trade.Market.Spot, trade.Contract.Sign
        let struct (unit, moneyness) = exchanged sign spot trade.Contract.Strike
        let expiry, step = Expiry(trade.Model, trade.Market, trade.Contract.Maturity), Bump * put.Deviation

        let afresh (moved: NormalisedPut) =
            boundaries[level].Value.Guess moved
            solve level moved moneyness 1e-6

        let at (moved: NormalisedPut) =
            let near = solve level moved moneyness 1e-7
            if Double.IsFinite near.Level then near else afresh moved

        let delta (value: ExercisePremium.Value) =
            if sign < 0.0 then value.Slope / moneyness else value.Level - value.Slope

        let centre = afresh put

        // One side may lie across the boundary, or where there are two.
        let slopes (move: float -> NormalisedPut) =
            let side (by: float) =
                match at (move by) with
                | value when Double.IsFinite value.Level && (value.Bend = 0.0) = (centre.Bend = 0.0) -> by, value
                | _ -> 0.0, centre

            let (up, high), (down, low) = side step, side -step
            let span = up - down
            unit * (high.Level - low.Level) / span, (delta high - delta low) / span

        let byDeviation, vanna = slopes (fun by -> { put with Deviation = put.Deviation + by })
        let byInterest, _ = slopes (fun by -> { put with Interest = put.Interest + by })
        let byPayout, _ = slopes (fun by -> { put with Payout = put.Payout + by })
        let deviation = Dual.sqrt (2.0 * expiry.Diffusion * expiry.Maturity)
        let interest, payout = if sign < 0.0 then expiry.Rate, expiry.Dividend else expiry.Dividend, expiry.Rate

        {
            PresentValue =
                Dual.Chain(
                    unit * centre.Level,
                    byDeviation,
                    deviation,
                    1.0,
                    (byInterest * interest + byPayout * payout) * expiry.Maturity
                )
            Delta = delta centre
            Gamma = unit * centre.Bend / square spot
            Vanna = vanna * deviation.By Input.Sigma0
        }

    /// The Greeks and their errors, from the first level that agrees with the one before it. `priceError` is the price's error.
    let settledRisk (trade: OptionTrade) (tolerance: float) (priceError: float) (first: int) =
        let scales = GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity
        let mutable level, current, errors, settled = first - 1, risk trade (first - 1), Risk.Zero, false

        while not settled && level < boundaries.Length - 1 do
            level <- level + 1
            let finer = risk trade level
            // The differences magnify what the solves left undone.
            let noise = priceError + 1e-8 * Options.scale trade.Contract trade.Market.Spot finer.PresentValue.Value
            errors <- Risk.Mix(1.0, finer.Distance current, noise, scales)
            settled <- GreekScales.settled (max tolerance 1e-8) trade scales finer errors
            current <- finer

        current, errors, settled

    static member Own: Americans =
        if isNull Americans.own then
            Americans.own <- Americans()

        Americans.own

    /// Whether a trade is an American with one boundary, and no jumps, memory, barrier or change before its expiry.
    static member Applies(trade: OptionTrade) : bool =
        let contract, model, market = trade.Contract, trade.Model, trade.Market

        let holds (changes: float[]) =
            changes.Length = 0 || changes[0] >= contract.Maturity

        contract.American
        && not (
            contract.Digital
            || Options.hasBarrier contract
            || model.Dynamics.IsFractional
            || model.IsStateDependent
            || Trades.hasCash trade
        )
        && model.Intensity.Today = 0.0
        && (model.SigmaH = 0.0 || model.Hurst = 0.5)
        && (model.Sigma0.Breaks.Length = 0 || holds model.Sigma0.Changes)
        && model.Intensity.Breaks.Length = 0
        && (market.Rate.Times.Length = 0 || holds market.Rate.Changes)
        && (market.Yield.Times.Length = 0 || holds market.Yield.Changes)
        && (let put = normalisedPutOf trade in put.Deviation > leastDeviation && not put.HasTwoBoundaries)

    /// None if the equation was not solved. The derivatives by the intensity and the Hurst index are left to the caller.
    member _.Price(trade: OptionTrade, tolerance: float, greeks: bool) : Outcome option =
        let contract, spot = trade.Contract, trade.Market.Spot
        let struct (unit, moneyness) = exchanged contract.Sign spot contract.Strike

        let struct (value, error, level) =
            refine (normalisedPutOf trade) moneyness tolerance (Options.scale contract spot 0.0 / unit)

        let risk, errors, settled =
            if greeks && Double.IsFinite error then
                settledRisk trade tolerance (unit * error) (max 2 level)
            else
                Risk.Zero, Risk.Zero, true

        if Double.IsFinite(error + errors.Vanna + errors.By Input.Maturity) then
            let allowed = tolerance * Options.scale contract spot (unit * value)
            let estimate = Estimates.judged Engine.Integral allowed (unit * value) (unit * error)

            Some(
                Outcomes.withGreeks
                    (if settled then estimate else Estimates.withWarning GreeksUnsettled estimate)
                    (risk, errors)
            )
        else
            None

    /// The American less the European, to about 1e-5 of the price; NaN if the equation was not solved.
    member _.Premium
        (sign: float, spot: float, strike: float, deviation: float, interest: float, payout: float)
        : float =
        let put, struct (unit, moneyness) = normalisedPut sign deviation interest payout, exchanged sign spot strike
        unit * ((solveAfresh 0 false put moneyness).Level - (ExercisePremium.european put moneyness).Level)
