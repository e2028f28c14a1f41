module Smfbmj.Core.Tests.EstimatorTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

/// The stated error is three standard errors; half as much again keeps a seeded suite of many cases clear of chance.
let private agrees settings (expected: float) trade =
    let result = estimate settings trade
    near (1.5 * result.Error + 1e-5) expected result.Price
    atMost (largestError settings trade) result.Error

let private memoryless =
    withModel (fun model -> if model.Hurst < 0.5 then { model with SigmaH = 0.0 } else { model with Hurst = 0.5 })

[<Fact>]
let ``discrete barriers agree with the grid where both apply`` () =
    let trades =
        Gen.oneof [ barriers [ Markov ]; barriers [ Process ] |> Gen.map memoryless ]
        |> onDates [ 1; 5; 12 ]

    forAll 40 trades (fun trade -> agrees (simulated 60_000L) (price trade) trade)

[<Fact>]
let ``irregular dates that end before expiry agree with the grid`` () =
    forAll 12 (barriers [ Markov ]) (fun plain ->
        let trade =
            plain
            |> withTerms (fun terms ->
                { terms with Dates.Schedule = OnDates(Array.map ((*) terms.Maturity) [| 0.02; 0.3; 0.35; 0.8 |]) })

        agrees (simulated 100_000L) (price trade) trade)

[<Fact>]
let ``continuous barriers agree with the grid where both apply`` () =
    forAll 10 (barriers [ Process ] |> Gen.map memoryless) (fun trade -> agrees (simulated 60_000L) (price trade) trade)

[<Fact>]
let ``the inverse stable clock agrees with the grid and the transform`` () =
    let untempered =
        withModel (fun model ->
            { model with Tempering = 0.0; SigmaH = (if model.SigmaH < 0.08 then 0.0 else model.SigmaH) })

    forAll
        40
        (Gen.oneof [ europeans [ Fractional ]; barriers [ Fractional ]; barriers [ Fractional ] ]
         |> Gen.map untempered)
        (fun trade -> agrees (simulated 30_000L) (price trade) trade)

[<Fact>]
let ``forced to simulate, Europeans agree with their series and transform`` () =
    forAll 30 (europeans [ Process ]) (fun trade -> agrees (simulated 50_000L) (price trade) trade)

[<Theory; InlineData 8; InlineData 0>]
let ``the stated error covers the truth as three standard errors should`` (dates: int) =
    let trade =
        baseBarrier Process
        |> memoryless
        |> withTerms (fun terms -> { terms with Dates.Schedule = (if dates = 0 then Continuous else EqualSteps dates) })

    let truth, runs = price trade, (if dates = 0 then 40UL else 400UL)

    let misses =
        [| for seed in 1UL .. runs -> estimate { simulated 4096L with Seed = seed } trade |]
        |> Array.map (fun result -> abs (result.Price - truth) / result.Error)

    atMost (0.01 * float runs + 1.0) (misses |> Array.filter (fun miss -> miss > 1.0) |> Array.length |> float)
    atMost (Array.average misses) 0.1

[<Fact>]
let ``the Merton control narrows the error and keeps the price`` () =
    let trade = baseBarrier Process |> withTerms (fun terms -> { terms with Dates.Schedule = EqualSteps 26 })
    let plain, controlled = estimate (simulated 199_999L) trade, estimate (simulated 200_000L) trade
    atMost (0.6 * plain.Error) controlled.Error
    atMost 0.3 controlled.Error
    near (controlled.Error + 0.11) 160.636 controlled.Price

[<Fact>]
let ``Asians and lookbacks match what can be known of them`` () =
    forAll 10 (callsAndPuts (europeans [ Process; Markov ])) (fun trade ->
        let terms, market = trade.Contract, trade.Market

        let observed underlying sign dates =
            { trade with
                Contract = { terms with Sign = sign; Underlying = underlying; Dates.Schedule = EqualSteps dates }
            }

        let run underlying sign dates =
            estimate (simulated 50_000L) (observed underlying sign dates)

        agrees (simulated 5000L) (price trade) (observed BestPrice terms.Sign 1)

        let forward =
            [ 1.0 .. 6.0 ]
            |> List.averageBy (fun i ->
                100.0 * exp ((market.Rate.Rates[0] - market.Yield.Rates[0]) * terms.Maturity * i / 6.0))

        let call, put = run MeanPrice 1.0 6, run MeanPrice -1.0 6

        atMost (largestError (simulated 50_000L) trade) (max call.Error put.Error)

        near
            (call.Error + put.Error)
            (exp (-market.Rate.Rates[0] * terms.Maturity) * (forward - terms.Strike))
            (call.Price - put.Price))

