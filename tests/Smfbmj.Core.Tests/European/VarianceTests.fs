module Smfbmj.Core.Tests.VarianceTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private variances =
    gen {
        let! initial, first, second = Gen.zip3 (between 0.003 0.3) (between 0.001 0.2) (between 0.001 0.2)
        let! reversion, volatility = Gen.zip (between 0.1 6.0) (between 0.1 3.0)

        let! correlation, roughness =
            Gen.zip (Gen.oneof [ between -0.95 0.5; Gen.constant -0.999 ]) (between 0.03 0.499)

        return
            {
                Initial = initial
                Mean = Piecewise([| 0.1 |], [| first; second |])
                Reversion = reversion
                Volatility = volatility
                Correlation = correlation
                Roughness = roughness
            }
    }

let private trades =
    gen {
        let! variance, (sign, digital) =
            Gen.zip variances (Gen.zip (Gen.elements [ 1.0; -1.0 ]) (Gen.elements [ false; true ]))

        let! strike, maturity = Gen.zip (between 80.0 120.0) (Gen.oneof [ between 0.01 0.09; between 0.11 3.0 ])

        let! model =
            Gen.elements
                [
                    baseModel
                    { baseModel with Dynamics = Markov; Law = KouJumps(0.3, 20.0, 7.0) }
                    { Parameters.plain with Sigma0 = Piecewise.Flat 0.01 }
                ]

        return
            {
                Contract = Options.european sign digital strike maturity
                Model = Models.withVariance (fun _ -> variance) model
                Market = flat 100.0 0.03 0.01
            }
    }

let private tight = { standard with Tolerance = Some 1e-10 }

[<Fact>]
let ``the default tolerance is met, and the error covers the truth`` () =
    forAll 120 trades (fun trade ->
        let found, truth = estimate standard trade, estimate tight trade
        Assert.Empty found.Doubts
        atMost (1e-7 * scale trade found.Price) found.Error
        near (found.Error + truth.Error) truth.Price found.Price)

[<Fact>]
let ``with no volatility of variance it is the series at the mean variance`` () =
    forAll 30 trades (fun random ->
        let trade = random |> withModel (Models.withVariance (fun v -> { v with Volatility = 0.0 }))
        let maturity, model = trade.Contract.Maturity, trade.Model

        let integrate start finish =
            MathNet.Numerics.Integrate.DoubleExponential(ForwardVariance.at model.Variance, start, finish, 1e-12)

        let total = integrate 0.0 (min 0.1 maturity) + (if maturity > 0.1 then integrate 0.1 maturity else 0.0)

        let plain =
            { Models.withVariance (fun _ -> Models.noVariance) model with
                Sigma0 = Piecewise.Flat(sqrt (pown model.Sigma0.Today 2 + total / maturity))
            }

        near 1e-7 (price { trade with Model = plain }) (price trade))

[<Fact>]
let ``a digital is the slope of its call in the strike`` () =
    forAll 20 (trades |> Gen.where (fun trade -> trade.Model.SigmaH > 0.0)) (fun trade ->
        let at digital move =
            price (trade |> withTerms (fun terms -> { terms with Digital = digital; Strike = terms.Strike + move }))

        near 2e-6 (-trade.Contract.Sign * slope 0.02 (at false)) (at true 0.0))

[<Fact>]
let ``every Greek is the difference of prices`` () =
    forAll 12 (trades |> Gen.where (fun trade -> trade.Model.SigmaH > 0.0)) (fun trade ->
        let found = risk standard trade
        let priced moved = (estimate tight moved).Price

        let check expected actual =
            near (2e-5 * (1.0 + abs expected)) expected actual

        let bySpot read =
            slope 0.02 (fun h -> read (atSpot (100.0 + h) trade))

        check (bySpot priced) found.Delta
        check (bySpot (fun moved -> (risk standard moved).Delta)) found.Gamma
        check (bySpot (fun moved -> (risk standard moved).PresentValue.By Input.Sigma0)) found.Vanna

        for input in
            Array.append
                Inputs.variance
                [| Input.Sigma0; Input.Hurst; Input.Intensity; Input.FirstJump; Input.Rate; Input.Maturity |] do
            check (slope 1e-4 (fun h -> priced (bump input h trade))) (found.By input))

[<Fact>]
let ``the risk to each step of the mean is the difference of prices`` () =
    forAll 10 trades (fun trade ->
        let bucketed = Trades.bucketed trade
        let worth, mean = (risk standard bucketed).PresentValue, bucketed.Model.Variance.Mean

        for step in 0..1 do
            let moved h =
                trade
                |> withModel (
                    Models.withVariance (fun v ->
                        { v with
                            Mean = Piecewise(mean.Breaks, Array.updateAt step (mean.Levels[step] + h) mean.Levels)
                        })
                )

            let expected = slope 1e-4 (fun h -> (estimate tight (moved h)).Price)
            near (1e-4 * (1.0 + abs expected)) expected (worth.By mean.Points[step]))
