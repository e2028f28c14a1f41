module Smfbmj.Core.Tests.EuropeanTests

open System.Numerics
open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private byTransform = { standard with Method = Engine.Transform }

let private withLaws laws trades =
    Gen.map2 (fun law -> withModel (fun model -> { model with Law = law })) laws trades

let private narrowLaws =
    Gen.map2
        (fun mean volatility -> NormalJumps(mean, volatility))
        (between -0.5 0.1)
        (Gen.elements [ 0.0; 1e-6; 1e-3; 0.01 ])

let private mertons = europeans [ Process; Markov ] |> withLaws (Gen.oneof [ normalLaws; narrowLaws ])

[<Fact>]
let ``series and transform are Merton's sum with the process's variance`` () =
    forAll 200 mertons (fun trade ->
        let expected = Oracles.merton trade
        near (1e-12 * scale trade expected) expected (price trade)
        let transformed = estimate byTransform trade
        Assert.Empty transformed.Doubts
        near (transformed.Error + 1e-13) expected transformed.Price)

[<Fact>]
let ``the transform finds the narrow peaks of many jumps of one size`` () =
    forAll 20 (Gen.zip mertons (between 20.0 2000.0)) (fun (plain, intensity) ->
        let trade =
            plain
            |> withModel (fun model ->
                { model with
                    Sigma0 = Piecewise.Flat 0.01
                    SigmaH = 0.0
                    Intensity = Piecewise.Flat intensity
                    Law = NormalJumps(-0.03, 0.0)
                })

        let result = estimate byTransform trade
        Assert.Empty result.Doubts
        near (1e-9 * scale trade (price trade)) (price trade) result.Price)

[<Fact>]
let ``the fractional equation of order 1 is Merton's model`` () =
    forAll 100 mertons (fun plain ->
        let trade = plain |> withModel (fun model -> { model with SigmaH = 0.0 })
        let expected = Oracles.merton trade

        near
            (1e-9 * scale trade expected)
            expected
            (price (trade |> withModel (fun model -> { model with Dynamics = Fractional; Hurst = 1.0 }))))

/// At H = ½ the clock is half normal, so the price is an integral of Merton prices. That covers jumps of one size.
[<Fact>]
let ``the fractional price at one half is Merton's on a half-normal clock`` () =
    forAll 12 (callsAndPuts mertons) (fun plain ->
        let trade = plain |> withModel (fun model -> { model with SigmaH = 0.0; Hurst = 0.5 })
        let t = trade.Contract.Maturity

        let weighted root =
            2.0
            * root
            * exp (-(root ** 4.0) / (4.0 * t))
            * Oracles.merton (trade |> withTerms (fun terms -> { terms with Maturity = root * root }))

        let panel i =
            MathNet.Numerics.Integration.GaussLegendreRule.Integrate(
                weighted,
                0.002 * i * i,
                0.002 * (i + 1.0) ** 2.0,
                12
            )

        let expected = List.sumBy panel [ 0.0 .. 47.0 ] / sqrt (System.Math.PI * t)

        near
            (1e-9 * scale trade expected)
            expected
            (price (trade |> withModel (fun model -> { model with Dynamics = Fractional }))))

[<Fact>]
let ``put-call parity holds with each dynamics' own bond and share`` () =
    forAll
        200
        (europeans [ Process; Markov; Fractional ]
         |> Gen.map (withModel (fun model -> { model with Tempering = 0.0 })))
        (fun trade ->
            let model, t = trade.Model, trade.Contract.Maturity

            let decay rate =
                if model.Dynamics.IsFractional then
                    (MittagLeffler.oneParameter model.Hurst (Complex(-rate * t ** model.Hurst, 0.0))).Real
                else
                    exp (-rate * t)

            let cross = if model.Dynamics.IsFractional then model.Sigma0.Today * model.SigmaH else 0.0

            let call, put =
                price (withTerms (fun terms -> { terms with Sign = 1.0 }) trade),
                price (withTerms (fun terms -> { terms with Sign = -1.0 }) trade)

            if trade.Contract.Digital then
                near 1e-10 (decay trade.Market.Rate.Rates[0]) (call + put)
            else
                near
                    1e-9
                    (100.0 * decay (trade.Market.Yield.Rates[0] / (1.0 - cross))
                     - trade.Contract.Strike * decay trade.Market.Rate.Rates[0])
                    (call - put))

[<Fact>]
let ``a matched forward reprices the market's parity`` () =
    forAll 100 (callsAndPuts (europeans [ Fractional ])) (fun plain ->
        let trade, t = plain |> withModel (fun model -> { model with MatchForward = true }), plain.Contract.Maturity

        let side sign =
            price (withTerms (fun terms -> { terms with Sign = sign }) trade)

        near
            1e-9
            (100.0 * exp (-trade.Market.Yield.Rates[0] * t)
             - trade.Contract.Strike * exp (-trade.Market.Rate.Rates[0] * t))
            (side 1.0 - side -1.0))

[<Fact>]
let ``a fractional model that is no process is marked`` () =
    let trade =
        baseBarrier Fractional
        |> withModel (fun model -> { model with SigmaH = 0.9; Intensity = Piecewise.Flat 5.0 })

    Assert.Contains(NoProcess, (estimate standard trade).Doubts)
    Assert.Contains(NoProcess, (estimate standard (withTerms Options.vanilla trade)).Doubts)

[<Fact>]
let ``Greeks are the derivatives of the price`` () =
    let matched =
        Gen.map2
            (fun flag -> withModel (fun model -> { model with MatchForward = flag }))
            (Gen.elements [ true; false ])

    forAll
        60
        (europeans [ Process; Fractional ]
         |> matched
         |> Gen.where (fun trade -> abs (trade.Contract.Strike - 100.0) > 0.5))
        (fun trade ->
            let greeks, unit = risk standard trade, scale trade (price trade)

            let delta (trade: OptionTrade) =
                slope 0.05 (fun h -> price (atSpot (trade.Market.Spot + h) trade))

            near (1e-6 * unit) (delta trade) greeks.Delta
            near (1e-6 * unit) (slope 0.05 (fun h -> delta (atSpot (100.0 + h) trade))) greeks.Gamma
            near (1e-5 * unit) (slope 1e-3 (fun h -> delta (bump Input.Sigma0 h trade))) greeks.Vanna

            for input in Inputs.whole do
                near (1e-5 * unit) (slope 1e-3 (fun h -> price (bump input h trade))) (greeks.PresentValue.By input))

[<Fact>]
let ``at the strike a gamma that jumps is the mean of its sides`` () =
    for digital in [ false; true ] do
        let trade = baseBarrier Fractional |> withTerms (fun _ -> Options.european 1.0 digital 4050.0 0.5)

        let gamma spot =
            (risk standard (atSpot spot trade)).Gamma

        let below, above = gamma 4049.0, gamma 4051.0
        Assert.True(abs (above - below) > 0.1 * abs above)
        near (0.01 * abs (above - below)) (0.5 * (below + above)) (gamma 4050.0)
        near (0.01 * abs (above - below)) (gamma 4050.0) (risk onGrid trade).Gamma
