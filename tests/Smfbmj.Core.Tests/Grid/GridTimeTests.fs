module Smfbmj.Core.Tests.GridTimeTests

open FsCheck.FSharp
open MathNet.Numerics.Integration
open Smfbmj.Core
open Xunit

let private onGridKinds =
    Gen.oneof
        [
            europeans [ Markov ]
            barriers [ Markov ]
            barriers [ Markov ] |> onDates [ 5 ]
            bermudans (europeans [ Markov ])
            bermudans (knockOuts [ Markov ])
        ]

let private inTime trades = trades |> withCurves |> withCash

[<Fact>]
let ``a flat list equals its number`` () =
    let asian = withTerms (fun terms -> { terms with Underlying = MeanPrice; Dates.Schedule = EqualSteps 6 })

    forAll
        30
        (Gen.oneof
            [
                onGridKinds
                americans
                barriers [ Process ] |> onDates [ 5 ]
                europeans [ Process ] |> Gen.map asian
            ])
        (fun trade ->
            let model, market, settings = trade.Model, trade.Market, { standard with Paths = Some 2000L }

            let curve (flat: ZeroCurve) =
                ZeroCurve([| 0.07; 0.3; 0.9 |], Array.create 3 flat.Rates[0])

            let steps (flat: Piecewise) =
                Piecewise([| 0.05; 0.4 |], Array.create 3 flat.Today)

            let listed =
                { trade with
                    Model = { model with Sigma0 = steps model.Sigma0; Intensity = steps model.Intensity }
                    Market = { market with Rate = curve market.Rate; Yield = curve market.Yield }
                }

            near 1e-10 (estimate settings trade).Price (estimate settings listed).Price)

[<Fact>]
let ``along curves and steps the grid gives the series' Europeans and their Greeks`` () =
    forAll 30 (withCurves (europeans [ Markov ])) (fun trade ->
        let unit = scale trade (price trade)
        near (2e-6 * unit) (price trade) (estimate onGrid trade).Price

        Array.iter2
            (fun a b -> near (1e-3 * abs a + 2e-5 * unit) a b)
            (Risks.flatten Inputs.whole (risk standard trade))
            (Risks.flatten Inputs.whole (risk onGrid trade)))

/// The mean of f over a lognormal price, on panels that meet at the kinks given.
let private overLognormal forward (variance: float) (kinks: float list) (f: float -> float) =
    let price z =
        forward * exp (sqrt variance * z - 0.5 * variance)

    let cuts =
        [ -9.0 .. 0.5..9.0 ]
        @ (kinks |> List.map (fun kink -> (log (kink / forward) + 0.5 * variance) / sqrt variance))

    List.sort cuts
    |> List.pairwise
    |> List.sumBy (fun (a, b) -> GaussLegendreRule.Integrate((fun z -> f (price z) * exp (-0.5 * z * z)), a, b, 40))
    |> fun sum -> sum / sqrt (2.0 * System.Math.PI)

/// Ex-times from tomorrow to the expiry's morning, and amounts that can take the price to 0.
[<Fact>]
let ``one dividend is an integral of Black prices`` () =
    let cases =
        Gen.zip3
            (europeans [ Markov ])
            (Gen.elements [ 0.003; 0.4; 0.9; 0.9993 ])
            (Gen.elements [ 0.01; 2.0; 30.0; 85.0 ])

    forAll 60 cases (fun (plain, share, amount) ->
        let terms, t = plain.Contract, plain.Contract.Maturity
        let trade, rest = blackScholes 0.3 0.04 terms |> paying [ share * t, amount ], (1.0 - share) * t

        let after spot =
            Oracles.black terms (max 1e-300 (spot - amount) * exp (0.04 * rest)) (0.09 * rest)

        let expected =
            exp (-0.04 * t)
            * overLognormal (100.0 * exp (0.04 * share * t)) (0.09 * share * t) [ amount; terms.Strike + amount ] after

        let result = estimate standard trade
        Assert.Empty result.Doubts
        near (2e-6 * scale trade expected) expected result.Price)

[<Fact>]
let ``a drop can cross a continuous barrier`` () =
    forAll 20 (Gen.zip3 (between 80.0 99.0) (between 0.05 0.95) (between 0.5 10.0)) (fun (lower, time, amount) ->
        let terms = { Options.european 1.0 false 100.0 1.0 with Lower = lower }
        let variance, carry = 0.04 * time, 0.03 * time

        let after spot =
            let survives = 1.0 - exp (-2.0 * log (100.0 / lower) * log (spot / lower) / variance)
            let rest = blackScholes 0.2 0.03 { terms with Maturity = 1.0 - time } |> atSpot (spot - amount)
            if spot > lower + amount then survives * Oracles.downAndOutCall rest else 0.0

        let expected = exp -carry * overLognormal (100.0 * exp carry) variance [ lower + amount ] after
        near (2e-6 * max 1.0 expected) expected (price (blackScholes 0.2 0.03 terms |> paying [ time, amount ])))

