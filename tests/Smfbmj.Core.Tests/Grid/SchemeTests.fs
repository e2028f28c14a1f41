module Smfbmj.Core.Tests.SchemeTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

/// The orders that random barriers show. A leading error term can vanish by chance, so claims are about most of them.
let private orders settings inTime (trades: OptionTrade[]) =
    trades
    |> Array.map (fun trade ->
        Studies.observedOrder
            [| for _, _, value in Studies.convergence settings (Trades.ofOption trade) inTime 3 -> value |]
            2
        |> Option.get)

let private live choices =
    knockOuts choices
    |> Gen.where (fun trade ->
        trade.Contract.Lower + 5.0 < trade.Contract.Strike
        && trade.Contract.Strike < trade.Contract.Upper - 5.0)
    |> samples 30

let private mostlyNear (expected: float) (observed: float[]) =
    let close = observed |> Array.filter (fun order -> abs (order - expected) < 0.1)
    Assert.True(close.Length * 10 >= observed.Length * 9, $"expected {expected}, found %A{observed}")

[<Fact>]
let ``the order in space is 2`` () =
    mostlyNear 2.0 (orders (fixedGrid 120 16 2) false (live onGrids))

[<Theory; InlineData 1; InlineData 2>]
let ``the order in time is that of the scheme`` (order: int) =
    mostlyNear (float order) (orders (fixedGrid 60 64 order) true (live onGrids))

[<Fact>]
let ``the paper's hypothesis of order 1 + H is rejected`` () =
    let trades = live [ Fractional ]

    Array.zip trades (orders (fixedGrid 60 64 1) true trades)
    |> Array.iter (fun (trade, order) ->
        Assert.True(
            abs (order - 1.0) < abs (order - 1.0 - trade.Model.Hurst),
            $"order {order} at H = {trade.Model.Hurst}"
        ))

let private growth settings trade weight =
    let _, norms, bound = Studies.stability settings (Trades.ofOption trade) weight
    Array.max norms / norms[0], bound

let private corridors =
    Gen.map2
        (fun (lower, upper) -> withTerms (fun terms -> { terms with Lower = lower; Upper = upper }))
        (Gen.zip (logBetween 5.0 75.0) (logBetween 130.0 2000.0))
        (europeans onGrids)

/// With 1,500 cells and 2 to 30 steps, Δt/Δx² is 10³ to 10⁷ times the paper's restriction.
[<Fact>]
let ``the energy norm stays within the model's bound at any ratio of step to cell`` () =
    forAll 60 (Gen.zip3 corridors (Gen.elements [ 2; 5; 30 ]) (Gen.elements [ 1; 2 ])) (fun (trade, steps, order) ->
        for weight in [ EnergyNorm.Decaying; EnergyNorm.Growing ] do
            let found, bound = growth (fixedGrid 1500 steps order) trade weight
            atMost (1.02 * bound) found)

[<Fact>]
let ``the paper's constant of 1 fails for both of its weights`` () =
    let corridor = { Options.european -1.0 true 100.0 2.0 with Lower = 4.0; Upper = 2500.0 }

    for dynamics in onGrids do
        let trade = { Contract = corridor; Model = { baseModel with Dynamics = dynamics }; Market = flat 100.0 0.0 0.4 }

        for weight in [ EnergyNorm.Decaying; EnergyNorm.Growing ] do
            atMost (fst (growth (fixedGrid 1000 50 1) trade weight)) 1.01

[<Fact>]
let ``the norm of a known function`` () =
    let nodes = [| -1.0 .. 1e-4..1.00005 |]
    near 1e-7 (sqrt (2.0 + sinh 2.0)) (EnergyNorm.norm EnergyNorm.Growing nodes (Array.create nodes.Length 1.0))

    near
        1e-7
        (sqrt (atan (exp 1.0) - atan (exp -1.0)))
        (EnergyNorm.norm EnergyNorm.Decaying nodes (Array.create nodes.Length 1.0))

[<Fact>]
let ``the fast history and plain iteration give what the direct sum and BiCGStab give`` () =
    forAll 8 (Gen.zip (barriers [ Fractional ]) (Gen.choose (129, 700))) (fun (trade, steps) ->
        let fast = fixedGrid 37 steps 2

        let _, expected, _ =
            Studies.curve
                { fast with Scheme = { fast.Scheme with DirectHistory = true; AlwaysKrylov = true } }
                (Trades.ofOption trade)

        let _, found, _ = Studies.curve fast (Trades.ofOption trade)
        Array.iter2 (fun a b -> near (1e-6 * (1.0 + abs a)) a b) expected found)

[<Fact>]
let ``the paper's algorithm comes near the base case and knows its error`` () =
    let paper =
        { (fixedGrid 400 1000 1).Scheme with
            Mesh = MeshKind.Geometric
            HermiteJumps = true
            AlwaysKrylov = true
            DirectHistory = true
            HighestSpot = Some 8000.0
        }

    let result = estimate { onGrid with Scheme = paper } (baseBarrier Fractional)
    near 0.05 155.304584 result.Price
    near result.Error 155.304584 result.Price
    Assert.NotEmpty result.Doubts
