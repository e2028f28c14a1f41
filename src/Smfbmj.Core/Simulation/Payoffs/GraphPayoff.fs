/// A note, a swap or a recorded payoff, which is an expression graph.
module internal Smfbmj.Core.GraphPayoff

let compile (trade: Trade) (note: Note) : CompiledGraph =
    CompiledGraph(trade, NoteGraphs.create trade.Contract note, NoteGraphs.dates trade.Contract note)

/// Strikes on both sides of the spot, which roughly make up a log contract.
let private strangles (trade: Trade) : Contract list =
    [
        for deviations in [ -2.5; -1.2; -0.3; 0.8 ] ->
            Contracts.european
                (float (sign deviations))
                false
                (trade.Market.Spot * exp (deviations * SimulatedTrades.spread trade))
                trade.Contract.Maturity
    ]

/// Options that nearly replicate it, or else a like note that has a closed form.
let private controls (trade: Trade) (note: Note) : Contract list =
    let contract = trade.Contract

    let likeOr (others: Contract list) (product: Product) =
        let like = { note with Product = product }

        if product <> note.Product && ClosedForms.applies trade like then
            [ { contract with Underlying = OfNote like } ]
        else
            others

    match note.Product with
    | Autocall terms when terms.KnockInLevel > 0.0 || contract.Hit = Some true ->
        [
            for level in List.filter ((<) 0.0) [ terms.PutLevel; terms.KnockInLevel ] do
                for digital in [ false; true ] ->
                    Contracts.european -1.0 digital (level * note.Reference.Value) contract.Maturity
        ]
    | Cliquet(each, _) -> likeOr [] (Cliquet(each, { Least = -infinity; Most = infinity }))
    | VarianceSwap(strike, perYear)
    | VolatilitySwap(strike, perYear) -> likeOr (strangles trade) (VarianceSwap(strike, perYear))
    | Autocall _
    | ForwardStart
    | RangeAccrual _
    | Recorded _ -> []

let private logContracts (trade: Trade) (note: Note) : float =
    let ofVariance (perYear: float) =
        2.0 * note.Notional * Contracts.perReturn trade.Contract perYear

    match note.Product with
    | _ when trade.Contract.Maturity = 0.0 -> 0.0
    | VarianceSwap(_, Some perYear) -> ofVariance perYear
    | VolatilitySwap(_, Some perYear) ->
        ofVariance perYear * 0.5 * sqrt trade.Contract.Maturity / SimulatedTrades.spread trade
    | _ -> 0.0

/// The barrier that is monitored all the time, if there is one.
let continuousBarrier (contract: Contract) (note: Note) : float option =
    match note.Product with
    | Autocall terms when terms.KnockInDates.IsContinuous ->
        Some(AutocallRules.events contract note terms)
        |> Option.filter _.IsContinuous
        |> Option.map _.Barrier
    | _ -> None

/// For its conditions, the half width that `Create` gets is a multiple of their own widths.
let payoff (trade: Trade) (note: Note) : Payoff =
    let compiled, barrier = lazy (compile trade note), continuousBarrier trade.Contract note

    {
        Observation =
            {
                Dates = NoteGraphs.dates trade.Contract note
                IsContinuous = barrier.IsSome
                Horizon = trade.Contract.Maturity
            }
        Barriers = { Barriers.None with Below = defaultArg barrier 0.0 }
        ReplicatingOptions = if trade.Contract.Maturity > 0.0 then controls trade note else []
        GeometricOption = None
        Graph = if barrier.IsSome then None else Some compiled
        IsOnReturns = not (note.Product.IsAutocall || note.Product.IsRangeAccrual)
        LogContracts = logContracts trade note
        Create =
            fun widening ->
                if widening > 0.0 then compiled.Value.Smoothed(widening).Value else compiled.Value.Exact().Value
    }
