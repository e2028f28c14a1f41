module Smfbmj.Core.Tests.GreekErrorTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private flatten = Risks.flatten Inputs.whole

/// The share of the Greeks, but for those that are 0, whose two errors together cover their difference.
let private coverage (pairs: (Outcome * Outcome) seq) =
    [
        for found, truth in pairs do
            for miss, error in
                Array.zip (flatten (found.Risk.Distance truth.Risk)) (flatten (found.Errors.Plus truth.Errors)) do
                if miss > 0.0 then
                    if miss <= error then 1.0 else 0.0
    ]
    |> List.average

let private both first second trade =
    outcomeOf first true trade, outcomeOf second true trade

[<Fact>]
let ``The grid's errors cover the transform's Greeks, and are small`` () =
    let pairs =
        samples 40 (europeans onGrids |> Gen.filter isProcess)
        |> Seq.map (both onGrid standard)
        |> Seq.toList

    atMost (coverage pairs) 0.99

    for found, _ in pairs do
        atMost (1e-3 * abs found.Risk.Delta + 1e-4) found.Errors.Delta

[<Fact>]
let ``The transform's errors cover the series's Greeks`` () =
    let trades = europeans [ Markov ] |> Gen.filter _.Model.Law.IsNormalJumps

    let pairs =
        samples 40 trades
        |> Seq.map (both { standard with Method = Engine.Transform } standard)
        |> Seq.toList

    atMost (coverage pairs) 0.99

    for found, exact in pairs do
        atMost 1e-5 found.Errors.Delta
        atMost 1e-10 exact.Errors.Delta

[<Fact>]
let ``Beside the exercise boundary vega is right, or its error says that it is not`` () =
    let put =
        blackScholes 0.2 0.05 { Options.european -1.0 false 100.0 1.0 with Exercise = AnyTime }
        |> atSpot 80.9

    // QuantLib's QdFpAmericanEngine at high precision gives 0.115.
    for settings in [ standard; { onGrid with Tolerance = Some 1e-3 } ] do
        let found = outcomeOf settings true put
        near (found.Errors.By Input.Sigma0 + 1e-3) 0.115 (found.Risk.By Input.Sigma0)

[<Fact>]
let ``A calm Asian's gamma is that of its nearly normal mean`` () =
    let terms =
        { Options.european 1.0 false 100.0 0.00274 with
            Underlying = MeanPrice
            Dates.Schedule = EqualSteps 8
        }

    let found = outcomeOf (simulated 200_000L) true (blackScholes 0.02 0.0 terms)
    let deviation = 100.0 * 0.02 * sqrt (0.00274 * 9.0 * 17.0 / (6.0 * 64.0))
    near found.Errors.Gamma (1.0 / (deviation * sqrt System.Math.Tau)) found.Risk.Gamma
    atMost 0.3 found.Errors.Gamma

[<Fact>]
let ``The continuity correction of a Brownian motion is Broadie, Glasserman and Kou's`` () =
    let half = { Parameters.plain with SigmaH = 0.3; Hurst = 0.5 }

    near 1e-4 (0.5826 * 0.5 * 0.1) (ContinuityCorrection.forStep half (0.16 * 0.01) 0.01)

[<Fact>]
let ``A barrier within the gap of a very rough path leaves almost nothing, and no negative delta`` () =
    let found =
        blackScholes 0.01 0.0 { Options.european 1.0 false 100.0 0.25 with Lower = 99.0 }
        |> withModel (fun model -> { model with SigmaH = 0.17; Hurst = 0.135 })
        |> outcomeOf (simulated 8192L) true

    atMost 0.1 (found.Estimate.Price + found.Estimate.Error)
    atMost found.Risk.Delta 0.0

[<Fact>]
let ``Just outside the exercise region the grid's Greeks settle, on the integral equation's`` () =
    let put =
        blackScholes 0.2 0.05 { Options.european -1.0 false 100.0 1.0 with Exercise = AnyTime }
        |> atSpot 81.5

    let found, truth = both onGrid { standard with Tolerance = Some 1e-10 } put
    let vega (risk: Risk) = risk.By Input.Sigma0
    Assert.Empty found.Estimate.Doubts
    Assert.Equal((estimate onGrid put).Price, found.Estimate.Price)
    near (vega found.Errors) (vega truth.Risk) (vega found.Risk)
    atMost (0.01 * vega truth.Risk) (vega found.Errors)

let private americanPut sigma maturity market =
    { blackScholes sigma 0.0 { Options.european -1.0 false 100.0 maturity with Exercise = AnyTime } with
        Market = market
    }

[<Fact>]
let ``Beside the exercise boundary the grid's error covers the integral equation's vanna`` () =
    let put = americanPut 0.33257 2.0585402366964316 (flat 62.11696359836371 0.069962 0.0173114)
    let found, exact = both onGrid { standard with Tolerance = Some 1e-10 } put
    near (min found.Errors.Vanna 0.03) exact.Risk.Vanna found.Risk.Vanna

[<Fact>]
let ``A spot that the grid exercises at has an error for the time value that it may have`` () =
    let put = americanPut 0.38571 6.754408449323919 (flat 31.729984324228266 0.0246269 0.00968636)
    let found = estimate onGrid put
    near (min found.Error 1e-3) (estimate { standard with Tolerance = Some 1e-10 } put).Price found.Price

[<Fact>]
let ``Rho is within its error while a gamma beside the barrier takes many more grids`` () =
    let call =
        { Options.european 1.0 false 122.35 0.3667 with Lower = 99.82; Rebate = 1.0 }
        |> blackScholes 0.3223 0.05
        |> withModel (fun model ->
            { model with
                Dynamics = Markov
                SigmaH = 0.23
                Hurst = 0.413
                Intensity = Piecewise.Flat 1.32
                Law = NormalJumps(-0.1466, 0.098)
            })

    let found = outcomeOf standard true call

    let moved h =
        (estimate { standard with Tolerance = Some 1e-9 } (bump Input.Rate h call)).Price

    near (min (found.Errors.By Input.Rate + 1e-6) 1e-4) ((moved 1e-3 - moved -1e-3) / 2e-3) (found.Risk.By Input.Rate)

[<Fact>]
let ``A digital's errors count the jumps into its call spread that no path showed`` () =
    let digital =
        Options.european 1.0 true 99.53 0.003
        |> blackScholes 0.33 0.03
        |> withModel (fun model -> { model with Intensity = Piecewise.Flat 1.8; Law = NormalJumps(-0.1, 0.2) })

    let pairs = [ for seed in 1UL .. 12UL -> both { simulated 30_000L with Seed = seed } standard digital ]
    atMost (coverage pairs) 0.99

    for found, exact in pairs do
        atMost (0.15 * exact.Risk.Delta) found.Errors.Delta