/// A lookback call is the integral over levels of the chance to reach each, which the grid gives as digital knock-ins.
[<Fact>]
let ``a lookback is the integral of one-touch options`` () =
    let trade =
        baseBarrier Markov
        |> withTerms (fun terms -> { Options.vanilla terms with Dates.Schedule = EqualSteps 4 })

    let touch level =
        price (
            trade
            |> withTerms (fun terms -> { terms with Digital = true; Strike = 1.0; Upper = level; KnockIn = true })
        )

    let expected = MathNet.Numerics.Integration.GaussLegendreRule.Integrate(touch, 4200.0, 11000.0, 24)
    agrees (simulated 400_000L) expected (trade |> withTerms (fun terms -> { terms with Underlying = BestPrice }))

[<Theory; InlineData 6; InlineData 0>]
let ``simulated Greeks agree with the adjoint within their errors`` (dates: int) =
    let trades =
        barriers [ Markov ]
        |> Gen.map (
            withTerms (fun terms ->
                { terms with Dates.Schedule = (if dates = 0 then Continuous else EqualSteps dates) })
        )

    forAll (if dates = 0 then 2 else 10) trades (fun trade ->
        let outcome = outcomeOf (simulated 20_000L) true trade

        let found, errors = Risks.flatten Inputs.whole outcome.Risk, Risks.flatten Inputs.whole outcome.Errors

        capGreeks trade outcome

        Risks.flatten Inputs.whole (risk standard trade)
        |> Array.iteri (fun i expected -> near (1.5 * errors[i] + 1e-6) expected found[i]))

[<Fact>]
let ``with no jumps the simulated derivative by the intensity is still right`` () =
    let trade =
        baseBarrier Markov
        |> withModel (fun model -> { model with Intensity = Piecewise.Flat 0.0 })
        |> withTerms (fun terms -> { terms with Dates.Schedule = EqualSteps 5 })

    let outcome = outcomeOf (simulated 50_000L) true trade
    let error = outcome.Errors.By Input.Intensity
    near error ((risk standard trade).PresentValue.By Input.Intensity) (outcome.Risk.By Input.Intensity)
    atMost 3.0 error

/// With memory nothing else prices these, so the check is a difference of prices on the same paths.
[<Fact>]
let ``pathwise Greeks under the process are the differences of its prices`` () =
    let schedules =
        Gen.elements
            [
                (fun _ -> EqualSteps 7)
                (fun maturity -> OnDates [| 0.1 * maturity; 0.45 * maturity; 0.8 * maturity |])
            ]

    let observed =
        Gen.map2
            (fun underlying -> withTerms (fun terms -> { terms with Underlying = underlying }))
            (Gen.elements [ MeanPrice; BestPrice ])
            (europeans [ Process ])

    forAll 8 (Gen.zip (Gen.oneof [ barriers [ Process ]; observed ]) schedules) (fun (plain, schedule) ->
        let dated = withTerms (fun terms -> { terms with Dates.Schedule = schedule terms.Maturity })
        let outcome = outcomeOf (simulated 40_000L) true (dated plain)
        capGreeks plain outcome

        for input in [ Input.Sigma0; Input.SigmaH; Input.Hurst; Input.FirstJump; Input.Rate; Input.Maturity ] do
            let moved h =
                (estimate (simulated 190_000L) (dated (bump input h plain))).Price

            let expected = (moved 0.012 - moved -0.012) / 0.024

            near
                (2.0 * outcome.Errors.By input + 0.02 * (abs expected + outcome.Estimate.Price))
                expected
                (outcome.Risk.By input))
