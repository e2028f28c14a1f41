module Smfbmj.Core.Tests.PathTimeTests

open System
open FsCheck.FSharp
open MathNet.Numerics.Statistics
open Smfbmj.Core
open Xunit

let private businessDays count =
    [|
        for day in 1..count do
            if day % 7 > 1 then
                float day / 365.0
    |]

let private covariance (model: Model) (s: float) (t: float) =
    let power (x: float) = x ** (2.0 * model.Hurst)
    let ends = Array.concat [ [| 0.0 |]; model.Sigma0.Breaks; [| infinity |] ] |> Array.map (min (min s t))

    (model.Sigma0.Levels
     |> Array.mapi (fun i level -> level ** 2.0 * (ends[i + 1] - ends[i]))
     |> Array.sum)
    + model.SigmaH ** 2.0 * (power s + power t - (power (s + t) + power (abs (t - s))) / 2.0)

/// Daily dates with ex-dates at the open, one before the first close, under steps or none.
let private dailyLaws =
    gen {
        let! model, hurst = Gen.zip (models Process) (Gen.elements [ 0.05; 0.3; 0.5; 0.7; 0.95 ])

        let! sigma0 =
            Gen.elements [ Piecewise.Flat 0.0; Piecewise.Flat 0.2; Piecewise([| 0.05; 0.053 |], [| 0.1; 0.9; 0.2 |]) ]

        let! days = Gen.choose (30, 120)
        let! exDays = Gen.elements [ []; [ 1.0; 17.0; 25.0 ] ]
        let times = businessDays days

        let trade =
            blackScholes 0.0 0.0 (Options.european 1.0 false 1.0 1.0)
            |> paying [ for day in exDays -> (day - 6.5 / 24.0) / 365.0, 1.0 ]

        return PathLaw({ model with Hurst = hurst; Sigma0 = sigma0 }, trade.Market, times)
    }

let private product (a: float[][]) (b: float[][]) i j =
    Array.fold2 (fun sum (x: float[]) (y: float[]) -> sum + x[i] * y[j]) 0.0 a b

let private pairs (law: PathLaw) =
    let some = Array.append law.Drops [| 0; 1; 2; 11; law.Times.Length - 1 |]
    Array.allPairs some (Array.append some (Array.map ((+) 1) law.Drops))

[<Fact>]
let ``business days and ex-dates have exactly the covariance, with no Cholesky factor`` () =
    forAll 30 dailyLaws (fun law ->
        Assert.True (GaussianPaths.lattice law.EventTimes).IsSome
        let effects = PathTests.loadings law.GaussianPart law.Times.Length

        for i, j in pairs law do
            near 1e-11 (covariance law.Model law.Times[i] law.Times[j]) (product effects effects i j))

[<Fact>]
let ``perturbed, they give the covariance's derivatives`` () =
    forAll 30 dailyLaws (fun law ->
        let inputs, model, maturity =
            [| Input.Hurst; Input.Sigma0; Input.Maturity; Input.Calendar |], law.Model, Array.last law.Times

        let trade = { Contract = Options.european 1.0 false 1.0 maturity; Model = model; Market = law.Timeline.Market }

        let plain = PathTests.loadings law.GaussianPart law.Times.Length

        let tangent input =
            let perturbed = law.Perturbed(Bumps.move input 1e-9 (Trades.ofOption trade), input, 1e-9)

            Array.map2
                (Array.map2 (fun a b -> (a - b) / 1e-9))
                (PathTests.loadings perturbed.GaussianPart law.Times.Length)
                plain

        let effects = Array.append [| plain |] (Array.map tangent inputs)

        for i, j in pairs law do
            let s, t = law.Times[i], law.Times[j]

            let scaled h index =
                if Array.contains index law.Drops then law.Times[index] else law.Times[index] * (1.0 + h / maturity)

            [
                fun h -> covariance { model with Hurst = model.Hurst + h } s t
                fun h -> covariance { model with Sigma0 = model.Sigma0.Map((+) h) } s t
                fun h -> covariance model (scaled h i) (scaled h j)
                fun h -> covariance model (s + h) (t + h)
            ]
            |> List.iteri (fun k moved ->
                let expected = slope 1e-6 moved

                near
                    (2e-6 + 1e-5 * abs expected)
                    expected
                    (product effects[0] effects[k + 1] i j + product effects[k + 1] effects[0] i j)))

