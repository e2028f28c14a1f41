namespace Smfbmj.Core

/// How to price, as the caller asked.
[<NoEquality; NoComparison>]
type internal Settings =
    {
        Method: Engine
        Tolerance: float option
        Paths: int64 option
        Seed: uint64
        Scheme: Scheme
        /// Whether Greeks include those in implied volatilities, where the model has them.
        MarketGreeks: bool
        /// Whether they include those by the parameters of an anchored model.
        ModelGreeks: bool
        /// Whether steps, slices and curves stay on their dates as time passes, and not at their tenors.
        HoldsDates: bool
        Control: Control
    }

    member settings.Run: Run =
        {
            Control = settings.Control
            Seed = settings.Seed
            Paths = settings.Paths
            MostWork = MonteCarlo.MostWork
        }

    /// The grid's problem for a knock-out, or for an option with no barrier.
    member settings.Pde(trade: OptionTrade, tolerance: float, greeks: bool) : Pde =
        let highest = defaultArg settings.Scheme.HighestSpot infinity

        if settings.Scheme.HermiteJumps && trade.Model.Law.IsKouJumps then
            refuse Code.Unsupported "Gauss-Hermite quadrature is for normal jumps; use the default jump rule for Kou's."
        elif highest <= max trade.Market.Spot trade.Contract.Strike then
            refuse Code.InvalidInput "The grid's highest spot must be above both the spot and the strike."

        { Pde.Create(trade, tolerance, settings.Control.Cancellation) with
            Scheme = settings.Scheme
            WantsGreeks = greeks
        }

    /// For a price that only serves another: the standard scheme, and no progress.
    member settings.Quiet: Settings =
        { settings with Scheme = Schemes.standard; Control = Controls.silent settings.Control }

/// How a trade is simulated.
type internal Sampling =
    | OnProcess of ProcessKind
    /// The fast case of a vanilla or a knock-out on exact Gaussian paths.
    | Conditioned
    | WithExercise

