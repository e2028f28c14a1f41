module Smfbmj.Core.Tests.SteppedTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private call = Options.european 1.0 false 100.0 0.5

/// Like the fit to the S&P 500 in March 2020: the variance is often 0, and the price can hardly rise against it.
let internal crash =
    {
        Initial = 0.26
        Mean = Piecewise([| 0.1 |], [| 0.0; 0.4 |])
        Reversion = 1.1
        Volatility = 2.7
        Correlation = -0.999
        Roughness = 0.5
    }

let internal under variance terms =
    {
        Contract = terms
        Model =
            { Parameters.plain with
                Sigma0 = Piecewise.Flat 0.05
                Intensity = Piecewise.Flat 1.0
                Law = KouJumps(0.3, 20.0, 7.0)
            }
            |> Models.withVariance (fun _ -> variance)
        Market = flat 100.0 0.05 0.01
    }

/// A variance that stays at 0.04, and the same trade with that added to σ0².
let internal still terms =
    let trade = under { crash with Initial = 0.04; Mean = Piecewise.Flat 0.04; Volatility = 0.0; Roughness = 0.2 } terms

    trade,
    trade
    |> withModel (fun model ->
        { Models.withVariance (fun _ -> Models.noVariance) model with Sigma0 = Piecewise.Flat(sqrt 0.0425) })

let private agree (expected: Estimate) (actual: Estimate) =
    near (expected.Error + actual.Error) expected.Price actual.Price
    atMost 0.03 (actual.Error / max 1.0 expected.Price)

[<Fact>]
let ``The sum of exponentials is the kernel`` () =
    forAll 200 (Gen.zip (between 0.501 0.9999) (between -5.0 0.0)) (fun (alpha, logTime) ->
        let t = 2.0 * exp logTime
        let sum = RoughKernel.factors alpha 0.01 2.0 |> Array.sumBy (fun one -> one.Weight * exp (-one.Rate * t))
        near 1e-3 1.0 (sum * MathNet.Numerics.SpecialFunctions.Gamma alpha / t ** (alpha - 1.0)))

[<Fact>]
let ``A step's expected variance is the integral of the forward variance`` () =
    forAll 10 (between 0.03 0.5) (fun hurst ->
        let variance = { crash with Roughness = hurst; Reversion = 4.0 }
        let expected = [ 0.5 .. 1999.5 ] |> List.averageBy (fun i -> ForwardVariance.at variance (i / 2000.0))

        near
            1e-4
            expected
            (Array.last (VarianceSteps(variance, Schedules.timesOf 1.0 (EqualSteps 64)).ExpectedVariance(0, 63))))

[<Fact>]
let ``The chance of clearing a barrier has the known limits`` () =
    forAll 100 (Gen.zip3 (between 0.4 2.0) (between 0.05 2.0) (between 0.01 3.0)) (fun (d0, d1, gap) ->
        let clear d1 gap correlation =
            (Bridges.clear
                (Pack.One * d0)
                (Pack.One * (d1: float))
                (Pack.One * (gap: float))
                (Pack.One * (correlation: float)))[0]

        let bridge = 1.0 - exp (-2.0 * d0 * d1)
        near 1e-5 bridge (clear d1 gap 0.0)
        near 1e-3 bridge (clear d1 1e4 -0.8)
        // Chung's law of the height of a Brownian excursion.
        let excursion =
            1.0
            + 2.0
              * List.sumBy (fun k -> (1.0 - pown (2.0 * k * d0) 2) * exp (-2.0 * pown (k * d0) 2)) [ 1.0 .. 20.0 ]

        near 1e-3 excursion (clear d0 1e-4 (1e-9 - 1.0)))

[<Theory>]
[<InlineData(0.5)>]
[<InlineData(0.05)>]
let ``Simulated Europeans and their Greeks are the transform's`` hurst =
    let trade = under { crash with Roughness = hurst } { call with Strike = 108.0 }
    let exact, sampled = outcomeOf standard true trade, outcomeOf (simulated 30_000L) true trade
    agree exact.Estimate sampled.Estimate
    let flatten = Risks.flatten (Trades.inputs trade.Model trade.Market)

    for expected, actual, error in Array.zip3 (flatten exact.Risk) (flatten sampled.Risk) (flatten sampled.Errors) do
        near error expected actual

    capGreeks trade sampled
    atMost 0.04 sampled.Errors.Delta

