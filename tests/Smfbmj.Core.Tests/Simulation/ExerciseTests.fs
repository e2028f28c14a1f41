module Smfbmj.Core.Tests.ExerciseTests

open Smfbmj.Core
open Smfbmj.Core.Tests.SteppedTests
open Xunit

let private put = { Options.european -1.0 false 105.0 0.5 with Exercise = AnyTime }
let private loose = { standard with Tolerance = Some 0.01 }

[<Fact>]
let ``On a variance that stands still the bounds hold the grid's price`` () =
    for terms in
        [
            put
            { put with Sign = 1.0; Strike = 90.0; Exercise = OnSchedule(EqualSteps 3) }
            { put with Lower = 85.0; Upper = 110.0; Rebate = 1.0 }
            { put with Lower = 85.0; Dates.Schedule = EqualSteps 4 }
        ] do
        let stepped, plain = still terms
        let dividends = paying [ 0.3, 3.0 ]
        let exact, sampled = estimate standard (dividends plain), estimate loose (dividends stepped)
        near sampled.Error exact.Price sampled.Price
        Assert.Empty sampled.Doubts

[<Fact>]
let ``Its Greeks are the grid's`` () =
    let stepped, plain = still put
    let exact, sampled = risk standard plain, outcomeOf { loose with Paths = Some 8192L } true stepped

    let flatten (risk: Risk) =
        Risks.flatten Inputs.whole[3..] risk |> Array.removeAt 2

    for expected, actual, error in Array.zip3 (flatten exact) (flatten sampled.Risk) (flatten sampled.Errors) do
        near error expected actual

    atMost 0.03 sampled.Errors.Delta

/// The expected values are from QuantLib's finite differences for Heston's model, whose price is good to 0.005.
[<Fact>]
let ``With a variance that moves, its Greeks are those of a two-dimensional grid`` () =
    let heston =
        { Models.noVariance with
            Initial = 0.04
            Mean = Piecewise.Flat 0.04
            Reversion = 2.0
            Volatility = 0.5
            Correlation = -0.7
        }

    let trade = blackScholes 0.0 0.05 put |> withModel (Models.withVariance (fun _ -> heston))
    let outcome = outcomeOf { loose with Paths = Some 16384L } true trade
    let flatten = Risks.flatten [| Input.Rate; Input.Variance0; Input.VarianceVol |] >> Array.removeAt 2
    near (outcome.Estimate.Error + 0.005) 6.805 outcome.Estimate.Price
    atMost 0.1 outcome.Estimate.Error

    [| -0.5361; 0.04896; -15.135; 44.25; -1.686 |]
    |> Array.iteri (fun i expected ->
        let error = (flatten outcome.Errors)[i]
        near error expected (flatten outcome.Risk).[i]
        atMost ([| 0.06; 0.4; 0.25; 0.15; 0.4 |][i] * abs expected) error)

[<Fact>]
let ``Deep in the money it is exercised today`` () =
    let outcome = outcomeOf { loose with Paths = Some 2048L } true (fst (still { put with Strike = 200.0 }))
    Assert.Equal((100.0, -1.0, 0.0), (outcome.Estimate.Price, outcome.Risk.Delta, outcome.Risk.Gamma))

[<Fact>]
let ``The dual bound sees what a poor policy gives up`` () =
    let stepped, plain = still { put with Strike = 115.0; Exercise = OnSchedule(EqualSteps 4) }
    let law = ExerciseLaw(stepped, [| 1; 1; 1; 1 |], None)

    // Going on seems worth so much that this holder never exercises, and so has the European.
    let never =
        LongstaffSchwartz.regressions standard.Run 8000 law
        |> Array.map (fun rule -> { rule with Coefficients = rule.Coefficients |> Array.map (Array.updateAt 5 1e9) })

    let gap = DualityGap.measure { standard.Run with MostWork = 1e8 } 0.02 (law, never)
    let premium = price plain - price (withTerms Options.vanilla plain)
    atMost (gap.Price + gap.Error) premium
    atMost (2.0 * premium) gap.Price

[<Fact>]
let ``With memory an American is refused, and the advice has a price`` () =
    let trade = { baseBarrier Process with Contract = { put with Strike = 4200.0 } }
    refuses "bermudan" (fun () -> price trade)

    let bermudan =
        estimate standard (trade |> withTerms (fun terms -> { terms with Exercise = OnSchedule(EqualSteps 12) }))

    Assert.Empty bermudan.Doubts
    atMost (bermudan.Price - bermudan.Error) (price (withTerms Options.vanilla trade))

[<Fact>]
let ``At H = 0.5 the derivative by H is flagged as markov's`` () =
    let trade = fst (still put) |> withModel (fun model -> { model with SigmaH = 0.1 })
    Assert.Contains(MarkovHurst, (outcomeOf { loose with Paths = Some 512L } true trade).Estimate.Doubts)
