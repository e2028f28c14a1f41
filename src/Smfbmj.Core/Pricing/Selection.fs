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
        Control: Control
    }

/// The one place that pairs a dynamics and a contract with an engine.
module internal Selection =
    /// The most jumps that an option's life may be expected to hold.
    [<Literal>]
    let private MostJumps = 1e5

    [<Literal>]
    let private MostGridDates = 10_000

    let hasTooManyJumps (model: Model) (maturity: float) : bool =
        let growth = Jumps.cumulant model.Law 1.0
        model.Intensity.Integral maturity * (if growth > 0.0 then exp growth else 1.0) > MostJumps

    let private requireSupported (contract: Contract) (model: Model) : unit =
        let discrete = Contracts.hasBarrier contract && not contract.Schedule.IsContinuous

        if hasTooManyJumps model contract.Maturity then
            Require.refuse "intensity × maturity (times the mean jump factor, if above 1) is over the limit of 100000."

        if not contract.Underlying.IsLastPrice then
            if contract.Schedule.IsContinuous then
                Require.refuse "An Asian or lookback option needs its dates."
            elif contract.American || Contracts.hasBarrier contract then
                Require.refuse
                    "Asian and lookback options are priced with European exercise and no barrier; drop those terms."
            elif model.Dynamics.IsFractional then
                Require.refuse "Asian and lookback options have no meaning under the fractional dynamics; use process."
        elif model.Dynamics.IsFractional && (contract.American || discrete) then
            Require.refuse
                "Early exercise and discrete monitoring have no agreed meaning under the fractional dynamics; use markov."
        elif contract.American then
            if not (Gaussian.isMarkov model) then
                Require.refuse
                    "Early exercise has no engine under the process dynamics with memory; use markov, which has the same marginals."
            elif contract.Digital || contract.KnockIn then
                Require.refuse
                    "American exercise is for calls and puts, with or without a knock-out; use European exercise."
            elif not contract.Schedule.IsContinuous && not discrete then
                Require.refuse
                    "Dates watch a barrier and do not limit exercise; drop them from an American option with no barrier."

    let private natural (contract: Contract) (model: Model) : Engine =
        if Contracts.isEuropean contract then Europeans.EngineFor model
        elif not contract.Underlying.IsLastPrice then Engine.Simulation
        elif model.Dynamics.IsFractional || Gaussian.isMarkov model then Engine.Grid
        else Engine.Simulation

    let private requireFits (requested: Engine) (contract: Contract) (model: Model) : unit =
        let best = natural contract model

        let fits =
            match requested with
            | Engine.Series -> best = Engine.Series
            | Engine.Transform -> Contracts.isEuropean contract
            | Engine.Grid -> best <> Engine.Simulation
            | _ -> requested = Engine.Simulation && not contract.American

        if not fits then
            let name (engine: Engine) = (string engine).ToLowerInvariant()

            let hint =
                if requested = Engine.Grid && contract.Underlying.IsLastPrice then
                    ", or the markov dynamics"
                else
                    ""

            Require.refuse
                $"The {name requested} method does not price this option under this model; use {name best}{hint}."

    /// The engine, and the contract that it prices: a knock-in that is already in is its vanilla, and so is a call
    /// that never pays to exercise early. `Exact` means that nothing is left to chance.
    let private chooseInGeneral (requested: Engine) (trade: inref<Trade>) : struct (Engine * Contract) =
        let contract, model, market = trade.Contract, trade.Model, trade.Market
        requireSupported contract model
        let crossed = Contracts.isCrossed contract market.Spot

        if requested <> Engine.Auto then
            requireFits requested contract model

        let neverExercised =
            contract.American
            && requested = Engine.Auto
            && not (Contracts.hasBarrier contract)
            && contract.Sign * market.Yield.To contract.Maturity <= 0.0
            && contract.Sign * market.Rate.To contract.Maturity >= 0.0

        let priced = if (crossed && contract.KnockIn) || neverExercised then Contracts.vanilla contract else contract

        let engine =
            if contract.Maturity = 0.0 || (crossed && not contract.KnockIn) then Engine.Exact
            elif requested = Engine.Auto || crossed then natural priced model
            else requested

        match priced.Schedule with
        | _ when engine = Engine.Grid && not (Contracts.hasBarrier priced) ->
            struct (engine, { priced with Schedule = Continuous })
        | EqualSteps _
        | OnDates _ when engine = Engine.Grid && (Contracts.fractions priced).Length > MostGridDates ->
            Require.refuse
                $"The grid takes at most {MostGridDates} monitoring dates; watch the barrier continuously, or use simulation."
        | _ -> struct (engine, priced)

    /// The same, with the common case of a big book first.
    let choose (requested: Engine) (trade: inref<Trade>) : struct (Engine * Contract) =
        let contract = trade.Contract

        if
            requested = Engine.Auto
            && Contracts.isEuropean contract
            && contract.Maturity > 0.0
            && not (hasTooManyJumps trade.Model contract.Maturity)
        then
            struct (Europeans.EngineFor trade.Model, contract)
        else
            chooseInGeneral requested &trade

    let tolerance (settings: Settings) (engine: Engine) (contract: Contract) : float =
        match settings.Tolerance, engine with
        | Some given, (Engine.Grid | Engine.Simulation) -> given
        // Europeans cost the same at any looser tolerance, so they keep their digits.
        | Some given, _ -> min given (Europeans.DefaultTolerance engine)
        | None, Engine.Simulation -> 5e-3
        | None, Engine.Grid -> if contract.American then 1e-5 else 1e-6
        | None, _ -> Europeans.DefaultTolerance engine
