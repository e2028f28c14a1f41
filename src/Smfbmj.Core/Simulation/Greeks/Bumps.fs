namespace Smfbmj.Core

/// A move of one input. With a direction of 0 it may go both ways.
[<Struct>]
type internal Bump = { Moved: Input; Size: float; Direction: float }

/// Moves a trade's inputs, by steps wide enough for differences of simulated prices.
module internal Bumps =
    /// A bump's share of the change over which the price bends. Its truncation is then about 0.1%, and far below the
    /// noise.
    [<Literal>]
    let private Share = 0.05

    /// That of the maturity.
    [<Literal>]
    let private TimeShare = 0.02

    /// The deviation of the log price at t, less the jumps'.
    let deviation (trade: Trade<#IMaturing>) (t: float) : float =
        let model = Trades.typicalModel trade

        let stochastic =
            if model.HasVariance then
                t
                * ([ 0.1; 0.3; 0.5; 0.7; 0.9 ] |> List.averageBy (fun s -> ForwardVariance.at model.Variance (s * t)))
            else
                0.0

        clamp 1e-6 1.0 (sqrt (Gaussian.variance model t + stochastic))

    /// Of the deviation over a leverage function's first slice. On real fits, twice this leaves a bias that no error covers.
    [<Literal>]
    let private FirstSliceShare = 0.3

    /// For a difference in the spot, as a share of it. A short slice has steep wings, which bend the price of every
    /// maturity: a one-year put's gamma can be half as large again 1.4% away.
    let widestSpotStep (trade: Trade) : float =
        match trade.Model.Leverage |> Option.bind (_.Breaks >> Array.tryHead) with
        | Some until -> FirstSliceShare * deviation trade until
        | None -> infinity

    /// Adds to all the values, if the input is the whole list's, or to the one whose point it is.
    let private shifted (input: Input) (by: float) (whole: Input) (points: Input[]) (values: float[]) : float[] =
        values
        |> Array.mapi (fun i value ->
            if input = whole || (i < points.Length && input = points[i]) then value + by else value)

    /// Dates keep their share of a maturity that moves, and take a dividend on the same date with them.
    let private moveTime (input: Input) (by: float) (trade: Trade) : Trade =
        let contract, cash = trade.Contract, trade.Market.Cash
        let maturity, calendar = contract.Maturity, input = Input.Calendar
        let dates = Contracts.allDates contract

        let move (t: float) =
            if calendar || t = maturity then t + by else t * (1.0 + by / maturity)

        let moveAll (schedule: Schedule) =
            if schedule.IsContinuous then
                schedule
            else
                OnDates(Array.map move (Schedules.timesOf maturity schedule))

        let counted = Markets.cashBefore trade.Market maturity

        let moveDividend (t: float) =
            let onDate = dates |> Array.exists (fun date -> abs (date - t) <= Markets.SameTime * maturity)
            if calendar || onDate then move t else t

        { trade with
            Contract = Contracts.retimed (maturity + by) (move, moveAll) contract
            Market =
                { trade.Market with
                    Cash =
                        { cash with
                            ExTimes = Array.map moveDividend cash.ExTimes[.. counted - 1]
                            Amounts = cash.Amounts[.. counted - 1]
                        }
                }
        }

    let private parameterOf (model: Model) (input: Input) : Parameter option =
        Array.append (Parameters.ofKind model.Law.IsKouJumps true) (Parameters.givenOfRegimes model)
        |> Array.tryFind (fun one ->
            Parameters.input one = input || Array.contains input (Parameters.read one model).Points)

    /// Only the square of σ0 counts, so it may pass 0.
    let private isSigma0 (model: Model) (input: Input) : bool =
        (RegimeChains.ofModel model).Sigma0 |> Array.exists (fun sigma0 -> sigma0.Input = input)

    /// The slice and the knot whose factor the input is.
    let private knotOf (model: Model) (input: Input) : (int * int) option =
        model.Leverage
        |> Option.filter (fun leverage -> leverage.FirstPoint <> Inputs.Unbucketed)
        |> Option.bind (fun leverage ->
            let knot = int input - Inputs.FirstPoint - leverage.FirstPoint

            [ 0 .. leverage.Slices.Length - 1 ]
            |> List.tryFindBack (fun slice -> leverage.FirstKnot slice <= knot)
            |> Option.map (fun slice -> slice, knot - leverage.FirstKnot slice))

    let private shiftOf (model: Model) (input: Input) : int option =
        ImpliedShifts.inputs model |> Array.tryFindIndex ((=) input)

    /// The size that moves log ℓ by the usual share on the whole, and nowhere by ten times that.
    let private shiftSize (model: Model) (shift: int) : float =
        let moves = ImpliedShifts.moves model shift |> Array.filter (Array.exists ((<>) 0.0)) |> Array.concat

        if moves.Length = 0 then
            0.0
        else
            Share / max (sqrt (Array.averageBy square moves)) (0.1 * Array.max (Array.map abs moves))

    let private moveKnot (index: int, knot: int) (by: float) (model: Model) : Model =
        let leverage = model.Leverage.Value
        let slice = leverage.Slices[index]
        let moved = LeverageSlice(slice.Spots, Array.updateAt knot (slice.Factors[knot] + by) slice.Factors)

        { model with
            Leverage = Some(Leverage(leverage.Breaks, Array.updateAt index moved leverage.Slices))
        }

    let move (input: Input) (by: float) (trade: Trade) : Trade =
        let model, market = trade.Model, trade.Market

        match parameterOf model input with
        | Some parameter ->
            let steps = Parameters.read parameter model
            let levels = shifted input by (Parameters.input parameter) steps.Points steps.Levels
            let levels = if isSigma0 model (Parameters.input parameter) then Array.map abs levels else levels
            { trade with Model = Parameters.write parameter (Piecewise(steps.Breaks, levels)) model }
        | None when (shiftOf model input).IsSome ->
            { trade with Model = ImpliedShifts.apply (shiftOf model input).Value by model }
        | None when (knotOf model input).IsSome -> { trade with Model = moveKnot (knotOf model input).Value by model }
        | None when input = Input.Maturity || input = Input.Calendar -> moveTime input by trade
        | None ->
            let curve (whole: Input) (zero: ZeroCurve) =
                ZeroCurve(zero.Times, shifted input by whole zero.Points zero.Rates)

            let amounts = shifted input by Input.CashDividends (Markets.cashPoints market) market.Cash.Amounts

            { trade with
                Market =
                    { market with
                        Rate = curve Input.Rate market.Rate
                        Yield = curve Input.Dividend market.Yield
                        Cash = { market.Cash with Amounts = amounts }
                    }
            }

    /// It is 0 where the price cannot feel the input.
    let private sizeOf (trade: Trade) (input: Input) : float =
        let model, maturity = trade.Model, trade.Contract.Maturity
        let spread, variance = deviation trade maturity, model.Variance
        let clock, level = maturity ** (variance.Roughness + 0.5), square spread / maturity
        let chain = RegimeChains.ofModel model
        let sigmas = chain.Sigma0 |> Array.filter (fun sigma0 -> sigma0.Input = input)
        let rated = chain.Transitions |> Array.filter (fun one -> one.Intensity.Input = input)
        let shaped = chain.Transitions |> Array.filter (fun one -> Array.contains input one.Inputs)

        let jumps (one: Transition) = one.Intensity.Steps.Integral maturity
        let onlyIf (felt: bool) (size: float) = if felt then size else 0.0

        let jumpSize (one: Transition) =
            match one.Law with
            | NormalJumps _ -> Share * max (0.2 * spread) (sqrt (Jumps.meanSquare one.Law))
            | KouJumps(_, up, down) ->
                [| 0.5 * Share; Share * (up - 1.0); Share * down |][System.Array.IndexOf(one.Inputs, input)]

        let leverage =
            model.Leverage
            |> Option.map (fun own -> sqrt ((own.Steps _.At(trade.Market.Spot)).SquareIntegral maturity / maturity))
            |> Option.defaultValue 1.0

        match input with
        | _ when sigmas.Length > 0 -> onlyIf (Array.max sigmas[0].Steps.Levels > 0.0) (Share * sqrt level / leverage)
        | _ when rated.Length > 0 ->
            let felt = rated |> Array.exists (fun one -> one.IsSwitch || Jumps.meanSquare one.Law > 0.0)
            onlyIf felt (Share * (1.0 + jumps rated[0]) / maturity)
        | _ when shaped.Length > 0 -> onlyIf (Array.sumBy jumps shaped > 0.0) (jumpSize shaped[0])
        | Input.SigmaH ->
            onlyIf (model.SigmaH > 0.0) (min (0.5 * model.SigmaH) (Share * spread / maturity ** model.Hurst))
        | Input.Hurst -> onlyIf (model.SigmaH > 0.0) (min 0.02 (0.1 * model.Hurst))
        | Input.Variance0 -> Share * level
        | Input.VarianceMean ->
            onlyIf (variance.Reversion > 0.0) (Share * level * (1.0 + 2.0 / (variance.Reversion * clock)))
        | Input.VarianceReversion -> Share * (variance.Reversion + 0.5 / clock)
        | Input.VarianceVol -> Share * (variance.Volatility + 0.3 * spread / clock)
        | Input.VarianceCorr -> 0.04
        | _ -> 0.02

    /// A change this near the expiry, as a share of the maturity, is the expiry itself to the digits that were given.
    [<Literal>]
    let private RoundedTime = 1e-6

    /// Theta jumps where the coefficients do, so two bumps must not take the expiry back over their last change.
    let private timeSize (trade: Trade) : float =
        let maturity = trade.Contract.Maturity
        let earlier = RegimeChains.changes trade.Model |> Array.filter (fun t -> t < (1.0 - RoundedTime) * maturity)
        min (TimeShare * maturity) (0.4 * (maturity - Array.fold max 0.0 earlier))

    /// None if the price does not depend on the input.
    let find (trade: Trade) (input: Input) : Bump option =
        let model, market, maturity = trade.Model, trade.Market, trade.Contract.Maturity
        let spread, cash = deviation trade maturity, market.Cash.ExTimes[.. Markets.cashBefore market maturity - 1]

        let either (size: float) =
            { Moved = input; Size = size; Direction = 0.0 }

        let bump =
            match parameterOf model input with
            | Some parameter ->
                let whole, levels = Parameters.input parameter, (Parameters.read parameter model).Levels
                let size = sizeOf trade whole

                if not (isSigma0 model whole) && Array.min levels - size < parameter.Range.Least then
                    { either size with Direction = 1.0 }
                elif Array.max levels + size >= parameter.Range.Most then
                    { either size with Direction = -1.0 }
                else
                    either size
            | None when input = Input.ThirdJump -> either 0.0
            | None when (shiftOf model input).IsSome -> either (shiftSize model (shiftOf model input).Value)
            | None when (knotOf model input).IsSome ->
                let (slice, knot), leverage = (knotOf model input).Value, model.Leverage.Value
                either (if slice > leverage.IndexAt maturity then 0.0 else Share * leverage.Slices[slice].Factors[knot])
            // Time only shortens, as it will: a fitted model's steps change at the very expiries.
            | None when input = Input.Maturity ->
                { either (min (timeSize trade) (0.4 * (maturity - Array.fold max 0.0 cash))) with Direction = -1.0 }
            | None when input = Input.Calendar ->
                let first = Array.append cash (Contracts.allDates trade.Contract)
                { either (min (timeSize trade) (0.25 * Array.fold min maturity first)) with Direction = -1.0 }
            | None when input = Input.CashDividends || Array.contains input (Markets.cashPoints market) ->
                either (if cash.Length = 0 then 0.0 else Share * spread * market.Spot / float cash.Length)
            | None -> either (Share * spread / maturity)

        if bump.Size > 0.0 then Some bump else None
