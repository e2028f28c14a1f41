namespace Smfbmj.Core

/// A graph with the times of its prices, and its ramps once they are needed. Immutable.
[<Sealed>]
type internal CompiledGraph(trade: Trade, graph: PayoffGraph, dates: float[]) =
    let ramps = lazy (Smoothing.ramps trade (graph, dates))

    member _.Graph: PayoffGraph = graph
    member _.Dates: float[] = dates

    /// These two make one thread's.
    member _.Exact() : GraphEvaluator = GraphEvaluator(graph, dates)

    member _.Smoothed(widening: float) : SmoothedGraph =
        SmoothedGraph(graph, dates, ramps.Value, widening)