/// The one place that pairs a dynamics and a contract with an engine.
module internal Selection =
    /// The most jumps that an option's life may be expected to hold.
    [<Literal>]
    let private MostJumps = 1e5

    /// About a second's work on most trades.
    [<Literal>]
    let SimulationTolerance = 5e-3

    /// An autocall's scale is its whole notional, of which only a part is at risk.
    [<Literal>]
    let private AutocallTolerance = 5e-4

    [<Literal>]
    let private MostGridDates = 10_000

    [<Literal>]
    let private Refit = "fit the process or markov dynamics afresh, since the parameters mean something else there"

    let hasTooManyJumps (model: Model) (maturity: float) : bool =
        let tooMany (intensity: Piecewise) (law: JumpLaw) =
            let growth = Jumps.cumulant law 1.0
            intensity.Integral maturity * (if growth > 0.0 then exp growth else 1.0) > MostJumps

        if model.HasRegimes then
            (RegimeChains.ofModel model).Transitions
            |> Array.exists (fun one -> tooMany one.Intensity.Steps one.Law)
        else
            tooMany model.Intensity model.Law

    let private requireSupported (trade: OptionTrade) : unit =
        let contract, model = trade.Contract, trade.Model

        let discrete, early =
            Options.hasBarrier contract && not contract.Schedule.IsContinuous, not contract.Exercise.IsAtExpiry

        if not model.Dynamics.IsFractional then
            if contract.American && not (Gaussian.isMarkov model) then
                refuse
                    Code.Unsupported
                    "With memory the price can be foreseen a little, so the right to exercise gains value without limit as dates are added. Give the dates, with bermudan exercise."
            elif early && Options.hasBarrier contract && not discrete && not (Gaussian.isMarkov model) then
                refuse Code.Unsupported "With memory, a Bermudan's barrier must be monitored on dates; give them."
        elif not contract.Underlying.IsLastPrice then
            refusef
                Code.Unsupported
                $"Asian and lookback options have no meaning under the fractional dynamics; {Refit}."
        elif contract.Exercise.IsOnSchedule || discrete then
            refusef
                Code.Unsupported
                $"The fractional dynamics has no calendar time for dates; monitor the barrier or allow exercise all the time, or {Refit}."
        elif early && contract.Upper < infinity && model.SigmaH > 0.0 then
            refusef
                Code.Unsupported
                $"Under the fractional dynamics an American with an upper barrier needs sigma_h = 0; fit the model with that, or {Refit}."
        elif Trades.hasCash trade then
            refuse
                Code.Unsupported
                "The fractional dynamics has no calendar time for cash dividends to fall in; give them as a yield."

    let private forNote (trade: NoteTrade) : Engine =
        if NoteGrids.applies trade.Model trade.Contract then Engine.Grid
        elif ClosedForms.applies trade then Engine.Analytic
        else Engine.Simulation

    let forOption (trade: OptionTrade) : Engine =
        if Trades.isPlainEuropean trade then Europeans.EngineFor trade.Model
        elif trade.Model.HasVariance || not trade.Contract.Underlying.IsLastPrice then Engine.Simulation
        elif Americans.Applies trade then Engine.Integral
        elif trade.Model.Dynamics.IsFractional || Gaussian.isMarkov trade.Model then Engine.Grid
        else Engine.Simulation

    let isPlainEuropean (trade: Trade) : bool =
        trade.Contract.IsOfOption && Trades.isPlainEuropean (Trades.asOption trade)

    /// For a trade that has been simplified, as are the next three.
    let private natural (trade: Trade) : Engine =
        match trade with
        | OptionTrade option -> forOption option
        | NoteTrade note -> forNote note
        | StockTrade -> Engine.Exact

    /// Whether a barrier is monitored all the time.
    let isBridged (contract: Contract) : bool =
        match contract with
        | OfOption option -> Options.hasContinuousBarrier option
        | OfNote note -> (GraphPayoff.continuousBarrier note).IsSome
        | Stock -> false

    let sampling (trade: Trade) : Sampling =
        let contract, model = trade.Contract, trade.Model
        // Under `Markov` the variance of a rough memory comes so early that only a bridge can monitor a barrier through it.
        let needsBridge = model.Dynamics.IsMarkov && model.SigmaH > 0.0 && model.Hurst <> 0.5 && isBridged contract

        if not contract.Exercise.IsAtExpiry then
            WithExercise
        elif model.Dynamics.IsFractional then
            OnProcess StableClock
        elif model.IsStateDependent || (contract.IsOfNote && isBridged contract) then
            OnProcess RegimeSwitching
        elif model.HasVariance || needsBridge then
            OnProcess SteppedVariance
        elif Contracts.isOptionThat _.Underlying.IsLastPrice contract && not (isPlainEuropean trade) then
            Conditioned
        else
            OnProcess ExactGaussian

    /// How an engine finds such a trade's Greeks.
    let greeksMethod (engine: Engine) (trade: Trade) : GreeksMethod =
        match engine with
        | Engine.Grid -> GreeksMethod.Adjoint
        | Engine.Integral -> GreeksMethod.Differences
        | Engine.Simulation ->
            match sampling trade with
            | OnProcess kind when
                (kind.IsRegimeSwitching || trade.Contract.IsOfNote) && (Payoffs.ofTrade trade).Graph.IsSome
                ->
                GreeksMethod.Adjoint
            | Conditioned -> GreeksMethod.Pathwise
            // A digital's are those of a narrow call spread, which is a difference in the strike.
            | OnProcess ExactGaussian when not (Contracts.isOptionThat _.Digital trade.Contract) ->
                GreeksMethod.Pathwise
            | OnProcess(ExactGaussian | SteppedVariance | RegimeSwitching | StableClock)
            | WithExercise -> GreeksMethod.CommonRandomNumbers
        | _ -> GreeksMethod.Analytic

    let private requireFits (requested: Engine) (trade: Trade) : unit =
        let best = natural trade

        let fits =
            match requested with
            | Engine.Auto -> true
            | Engine.Series
            | Engine.Analytic
            | Engine.Integral -> best = requested
            | Engine.Transform -> isPlainEuropean trade
            | Engine.Grid -> best <> Engine.Simulation && best <> Engine.Analytic && not trade.Model.HasVariance
            | _ ->
                requested = Engine.Simulation
                && (trade.Contract.Exercise.IsAtExpiry || best = requested || trade.Model.IsStateDependent)

        if not fits then
            let name (engine: Engine) = (string engine).ToLowerInvariant()

            let hint =
                if
                    requested = Engine.Grid
                    && Contracts.isOptionThat _.Underlying.IsLastPrice trade.Contract
                    && not trade.Model.HasVariance
                    && trade.Model.Leverage.IsNone
                then
                    ". The markov dynamics has a grid and the same Europeans, but no memory along the path"
                else
                    ""

            refusef
                Code.Unsupported
                $"The {name requested} method does not price this option under this model; use {name best}{hint}."

    let private chooseForOption (requested: Engine) (asked: Trade) (simple: OptionTrade) : Engine * OptionTerms =
        let option, isAuto = simple.Contract, requested = Engine.Auto
        let knockedIn = Contracts.isOptionThat _.KnockIn asked.Contract && not option.KnockIn
        // A knock-in that is already in takes the methods that it would have taken before.
        let judged = if knockedIn then Trades.asOption asked else simple
        requireSupported judged
        requireFits requested (Trades.ofOption judged)

        if
            option.Maturity = 0.0
            || Options.isHit option simple.Market.Spot
            || (not option.Underlying.IsLastPrice && option.Schedule = OnDates [||])
            || (isAuto && ZeroVolatilityAmerican.applies simple)
        then
            Engine.Exact, option
        else
            let priced = if isAuto then Reduction.exerciseThatPays simple else option

            match (if isAuto || knockedIn then forOption { simple with Contract = priced } else requested) with
            | Engine.Grid when not (Options.hasBarrier priced) -> Engine.Grid, Options.observedOn Continuous priced
            | engine -> engine, priced

    let private chooseForNote (requested: Engine) (trade: NoteTrade) : Engine =
        if trade.Contract.Maturity > 0.0 then
            requireFits requested (Trades.ofNote trade)

        if trade.Contract.Maturity = 0.0 || trade.Contract.Schedule = OnDates [||] then Engine.Exact
        elif requested = Engine.Auto then forNote trade
        else requested

    /// The engine, and the contract that it prices. `Exact` means that nothing is left to chance.
    let choose (requested: Engine) (asked: Trade) : Engine * Contract =
        let simple = Reduction.simplify asked

        if hasTooManyJumps simple.Model simple.Contract.Maturity then
            refuse
                Code.OverLimit
                "intensity × maturity (times the mean jump factor, if above 1) is over the limit of 100000."

        let engine, contract =
            match simple with
            | OptionTrade option ->
                chooseForOption requested asked option |> fun (engine, terms) -> engine, OfOption terms
            | NoteTrade note -> chooseForNote requested note, simple.Contract
            | StockTrade -> Engine.Exact, Stock

        let hasTooMany (dates: float[]) = dates.Length > MostGridDates

        if
            engine = Engine.Grid
            && (hasTooMany (Contracts.dates contract)
                || Contracts.isOptionThat (Options.earlyDates >> hasTooMany) contract)
        then
            refusef
                Code.OverLimit
                $"The grid takes at most {MostGridDates} monitoring dates, and as many exercise dates; monitor the barrier or allow exercise continuously, or use simulation."

        engine, contract

    let tolerance (settings: Settings) (engine: Engine) (trade: Trade) : float =
        match settings.Tolerance, engine with
        | Some given, (Engine.Grid | Engine.Simulation | Engine.Integral) -> given
        // Europeans cost the same at any looser tolerance, so they keep their digits.
        | Some given, _ -> min given (Europeans.DefaultTolerance(engine, trade.Model))
        | None, Engine.Simulation ->
            if trade.Contract.AsNote |> Option.exists _.Product.IsAutocall then
                AutocallTolerance
            else
                SimulationTolerance
        | None, (Engine.Grid | Engine.Integral) ->
            if trade.Contract.Exercise.IsAnyTime || trade.Model.IsStateDependent || trade.Contract.IsOfNote then
                1e-5
            else
                1e-6
        | None, _ -> Europeans.DefaultTolerance(engine, trade.Model)
