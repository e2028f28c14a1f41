namespace Smfbmj.Core

open System.Collections.Generic

/// What a node of an expression graph computes. A condition is 1 where it holds, and otherwise 0.
type internal Operation =
    | Constant = 0
    | Price = 1
    | Reference = 2
    | Notional = 3
    | Add = 4
    | Subtract = 5
    | Multiply = 6
    | Divide = 7
    | Max = 8
    | Min = 9
    | Log = 10
    | Exp = 11
    | Sqrt = 12
    | AtLeast = 13
    | Above = 14
    /// The second operand where the first holds, and otherwise the third.
    | If = 15
    /// The probability that a continuously monitored barrier was not hit. Only built-in products have it.
    | Survival = 16

/// `Value` is a constant's, or the index of a price's date. Operands are earlier nodes, and −1 where there is none.
[<Struct>]
type internal Node = { Operation: Operation; Value: float; First: int; Second: int; Third: int }

[<Struct>]
type internal Payment = { Date: int; Amount: int }

/// A payoff as data: payments on some of its dates, whose amounts are nodes.
type internal PayoffGraph = { DateCount: int; Nodes: Node[]; Payments: Payment[] }

/// A payoff's value as it is being written. Immutable.
[<Sealed>]
type internal Expression(operation: Operation, value: float, operands: Expression[]) =
    member _.Operation: Operation = operation
    member _.Value: float = value
    member _.Operands: Expression[] = operands

    /// The last date whose price it needs, or −1.
    member val KnownOn: int =
        if operation = Operation.Price then
            int value
        else
            operands |> Array.fold (fun last one -> max last one.KnownOn) -1

    member val Depth: int = 1 + (operands |> Array.fold (fun most one -> max most one.Depth) 0)

module internal PayoffGraphs =
    /// The limits on a payoff of the caller's own. They allow 25 operations on each day of 15 years.
    [<Literal>]
    let MostNodes = 100_000

    [<Literal>]
    let MostDepth = 20_000

    [<Literal>]
    let MostDates = 10_000

    let arity (operation: Operation) : int =
        match operation with
        | Operation.Constant
        | Operation.Price
        | Operation.Reference
        | Operation.Notional
        | Operation.Survival -> 0
        | Operation.Log
        | Operation.Exp
        | Operation.Sqrt -> 1
        | Operation.If -> 3
        | _ -> 2

    let operands (node: Node) : int[] =
        Array.take (arity node.Operation) [| node.First; node.Second; node.Third |]

    let node (operation: Operation) (value: float) (places: int[]) : Node =
        let place (index: int) =
            if index < places.Length then places[index] else -1

        { Operation = operation; Value = value; First = place 0; Second = place 1; Third = place 2 }

    let isComparison (node: Node) : bool =
        node.Operation = Operation.AtLeast || node.Operation = Operation.Above

    let uses (operation: Operation) (graph: PayoffGraph) : bool =
        graph.Nodes |> Array.exists (fun node -> node.Operation = operation)

    /// A result for each node, from the node and its operands' results.
    let scan (compute: Node -> 'T[] -> 'T) (graph: PayoffGraph) : 'T[] =
        let found = Array.zeroCreate graph.Nodes.Length

        graph.Nodes
        |> Array.iteri (fun i node -> found[i] <- compute node (operands node |> Array.map (Array.get found)))

        found

    /// The graph's nodes as expressions again.
    let expressions (graph: PayoffGraph) : Expression[] =
        graph |> scan (fun node own -> Expression(node.Operation, node.Value, own))

    /// The graph of some payments, each with its date. Equal expressions become one node, and unused ones none.
    let ofPayments (dateCount: int) (payments: (int * Expression)[]) : PayoffGraph =
        let nodes, known = ResizeArray(), Dictionary<Node, int>()
        let places = Dictionary<Expression, int>(HashIdentity.Reference)
        // Not by recursion, since a sum over many dates is as deep as they are many.
        let pending = Stack(payments |> Array.map snd |> Array.rev)

        while pending.Count > 0 do
            let next = pending.Peek()

            match next.Operands |> Array.tryFind (places.ContainsKey >> not) with
            | Some operand -> pending.Push operand
            | None ->
                let own = node next.Operation next.Value (next.Operands |> Array.map (fun one -> places[one]))

                if known.TryAdd(own, nodes.Count) then
                    nodes.Add own

                places[pending.Pop()] <- known[own]

        {
            DateCount = dateCount
            Nodes = nodes.ToArray()
            Payments = payments |> Array.map (fun (date, amount) -> { Date = date; Amount = places[amount] })
        }

    let requireShallow (expression: Expression) : Expression =
        if expression.Depth > MostDepth then
            refusef Code.OverLimit $"The payoff is over {MostDepth} operations deep, which is the limit."

        expression

    let requireDate (dateCount: int) (date: float) : unit =
        if not (date >= 0.0 && date < float dateCount && date = floor date) then
            refusef Code.InvalidInput $"The payoff has no date {date}: its {dateCount} dates count from 0."

    let requireKnown (date: int) (amount: Expression) : unit =
        if amount.KnownOn > date then
            refusef
                Code.InvalidInput
                $"The payment on date {date} uses the price on date {amount.KnownOn}, which is not yet known then."

    let private requireNode (graph: PayoffGraph) (index: int) (node: Node) : unit =
        for operand in operands node do
            if operand < 0 || operand >= graph.Nodes.Length then
                refusef Code.InvalidInput $"Node {index} uses node {operand}, which does not exist."
            elif operand >= index then
                refusef
                    Code.InvalidInput
                    $"Node {index} uses node {operand}, which is not an earlier one, so the graph may have a cycle."

        if node.Operation = Operation.Price then
            requireDate graph.DateCount node.Value
        elif System.Double.IsNaN node.Value || abs node.Value > 1e100 then
            refusef Code.InvalidInput $"The payoff has the constant {node.Value}; it must be a number within ±1e100."

    let private isCondition (node: Node) (operands: bool[]) : bool =
        if node.Operation = Operation.If && not operands[0] then
            refusef Code.InvalidInput $"An If chooses by node {node.First}, which is no condition."

        isComparison node
        || (node.Operation = Operation.Constant && (node.Value = 0.0 || node.Value = 1.0))
        || (node.Operation = Operation.If && operands[1] && operands[2])

    /// Checks a caller's graph, in time that is linear in its size.
    let validated (graph: PayoffGraph) : PayoffGraph =
        Require.between "The number of dates" (float graph.DateCount) 1.0 (float MostDates)
        Require.between "The number of payments" (float graph.Payments.Length) 1.0 (float MostNodes)
        Require.between "The number of nodes" (float graph.Nodes.Length) 1.0 (float MostNodes)
        Array.iteri (requireNode graph) graph.Nodes
        scan isCondition graph |> ignore
        let all = Array.map requireShallow (expressions graph)

        for payment in graph.Payments do
            requireDate graph.DateCount (float payment.Date)

            if payment.Amount < 0 || payment.Amount >= all.Length then
                refusef Code.InvalidInput $"A payment is of node {payment.Amount}, which does not exist."

            requireKnown payment.Date all[payment.Amount]

        graph