[<Fact>]
let ``A variance that stands still prices every trade as the plain model does`` () =
    for terms in
        [
            { call with Lower = 92.0; Rebate = 3.0 }
            { call with Upper = 125.0; KnockIn = true; Rebate = 1.0 }
            { call with Lower = 80.0; Upper = 130.0 }
            { call with Maturity = 0.02; Lower = 98.0; Upper = 102.0; Rebate = 5.0 }
            { call with Lower = 95.0; Dates.Schedule = EqualSteps 100; Rebate = 2.0 }
            { call with Lower = 101.0; Dates.Schedule = EqualSteps 5; Hit = Some false }
            { call with
                Underlying = MeanPrice
                Dates.Schedule = OnDates [| 0.1; 0.25; 0.4 |]
                Dates.Fixings = [| 104.0 |]
            }
            { call with Underlying = BestPrice; Dates.Schedule = EqualSteps 10; Sign = -1.0 }
            { Options.floating 1.0 0.5 with Underlying = BestPrice; Dates.Schedule = EqualSteps 10 }
            call
        ] do
        let stepped, plain = still terms
        let dividends = paying [ 0.11, 2.0; 0.25, 1.0 ]
        agree (estimate standard (dividends plain)) (estimate (simulated 100_000L) (dividends stepped))

[<Fact>]
let ``A barrier's Greeks on such a variance are the grid's`` () =
    let stepped, plain = still { call with Lower = 90.0; Rebate = 1.0 }
    let exact, sampled = risk standard plain, outcomeOf (simulated 20_000L) true stepped
    capGreeks stepped sampled

    let flatten (risk: Risk) =
        Risks.flatten Inputs.whole[3..] risk |> Array.removeAt 2

    for expected, actual, error in Array.zip3 (flatten exact) (flatten sampled.Risk) (flatten sampled.Errors) do
        near error expected actual

[<Fact>]
let ``With memory too it is the process's own price`` () =
    let remembering = withModel (fun model -> { model with SigmaH = 0.1; Hurst = 0.35 })

    for schedule in [ Continuous; EqualSteps 12 ] do
        let stepped, plain = still { call with Lower = 90.0; Dates.Schedule = schedule }
        agree (estimate standard (remembering plain)) (estimate (simulated 200_000L) (remembering stepped))

/// With ρ = −1, no reversion and no drift, log S = (V_0 − V)/ν − ½∫V dt never passes V_0/ν.
/// A plain Brownian bridge would take most paths past it.
[<Fact>]
let ``A barrier that the price cannot reach is all but never hit`` () =
    let trade =
        { under { crash with Correlation = -1.0; Reversion = 0.0 } { call with Upper = 112.0 } with
            Market = flat 100.0 0.0 0.0
        }
        |> withModel (fun model -> { model with Sigma0 = Piecewise.Flat 0.0; Intensity = Piecewise.Flat 0.0 })

    agree (estimate standard (withTerms Options.vanilla trade)) (estimate { standard with Tolerance = Some 0.02 } trade)

[<Fact>]
let ``A rough memory under markov is monitored through its first instants`` () =
    let trade =
        { blackScholes 0.1 0.03 { call with Sign = -1.0; Maturity = 0.25; Lower = 99.0; Rebate = 10.0 } with
            Market = flat 100.0 0.03 0.0
        }
        |> withModel (fun model -> { model with Dynamics = Markov; SigmaH = 0.1; Hurst = 0.05 })

    agree (estimate standard trade) (estimate { standard with Method = Engine.Simulation } trade)

[<Fact>]
let ``A variance too small for the transform leaves the paths without its controls`` () =
    let trade =
        blackScholes 0.0 0.03 { call with Strike = 90.0; Lower = 85.0 }
        |> withModel (Models.withVariance (fun _ -> { crash with Initial = 1e-12; Mean = Piecewise.Flat 0.0 }))

    let found = estimate standard trade
    near 1e-3 (100.0 - 90.0 * exp -0.015) found.Price
    Assert.Empty found.Doubts