[<Fact>]
let ``the mean price is the curve's forward at every date`` () =
    let trades = Gen.oneof [ withCurves (europeans [ Process ]); europeans [ Markov ] |> withCurves |> withCash ]

    forAll 8 trades (fun trade ->
        let market, count = trade.Market, 100_000
        let times = Schedules.timesOf trade.Contract.Maturity (EqualSteps 8)
        let prices = Array.zeroCreate (count * 8)
        PathSource(trade.Model, market, times).Fill(3UL, 0L, prices.AsSpan(), Controls.serial)

        let growth t =
            exp (market.Rate.Accrued t - market.Yield.Accrued t)

        for t, seen in Array.zip times (Array.chunkBySize 8 prices |> Array.transpose) do
            let paid =
                Array.map2
                    (fun ex amount -> if ex < t then amount / growth ex else 0.0)
                    market.Cash.ExTimes
                    market.Cash.Amounts

            near
                (4.0 * seen.StandardDeviation() / sqrt (float count))
                ((100.0 - Array.sum paid) * growth t)
                (Array.average seen))

let private inTime trades = trades |> withCurves |> withCash

let private agrees paths (expected: float) trade =
    let result = estimate (simulated paths) trade
    near (1.5 * result.Error + 1e-5) expected result.Price
    atMost (largestError (simulated paths) trade) result.Error

[<Fact>]
let ``grid equals simulation, along curves and across dividends`` () =
    let oneTouch exercise =
        withTerms (fun terms -> { terms with Digital = true; Exercise = exercise })

    let trades =
        Gen.frequency
            [
                2, europeans [ Markov ]
                4, barriers [ Markov ] |> onDates [ 1; 5; 12 ]
                1, barriers [ Process ] |> Gen.map (withModel (fun model -> { model with Hurst = 0.5 }))
                1, europeans [ Markov ] |> Gen.map (oneTouch (OnSchedule(EqualSteps 4)))
            ]

    forAll 32 (Gen.oneof [ inTime trades; inTime trades; withCurves trades ]) (fun trade ->
        agrees 40_000L (price trade) trade)

[<Fact>]
let ``both see the price before the drop on a shared date, and stop it at zero`` () =
    for sign in [ 1.0; -1.0 ] do
        for amount in [ 6.0; 70.0 ] do
            let terms =
                { Options.european sign false 60.0 1.0 with
                    Upper = 103.0
                    Rebate = 2.0
                    Dates.Schedule = OnDates [| 0.25; 0.5 |]
                }

            let trade = blackScholes 0.4 0.05 terms |> paying [ 0.25, amount; 0.7, 20.0 ]
            agrees 100_000L (price trade) trade

[<Fact>]
let ``simulated Greeks and bucketed sensitivities agree with the adjoint`` () =
    let trades =
        Gen.oneof
            [
                europeans [ Markov ]
                barriers [ Markov ] |> onDates [ 4 ]
                barriers [ Process ]
                |> onDates [ 16 ]
                |> Gen.map (withModel (fun model -> { model with SigmaH = 0.0 }))
            ]

    forAll 12 (inTime trades) (fun plain ->
        let trade = Trades.bucketed plain

        let flatten, outcome =
            Risks.flatten (Trades.inputs trade.Model trade.Market), outcomeOf (simulated 8000L) true trade

        let found, errors = flatten outcome.Risk, flatten outcome.Errors
        capGreeks trade outcome

        flatten (risk standard trade)
        |> Array.iteri (fun i expected -> near (1.7 * errors[i] + 1e-4) expected found[i]))