[<Fact>]
let ``one early date is an integral of the better of exercise and Black's price`` () =
    forAll
        30
        (Gen.zip3 (between 85.0 120.0) (between 0.05 0.95) (Gen.elements [ 1.0; -1.0 ]))
        (fun (strike, time, sign) ->
            let terms, amount, rest =
                Options.european sign false strike 1.0, (if sign > 0.0 then 8.0 else 0.2), 1.0 - time

            let held spot =
                exp (-0.06 * rest)
                * Oracles.black terms (max 1e-300 (spot - amount) * exp (0.06 * rest)) (0.04 * rest)

            let gain spot = sign * (spot - strike)

            let boundary =
                MathNet.Numerics.RootFinding.Bisection.FindRoot(
                    (fun spot -> gain spot - held spot),
                    1.0,
                    1000.0,
                    1e-12,
                    200
                )

            let expected =
                exp (-0.06 * time)
                * overLognormal (100.0 * exp (0.06 * time)) (0.04 * time) [ boundary ] (fun spot ->
                    max (gain spot) (held spot))

            let priced exercise =
                price (blackScholes 0.2 0.06 { terms with Exercise = exercise } |> paying [ time, amount ])

            near (2e-6 * max 1.0 expected) expected (priced (OnSchedule(OnDates [| time |])))

            // With no yield an American call is exercised just before the drop, if at all.
            if sign > 0.0 then
                near (2e-6 * max 1.0 expected) expected (priced AnyTime)

                near
                    (1e-5 * max 1.0 expected)
                    expected
                    (estimate
                        onGrid
                        (blackScholes 0.2 0.06 { terms with Exercise = AnyTime } |> paying [ time, amount ]))
                        .Price)

[<Fact>]
let ``a Bermudan lies between its European and its American`` () =
    forAll 16 (inTime (bermudans (Gen.oneof [ europeans [ Markov ]; knockOuts [ Markov ] ]))) (fun trade ->
        let priced exercise =
            estimate standard (withTerms (fun terms -> { terms with Exercise = exercise }) trade)

        let european, bermudan, american = priced AtExpiry, estimate standard trade, priced AnyTime
        Assert.Empty bermudan.Doubts
        atMost (bermudan.Price + bermudan.Error + european.Error) european.Price
        atMost (american.Price + american.Error + bermudan.Error) bermudan.Price)

[<Fact>]
let ``a one-touch is the mean discount factor at the first passage`` () =
    forAll 20 (Gen.zip (between 70.0 140.0) (between 0.0 0.1)) (fun (strike, rate) ->
        let sign, distance = (if strike > 100.0 then 1.0 else -1.0), abs (log (strike / 100.0)) / 0.25
        let drift = sign * (rate / 0.25 - 0.125)
        let tilted = sqrt (drift ** 2.0 + 2.0 * rate)

        let expected =
            exp (distance * (drift - tilted)) * Oracles.cdf (tilted - distance)
            + exp (distance * (drift + tilted)) * Oracles.cdf (-tilted - distance)

        near
            2e-6
            expected
            (price (blackScholes 0.25 rate { Options.european sign true strike 1.0 with Exercise = AnyTime })))

[<Fact>]
let ``a barrier that has not been hit lets the spot be past it on dates`` () =
    let terms = { Options.european 1.0 false 100.0 1.0 with Lower = 95.0; Dates.Schedule = EqualSteps 12 }

    let priced (terms: OptionTerms) =
        blackScholes 0.2 0.03 terms |> atSpot 94.9

    near 5e-5 3.2452 (price (priced { terms with Hit = Some false }))
    near 0.0 0.0 (price (priced terms))
    refuses "has been hit" (fun () -> price (priced { terms with Hit = Some false; Dates.Schedule = Continuous }))

[<Fact>]
let ``the adjoint is the derivative of the price, along curves and across dividends`` () =
    let precise = { standard with Tolerance = Some 1e-8 }

    forAll 6 (inTime onGridKinds) (fun trade ->
        let greeks = risk standard trade
        let unit = scale trade greeks.PresentValue.Value

        for input in [ Input.Sigma0; Input.Intensity; Input.Rate; Input.Maturity; Input.Calendar; Input.CashDividends ] do
            let moved h =
                (estimate precise (bump input h trade)).Price

            let expected = (moved 1e-4 - moved -1e-4) / 2e-4
            near (2e-3 * abs expected + 5e-4 * unit) expected (greeks.PresentValue.By input))

[<Fact>]
let ``theta looks back from a date that falls on a step`` () =
    let trade =
        blackScholes 0.2 0.03 { Options.european 1.0 false 100.0 1.0 with Lower = 92.0; Dates.Schedule = EqualSteps 4 }
        |> withModel (fun model -> { model with Sigma0 = Piecewise([| 0.25; 1.0 |], [| 0.5; 0.15; 0.9 |]) })

    for input in [ Input.Maturity; Input.Calendar ] do
        let expected =
            forwardSlope -2e-3 (fun h -> (estimate { standard with Tolerance = Some 1e-9 } (bump input h trade)).Price)

        near (1e-3 * abs expected) expected ((risk standard trade).PresentValue.By input)

[<Fact>]
let ``the risks to the points add up to the parallel ones`` () =
    let simulatedKinds =
        Gen.oneof
            [
                barriers [ Process ] |> onDates [ 5 ]
                europeans [ Process ]
                |> Gen.map (
                    withTerms (fun terms -> { terms with Underlying = MeanPrice; Dates.Schedule = EqualSteps 16 })
                )
            ]

    forAll
        30
        (Gen.oneof [ inTime onGridKinds; inTime americans; inTime simulatedKinds; withCurves (europeans [ Process ]) ])
        (fun plain ->
            let trade = Trades.bucketed plain

            let worth, model, market =
                (risk { standard with Tolerance = Some 1e-3; Paths = Some 500L } trade).PresentValue,
                trade.Model,
                trade.Market

            for whole, points in
                [
                    Input.Rate, market.Rate.Points
                    Input.Dividend, market.Yield.Points
                    Input.Sigma0, model.Sigma0.Points
                    Input.Intensity, model.Intensity.Points
                    Input.CashDividends, Markets.cashPoints market
                ] do
                // A simulation's perturbations leave a truncation, which the adjoint does not.
                let share = if Selection.forOption trade = Engine.Simulation then 2e-6 else 1e-8
                near (share * (1.0 + abs (worth.By whole))) (worth.By whole) (points |> Array.sumBy worth.By))
