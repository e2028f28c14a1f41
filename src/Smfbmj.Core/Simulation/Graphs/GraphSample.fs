/// What a graph's values are like, on a few lognormal paths that are about as wide as the model's. Nothing is priced
/// from them: they give a payoff its scale, and each condition the width of its smoothing.
module internal Smfbmj.Core.GraphSample

open System
open System.Runtime.Intrinsics

[<Literal>]
let private Packs = 64

/// Some paths are calmer than usual and some wilder, so that far levels are seen too.
let private volatilityFactors: Pack = Vector512.Create(0.5, 0.7, 1.0, 1.0, 1.0, 1.0, 1.4, 2.0)

/// Some numbers of each path, read from an evaluator that has run. Those that are not finite are left out.
let collect
    (trade: Trade)
    (graph: PayoffGraph, dates: float[])
    (readers: (GraphEvaluator -> ObservedPaths -> Pack)[])
    : float[][] =
    let evaluator, draws, normals =
        GraphEvaluator(graph, dates), Draws(0UL, 0, 1), PackBuffer(dates.Length + dates.Length % 2)

    let paths =
        { ObservedPaths.Create dates.Length with
            Discount = Pack.One
            Discounts = Array.create dates.Length 1.0
        }

    let volatility = SimulatedTrades.spread trade / sqrt (max 1e-14 trade.Contract.Maturity)
    let found = readers |> Array.map (fun _ -> Array.zeroCreate (Packs * Lanes))

    for pack in 0 .. Packs - 1 do
        draws.MoveTo(int64 (pack * Lanes))
        draws.Normals normals.Packs
        let mutable level = Pack.Zero

        for i in 0 .. dates.Length - 1 do
            let deviation = volatility * sqrt (dates[i] - (if i = 0 then 0.0 else dates[i - 1]))
            level <- madd normals.Packs[i] (volatilityFactors * deviation) level
            paths.Prices.Packs[i] <- Vector512.Exp level * Markets.forward trade.Market dates[i]

        evaluator.Run paths
        readers |> Array.iteri (fun k read -> store found[k] (pack * Lanes) (read evaluator paths))

    found |> Array.map (Array.filter Double.IsFinite)

let deviation (values: float[]) : float =
    if values.Length = 0 then
        0.0
    else
        let mean = Array.average values
        sqrt (values |> Array.averageBy (fun value -> square (value - mean)))

/// A call at the money pays about a tenth of a share.
[<Literal>]
let private SizePerPayoff = 10.0

/// The notional of a note that is about as large as a recorded payoff.
let size (trade: NoteTrade) : float =
    let graph = NoteGraphs.create trade.Contract, NoteGraphs.dates trade.Contract
    let totals = collect (Trades.ofNote trade) graph [| fun evaluator paths -> evaluator.Total paths |] |> Array.head

    if totals.Length = 0 then
        0.0
    else
        SizePerPayoff * min (Array.averageBy abs totals) (deviation totals)