let private observed underlying floating fixings =
    withTerms (fun terms ->
        { terms with
            Underlying = underlying
            Floating = floating
            Dates.Fixings = fixings
            Dates.Schedule = EqualSteps 5
        })

/// The expected value takes its own path from the normals: independent lognormal steps, with the drop applied in turn.
[<Fact>]
let ``live Asians and lookbacks are a plain simulation's`` () =
    let fixings, random = [| 93.0; 104.0; 111.0 |], Random 5

    let paths =
        Array.init 200_000 (fun _ ->
            [| 1..5 |]
            |> Array.scan
                (fun spot date ->
                    (if date = 3 then spot - 4.0 else spot)
                    * exp (0.001 + 0.3 * sqrt 0.2 * MathNet.Numerics.Distributions.Normal.Sample(random, 0.0, 1.0)))
                100.0
            |> Array.tail
            |> Array.append fixings)

    for underlying, floating, sign, gain in
        [
            MeanPrice, false, 1.0, (fun path -> Array.average path - 100.0)
            MeanPrice, true, -1.0, (fun path -> Array.average path - Array.last path)
            BestPrice, false, -1.0, (fun path -> 100.0 - Array.min path)
            BestPrice, true, 1.0, (fun path -> Array.last path - Array.min path)
            BestPrice, true, -1.0, (fun path -> Array.max path - Array.last path)
        ] do
        let values = paths |> Array.map (fun path -> exp -0.05 * max 0.0 (gain path))

        let trade =
            blackScholes 0.3 0.05 (Options.european sign false 100.0 1.0)
            |> observed underlying floating fixings
            |> paying [ 0.4, 4.0 ]

        let result = estimate (simulated 100_000L) trade
        atMost 0.1 result.Error
        near (result.Error + 3.5 * values.StandardDeviation() / sqrt 2e5) (Array.average values) result.Price

[<Fact>]
let ``their Greeks under the process are the differences of their prices`` () =
    let kinds =
        Gen.map2
            (fun underlying floating -> observed underlying floating [| 95.0; 102.0 |])
            (Gen.elements [ MeanPrice; BestPrice ])
            (Gen.elements [ true; false ])

    forAll 8 (Gen.map2 id kinds (inTime (callsAndPuts (europeans [ Process ])))) (fun trade ->
        let outcome = outcomeOf (simulated 40_000L) true trade

        let check (error: float) (found: float) (step: float) (moved: float -> OptionTrade) =
            let expected =
                ((estimate (simulated 150_000L) (moved step)).Price
                 - (estimate (simulated 150_000L) (moved -step)).Price)
                / (2.0 * step)

            near (2.0 * error + 0.02 * abs expected + 2e-4 / step) expected found

        check outcome.Errors.Delta outcome.Risk.Delta 0.5 (fun h -> atSpot (100.0 + h) trade)

        for input, step in [ Input.Sigma0, 0.01; Input.Hurst, 0.01; Input.Rate, 0.01; Input.CashDividends, 0.2 ] do
            check (outcome.Errors.By input) (outcome.Risk.By input) step (fun h -> bump input h trade))

[<Fact>]
let ``with every date past an option is worth its discounted payoff, or a vanilla`` () =
    let settled floating =
        blackScholes 0.2 0.05 (Options.european 1.0 false 100.0 0.5)
        |> observed MeanPrice floating [| 101.0; 107.0 |]
        |> withTerms (fun terms -> { terms with Dates.Schedule = OnDates [||] })

    near 1e-12 (4.0 * exp -0.025) (price (settled false))
    near 1e-12 (-2.0 * exp -0.025) ((risk standard (settled false)).PresentValue.By Input.Rate)

    near
        1e-10
        (exp -0.025 * Oracles.black (Options.european 1.0 false 104.0 0.5) (100.0 * exp 0.025) 0.02)
        (price (settled true))
