namespace Smfbmj.Core

/// The call spread that stands in for a comparison of a with b: it rises from 0 to 1 as a − b goes from −Width to Width.
/// It never passes `Least` or `Most`, which are values that a − b takes with a probability of their own, as a count does.
[<Struct>]
type internal Ramp = { Width: float; Least: float; Most: float }

module internal Smoothing =
    /// Of the deviation of what is compared. It leaves a bias of about 0.2% in a Greek, and a narrower one more noise.
    [<Literal>]
    let private WidthShare = 0.1

    /// Nor is it wider than this share of the move since the date before, or a barrier's dates would blur together.
    [<Literal>]
    let private StepShare = 0.4

    /// Values this near to each other, as a share of the largest, differ by rounding.
    [<Literal>]
    let private Rounding = 1e-9

    /// Of a difference that only conditions move. The ramp lies between 0 and the nearest other value that it can have.
    let private ofDiscrete (isStrict: bool) (values: float[]) : Ramp =
        let sorted = Array.append [| 0.0 |] values |> Array.sort
        let least = Rounding * Array.max (Array.map abs sorted)
        let gaps = Array.pairwise sorted |> Array.map (fun (a, b) -> b - a) |> Array.filter (fun gap -> gap > least)
        let gap = Array.fold min 1.0 gaps
        { Width = gap; Least = (if isStrict then 0.0 else -gap); Most = (if isStrict then gap else 0.0) }

    let private ofContinuous (isStrict: bool) (share: float) (values: float[]) : Ramp =
        let repeated = values |> Array.countBy id |> Array.filter (fun (_, count) -> count > 1) |> Array.map fst
        let holding, failing = repeated |> Array.partition (fun value -> value > 0.0 || (value = 0.0 && not isStrict))

        {
            Width = max 1e-100 (share * GraphSample.deviation values)
            Least = Array.fold max -infinity failing
            Most = Array.fold min infinity holding
        }

    /// One for each node; only those of comparisons mean anything.
    let ramps (trade: Trade) (graph: PayoffGraph, dates: float[]) : Ramp[] =
        let expressions, ramps = PayoffGraphs.expressions graph, Array.zeroCreate graph.Nodes.Length

        let isDiscrete =
            graph
            |> PayoffGraphs.scan (fun node (operands: bool[]) ->
                match node.Operation with
                | Operation.Price
                | Operation.Survival -> false
                | Operation.If -> operands[1] && operands[2]
                | _ -> PayoffGraphs.isComparison node || Array.forall id operands)

        let comparisons = graph.Nodes |> Array.indexed |> Array.filter (snd >> PayoffGraphs.isComparison)

        let difference (_: int, node: Node) (evaluator: GraphEvaluator) (_: ObservedPaths) =
            evaluator.Values.Packs[node.First] - evaluator.Values.Packs[node.Second]

        for (index, node), values in
            Array.zip comparisons (GraphSample.collect trade (graph, dates) (Array.map difference comparisons)) do
            let date, isStrict = expressions[index].KnownOn, node.Operation = Operation.Above
            let step = if date > 0 then 1.0 - dates[date - 1] / dates[date] else 1.0

            ramps[index] <-
                if isDiscrete[node.First] && isDiscrete[node.Second] then
                    ofDiscrete isStrict values
                else
                    ofContinuous isStrict (min WidthShare (StepShare * sqrt step)) values

        ramps
