namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// A graph whose conditions are ramps of some multiple of their usual widths, and its adjoint (AAD). A branch is
/// then also taken a little beyond its condition, so here an operation with no result gives 0. A workspace: one thread
/// at a time.
[<Sealed>]
type internal SmoothedGraph(graph: PayoffGraph, dates: float[], ramps: Ramp[], widening: float) =
    let nodes, exact = graph.Nodes, GraphEvaluator(graph, dates)
    let buffer, bars, byPrices = exact.Values, PackBuffer nodes.Length, PackBuffer dates.Length
    let varying = [| 0 .. nodes.Length - 1 |] |> Array.filter (fun i -> nodes[i].Operation <> Operation.Constant)
    let starts = ramps |> Array.map (fun ramp -> max ramp.Least (-widening * ramp.Width))

    let slopes =
        Array.map2 (fun ramp start -> 1.0 / max 1e-300 (min ramp.Most (widening * ramp.Width) - start)) ramps starts

    member _.Values: PackBuffer = buffer

    /// The derivatives by the price on each date, after `Reverse`.
    member _.ByPrices: PackBuffer = byPrices

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Ramp(index: int, a: inref<Pack>, b: inref<Pack>) : Pack =
        Vector512.MinNative(Vector512.MaxNative((a - b - splat starts[index]) * slopes[index], Pack.Zero), Pack.One)

    member this.Value(paths: ObservedPaths) : Pack =
        let values = buffer.Packs
        let prices = paths.Prices.Packs

        for i in varying do
            let node = &nodes[i]

            values[i] <-
                match node.Operation with
                | Operation.Price -> prices[int node.Value]
                | Operation.Add -> values[node.First] + values[node.Second]
                | Operation.Subtract -> values[node.First] - values[node.Second]
                | Operation.Multiply -> values[node.First] * values[node.Second]
                | Operation.Divide -> GraphOperations.Divide(&values[node.First], &values[node.Second], 0.0)
                | Operation.Max -> Vector512.MaxNative(values[node.First], values[node.Second])
                | Operation.Min -> Vector512.MinNative(values[node.First], values[node.Second])
                | Operation.Log -> GraphOperations.Log(&values[node.First], 0.0)
                | Operation.Exp -> GraphOperations.Exp(&values[node.First])
                | Operation.Sqrt -> Vector512.Sqrt(Vector512.MaxNative(values[node.First], Pack.Zero))
                | Operation.AtLeast
                | Operation.Above -> this.Ramp(i, &values[node.First], &values[node.Second])
                | Operation.If -> GraphOperations.Blend(&values[node.First], &values[node.Second], &values[node.Third])
                | _ -> paths.Survival

        exact.Total paths

    /// A node's derivative by its first operand and by its second, where it has two.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Partials(index: int, byFirst: outref<Pack>, bySecond: outref<Pack>) : unit =
        let values = buffer.Packs
        let node = &nodes[index]
        let one = Pack.One

        match node.Operation with
        | Operation.Divide ->
            byFirst <- GraphOperations.Divide(&one, &values[node.Second], 0.0)
            bySecond <- -byFirst * values[index]
        | Operation.Max
        | Operation.Min ->
            byFirst <- Vector512.Equals(values[index], values[node.First]) &&& one
            bySecond <- one - byFirst
        | Operation.Log ->
            byFirst <- Vector512.MaxNative(GraphOperations.Divide(&one, &values[node.First], 0.0), Pack.Zero)
        | Operation.Exp -> byFirst <- values[index]
        | Operation.Sqrt -> byFirst <- GraphOperations.Divide(&one, &values[index], 0.0) * 0.5
        | _ ->
            byFirst <- GraphOperations.IsBetween &values[index] &&& splat slopes[index]
            bySecond <- -byFirst

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.ReverseIf(index: int) : unit =
        let values = buffer.Packs
        let bars = bars.Packs
        let node = &nodes[index]
        let gap = GraphOperations.IsBetween &values[node.First] &&& (values[node.Second] - values[node.Third])
        bars[node.First] <- madd bars[index] gap bars[node.First]
        bars[node.Second] <- madd bars[index] values[node.First] bars[node.Second]
        bars[node.Third] <- madd bars[index] (Pack.One - values[node.First]) bars[node.Third]

    /// One sweep back through the last `Value`.
    member this.Reverse(paths: ObservedPaths) : unit =
        let values = buffer.Packs
        let bars = bars.Packs
        let mutable byFirst, bySecond = Pack.Zero, Pack.Zero
        bars.Clear()
        byPrices.Packs.Clear()

        for payment in graph.Payments do
            bars[payment.Amount] <- bars[payment.Amount] + splat paths.Discounts[payment.Date]

        for place in varying.Length - 1 .. -1 .. 0 do
            let i = varying[place]
            let node = &nodes[i]

            match node.Operation with
            | Operation.Price -> byPrices.Packs[int node.Value] <- bars[i]
            | Operation.Survival -> ()
            | Operation.If -> this.ReverseIf i
            | Operation.Add
            | Operation.Subtract ->
                bars[node.First] <- bars[node.First] + bars[i]

                bars[node.Second] <-
                    madd bars[i] (splat (if node.Operation = Operation.Add then 1.0 else -1.0)) bars[node.Second]
            | Operation.Multiply ->
                bars[node.First] <- madd bars[i] values[node.Second] bars[node.First]
                bars[node.Second] <- madd bars[i] values[node.First] bars[node.Second]
            | _ ->
                this.Partials(i, &byFirst, &bySecond)
                bars[node.First] <- madd bars[i] byFirst bars[node.First]

                if node.Second >= 0 then
                    bars[node.Second] <- madd bars[i] bySecond bars[node.Second]
