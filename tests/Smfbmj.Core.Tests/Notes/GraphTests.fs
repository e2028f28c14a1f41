module Smfbmj.Core.Tests.GraphTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private dates = [| 0.25; 0.5; 1.0 |]

/// Expressions that are defined everywhere, each with the same function on plain numbers.
[<TailCall>]
let rec private grow (random: System.Random) (left: int) (made: (Expression * (float[] -> float)) list) =
    if left = 0 then
        made.Head
    else
        let pick () = made[random.Next(min 5 made.Length)]
        let (a, f), (b, g), (c, h) = pick (), pick (), made[random.Next made.Length]

        let apply operation operands =
            Expressions.apply operation (Array.ofList operands)

        let positive = apply Operation.Add [ apply Operation.Multiply [ b; b ]; Expressions.one ]

        let next =
            match random.Next 9 with
            | 0 -> apply Operation.Add [ a; c ], fun x -> f x + h x
            | 1 -> apply Operation.Subtract [ a; c ], fun x -> f x - h x
            | 2 -> apply Operation.Multiply [ a; c ], fun x -> f x * h x
            | 3 -> apply Operation.Divide [ a; positive ], fun x -> f x / (g x * g x + 1.0)
            | 4 -> apply Operation.Max [ a; c ], fun x -> max (f x) (h x)
            | 5 -> apply Operation.Exp [ apply Operation.Min [ a; Expressions.one ] ], fun x -> exp (min (f x) 1.0)
            | 6 -> apply Operation.Log [ positive ], fun x -> log (g x * g x + 1.0)
            | 7 -> apply Operation.Sqrt [ positive ], fun x -> sqrt (g x * g x + 1.0)
            | _ -> apply Operation.If [ apply Operation.Above [ a; c ]; b; c ], fun x -> if f x > h x then g x else h x

        grow random (left - 1) (next :: made)

let private forRandomGraphs check =
    forAll 200 (Gen.choose (0, 1_000_000)) (fun seed ->
        let random = System.Random seed
        let expression, plain = grow random 10 [ for i in 0..2 -> Expressions.price i, Array.item i ]
        let paths = { ObservedPaths.Create 3 with Discounts = [| 0.99; 0.98; 0.9 |] }

        for i in 0 .. 3 * Lanes - 1 do
            paths.Prices.Doubles[i] <- 0.5 + random.NextDouble()

        check (PayoffGraphs.ofPayments 3 [| 2, expression |]) plain paths)

[<Fact>]
let ``a graph computes what its expression does`` () =
    forRandomGraphs (fun graph plain paths ->
        let found = GraphEvaluator(graph, dates).Value paths

        for lane in 0 .. Lanes - 1 do
            let expected = 0.9 * plain (Array.init 3 (fun i -> paths.Prices.Packs[i][lane]))
            near (1e-12 * (1.0 + abs expected)) expected found[lane])

[<Fact>]
let ``its adjoint is the derivative of its smoothed value`` () =
    forRandomGraphs (fun graph _ paths ->
        let ramps = Array.create graph.Nodes.Length { Width = 0.3; Least = -infinity; Most = infinity }
        let smoothed = SmoothedGraph(graph, dates, ramps, 1.0)
        let value = smoothed.Value paths
        smoothed.Reverse paths

        for date in 0..2 do
            let price = paths.Prices.Packs[date]
            paths.Prices.Packs[date] <- price + System.Runtime.Intrinsics.Vector512.Create 1e-7
            let slope = (smoothed.Value paths - value) / 1e-7
            paths.Prices.Packs[date] <- price

            for lane in 0 .. Lanes - 1 do
                near (1e-4 * (1.0 + abs slope[lane])) slope[lane] (smoothed.ByPrices.Packs[date][lane]))
