namespace Smfbmj.Core

open System

/// One claim's part in a step: its period, its share of that, the time at which it starts, and whether it is the first step
/// back from the period's end. A claim that has no step there has the period −1.
[<Struct>]
type internal ClaimStep = { Period: int; Share: float; Time: float; IsFirst: bool }

/// Adds up one claim's derivatives over the steps of a reverse sweep.
[<Sealed>]
type internal ClaimDerivatives(mesh: ClaimMesh, firstLane: int, equation: SharedEquation, everything: bool) =
    let claim = mesh.Claim
    let timeline, lastLane = claim.Pde.Timeline, firstLane + claim.Weights.Length - 1
    let termCount = 3 * (equation.Chain.Count + equation.Chain.Transitions.Length)

    /// For each unit of each period's length.
    let byTerms = Array.zeroCreate<float>(claim.Periods.Length * termCount)

    let local =
        claim.Pde.Model.Leverage
        |> Option.filter (fun own -> everything && (own.Shifts.IsSome || own.FirstPoint <> Inputs.Unbucketed))
        |> Option.map (fun own -> LeverageAdjoint(claim.Pde, mesh.Mesh, own))

    let cuts = Array.append (local |> Option.map _.Cuts |> Option.defaultValue [||]) [| infinity |]
    let byLocal = State.create mesh.Mesh
    let mutable ofDates, byScale, cut = Dual.Zero, 0.0, 0

    member _.AddDate(derivatives: Dual) : unit = ofDates <- ofDates + derivatives

    /// Takes a step that is a share of a period, from a time on. The sweep has given its derivatives in all lanes.
    member _.Add(step: ClaimStep, terms: Span<float>, nodes: Span<float>) : unit =
        let period, span = claim.Periods[step.Period], equation.Spans[claim.Spans[step.Period]]
        let mutable scaled = 0.0

        for term in 0 .. termCount - 1 do
            for lane in firstLane..lastLane do
                let own = terms[term * Lanes + lane]
                byTerms[step.Period * termCount + term] <- byTerms[step.Period * termCount + term] + step.Share * own
                scaled <- scaled + own * span.ByScale[term]

        let mutable start, finish = step.Time, step.Time + step.Share * period.Length

        // The leverage function's adjoint takes stretches that end with a period or on one of its cuts.
        while local.IsSome && start < finish do
            let until = max start (min finish cuts[cut])
            let share = (until - start) / period.Length
            byScale <- byScale + share * scaled

            for lane in firstLane..lastLane do
                for node in mesh.FirstLive .. mesh.LastLive do
                    byLocal[State.FirstNode + node] <-
                        byLocal[State.FirstNode + node] + share * nodes[node * Lanes + lane]

            if until < finish || step.IsFirst then
                local.Value.Add(period, cut, mesh.LocalVariances span.Slice, byLocal, byScale)
                Array.Clear byLocal
                byScale <- 0.0

            cut <- cut + (if until < finish then 1 else 0)
            start <- until

    member _.Total: Dual =
        let periods = claim.Periods
        let coefficients = claim.Spans |> Array.map (fun span -> equation.Spans[span].Terms)
        let mutable total, earlier = ofDates, 0.0

        // An event that moves later lengthens the period before it, and shortens the one after.
        for index, period in Array.indexed periods do
            let own = Array.sub byTerms (index * termCount) termCount
            let perYear = Dual.weightedSum own coefficients[index]
            total <- total + period.Length * perYear

            if period.Start.Events <> Events.Nothing then
                total <- total + (earlier - perYear.Value) * timeline.Clock period.Start

            earlier <- perYear.Value

        total <- total + earlier * timeline.Clock (Array.last periods).End

        for own in Option.toList local do
            total <- total + own.Total

        { total with Value = 0.0 }
