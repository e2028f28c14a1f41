/// A note, a swap or a recorded payoff, which is an expression graph.
module internal Smfbmj.Core.GraphPayoff

let compile (trade: NoteTrade) : CompiledGraph =
    CompiledGraph(Trades.ofNote trade, NoteGraphs.create trade.Contract, NoteGraphs.dates trade.Contract)

/// Strikes on both sides of the spot, which roughly make up a log contract.
let private strangles (trade: NoteTrade) : Contract list =
    let spread = SimulatedTrades.spread trade

    [
        for deviations in [ -2.5; -1.2; -0.3; 0.8 ] do
            let strike = trade.Market.Spot * exp (deviations * spread)
            OfOption(Options.european (float (sign deviations)) false strike trade.Contract.Maturity)
    ]

/// Options that nearly replicate it, or else a like note that has a closed form.
let private controls (trade: NoteTrade) : Contract list =
    let note = trade.Contract

    let likeOr (others: Contract list) (product: Product) =
        let like = { note with Product = product }

        if product <> note.Product && ClosedForms.applies { trade with Contract = like } then
            [ OfNote like ]
        else
            others

    match note.Product with
    | Autocall terms when terms.KnockInLevel > 0.0 || terms.Hit = Some true ->
        [
            for level in List.filter ((<) 0.0) [ terms.PutLevel; terms.KnockInLevel ] do
                for digital in [ false; true ] ->
                    OfOption(Options.european -1.0 digital (level * note.Reference.Value) note.Maturity)
        ]
    | Cliquet(each, _) -> likeOr [] (Cliquet(each, { Least = -infinity; Most = infinity }))
    | VarianceSwap(strike, perYear)
    | VolatilitySwap(strike, perYear) -> likeOr (strangles trade) (VarianceSwap(strike, perYear))
    | Autocall _
    | ForwardStart _
    | RangeAccrual _
    | Recorded _ -> []

let private logContracts (trade: NoteTrade) : float =
    let note = trade.Contract

    let ofVariance (perYear: float) =
        2.0 * note.Notional * Notes.perReturn note perYear

    match note.Product with
    | VarianceSwap(_, Some perYear) when note.Maturity > 0.0 -> ofVariance perYear
    | VolatilitySwap(_, Some perYear) when note.Maturity > 0.0 ->
        ofVariance perYear * 0.5 * sqrt note.Maturity / SimulatedTrades.spread trade
    | _ -> 0.0

/// The barrier that is monitored all the time, if there is one.
let continuousBarrier (note: Note) : float option =
    Notes.autocall note
    |> Option.filter _.KnockInDates.IsContinuous
    |> Option.map (AutocallRules.events note)
    |> Option.filter _.IsContinuous
    |> Option.map _.Barrier

/// For its conditions, the half width that `Create` gets is a multiple of their own widths.
let payoff (trade: NoteTrade) : Payoff =
    let note = trade.Contract
    let compiled, barrier = lazy (compile trade), continuousBarrier note

    {
        Observation = { Dates = NoteGraphs.dates note; IsContinuous = barrier.IsSome; Horizon = note.Maturity }
        Barriers = { Barriers.None with Below = defaultArg barrier 0.0 }
        ReplicatingOptions = if note.Maturity > 0.0 then controls trade else []
        GeometricOption = None
        Graph = if barrier.IsSome then None else Some compiled
        IsOnReturns = not (note.Product.IsAutocall || note.Product.IsRangeAccrual)
        LogContracts = logContracts trade
        Create =
            fun widening ->
                if widening > 0.0 then compiled.Value.Smoothed(widening).Value else compiled.Value.Exact().Value
    }
