namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// Computes an expression graph on eight paths. An operation with no result, such as a division by zero, gives a NaN,
/// which counts only if it reaches a payment. A workspace: one thread at a time.
[<Sealed>]
type internal GraphEvaluator(graph: PayoffGraph, dates: float[]) =
    let nodes, buffer = graph.Nodes, PackBuffer graph.Nodes.Length
    let varying = [| 0 .. nodes.Length - 1 |] |> Array.filter (fun i -> nodes[i].Operation <> Operation.Constant)
    do nodes |> Array.iteri (fun i node -> buffer.Packs[i] <- splat node.Value)

    /// Where a lane's NaN or infinity began, along the operands that were used.
    let origin (lane: int) (start: int) =
        let value (index: int) = buffer.Packs[index][lane]

        let cause (node: Node) =
            if node.Operation = Operation.If && Double.IsFinite(value node.First) then
                Some(if value node.First = 1.0 then node.Second else node.Third)
            else
                PayoffGraphs.operands node |> Array.tryFind (value >> Double.IsFinite >> not)

        start
        |> Seq.unfold (fun index -> cause nodes[index] |> Option.map (fun next -> next, next))
        |> Seq.fold (fun _ -> id) start

    let refuse (total: Pack) =
        let lane = [ 0 .. Lanes - 1 ] |> List.find (fun lane -> not (Double.IsFinite total[lane]))
        let payment = graph.Payments |> Array.tryFind (fun own -> not (Double.IsFinite(buffer.Packs[own.Amount][lane])))

        let fault =
            match payment |> Option.map (fun own -> nodes[origin lane own.Amount].Operation) with
            | Some Operation.Divide -> "divides by zero"
            | Some Operation.Log -> "takes the logarithm of a number that is not positive"
            | Some Operation.Sqrt -> "takes the square root of a negative number"
            | _ -> "overflows"

        let time = payment |> Option.bind (fun own -> Array.tryItem own.Date dates) |> Option.defaultValue 0.0

        refusef
            Code.Overflow
            $"The payoff {fault} on a path, in the payment at {time:G4} years; guard that with a condition or a floor."

    member _.Values: PackBuffer = buffer

    /// Fills in every node.
    member _.Run(paths: ObservedPaths) : unit =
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
                | Operation.Divide -> GraphOperations.Divide(&values[node.First], &values[node.Second], nan)
                | Operation.Max -> Vector512.Max(values[node.First], values[node.Second])
                | Operation.Min -> Vector512.Min(values[node.First], values[node.Second])
                | Operation.Log -> GraphOperations.Log(&values[node.First], nan)
                | Operation.Exp -> GraphOperations.Exp(&values[node.First])
                | Operation.Sqrt -> Vector512.Sqrt values[node.First]
                | Operation.AtLeast -> GraphOperations.AtLeast(&values[node.First], &values[node.Second])
                | Operation.Above -> Pack.One - GraphOperations.AtLeast(&values[node.Second], &values[node.First])
                | Operation.If -> GraphOperations.Choose(&values[node.First], &values[node.Second], &values[node.Third])
                | _ -> paths.Survival

    /// The discounted sum of the payments, once the nodes are filled in.
    member _.Total(paths: ObservedPaths) : Pack =
        let values = buffer.Packs
        let mutable total = Pack.Zero

        for payment in graph.Payments do
            let discount = if payment.Date < 0 then paths.Discount else splat paths.Discounts[payment.Date]
            total <- madd values[payment.Amount] discount total

        total

    /// The same from the paths. It refuses a payment that is no number.
    member this.Value(paths: ObservedPaths) : Pack =
        this.Run paths
        let total = this.Total paths
        if Vector512.EqualsAll(total - total, Pack.Zero) then total else refuse total
