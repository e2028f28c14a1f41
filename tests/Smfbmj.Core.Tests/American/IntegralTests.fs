module Smfbmj.Core.Tests.IntegralTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private american sign strike maturity sigma rate dividend =
    { blackScholes sigma rate { Options.european sign false strike maturity with Exercise = AnyTime } with
        Market = flat 100.0 rate dividend
    }

let private plain =
    gen {
        let! sign, strike, maturity = Gen.zip3 (Gen.elements [ 1.0; -1.0 ]) (between 80.0 125.0) (between 0.02 2.0)
        let! sigma, rate, dividend = Gen.zip3 (between 0.1 0.6) (between 0.001 0.1) (between 0.001 0.1)
        return american sign strike maturity sigma rate dividend
    }

let private tight = { standard with Tolerance = Some 1e-10 }

[<Fact>]
let ``auto takes the integral equation, and it agrees with the grid`` () =
    forAll 25 plain (fun trade ->
        let own, grid = estimate standard trade, estimate onGrid trade
        Assert.Equal((Engine.Integral, Engine.Grid), (own.Engine, grid.Engine))
        near (1e-5 * scale trade grid.Price) grid.Price own.Price)

[<Fact>]
let ``its error covers the truth`` () =
    let covered trade =
        let found = estimate standard trade
        abs (found.Price - (estimate tight trade).Price) <= found.Error

    atMost 5.0 (samples 500 plain |> Array.filter (covered >> not) |> Array.length |> float)

[<Fact>]
let ``a long life gives the perpetual put`` () =
    let power = 2.0 * 0.15 / 0.04
    let boundary = 100.0 * power / (1.0 + power)
    near 1e-5 ((100.0 - boundary) * (boundary / 100.0) ** power) (price (american -1.0 100.0 100.0 0.2 0.15 0.0))

[<Fact>]
let ``its Greeks are the differences of its prices, and solve the equation`` () =
    forAll 30 plain (fun trade ->
        let found = risk standard trade
        let priced moved = (estimate tight moved).Price

        if found.Gamma > 0.0 && found.PresentValue.Value - Options.payoff trade.Contract 100.0 > 0.01 then
            let bySpot read =
                slope 0.01 (fun h -> read (atSpot (100.0 + h) trade))

            near 1e-5 (bySpot priced) found.Delta
            near 1e-5 (bySpot (fun moved -> (risk standard moved).Delta)) found.Gamma
            near 1e-3 (bySpot (fun moved -> (risk standard moved).PresentValue.By Input.Sigma0)) found.Vanna

            for input in [ Input.Sigma0; Input.Rate; Input.Dividend; Input.Maturity; Input.Calendar ] do
                near 2e-3 (slope 2e-4 (fun h -> priced (bump input h trade))) (found.By input)

            let rate, dividend = trade.Market.Rate.To 1.0, trade.Market.Yield.To 1.0

            let local =
                0.5 * pown (100.0 * trade.Model.Sigma0.Today) 2 * found.Gamma
                + 100.0 * (rate - dividend) * found.Delta

            near 1e-3 (local - rate * found.PresentValue.Value) (found.By Input.Maturity))

[<Fact>]
let ``what lies outside Black-Scholes is left to the grid`` () =
    let put = american -1.0 100.0 1.0 0.2 0.05 0.0
    let engine settings trade = (estimate settings trade).Engine
    Assert.Equal(Engine.Grid, engine standard (american -1.0 100.0 1.0 0.2 -0.01 -0.03))
    Assert.Equal(Engine.Grid, engine standard (paying [ 0.5, 1.0 ] put))
    Assert.Equal(Engine.Grid, engine { fixedGrid 100 50 2 with Method = Engine.Auto } put)
    refuses "use grid" (fun () -> estimate { standard with Method = Engine.Integral } (paying [ 0.5, 1.0 ] put))

    let withLaw = put |> withModel (fun model -> { model with Law = NormalJumps(-0.1, 0.2) })

    let expected =
        forwardSlope 0.01 (fun h ->
            (estimate { onGrid with Tolerance = Some 1e-6 } (bump Input.Intensity h withLaw)).Price)

    near 0.02 expected ((risk standard withLaw).PresentValue.By Input.Intensity)
