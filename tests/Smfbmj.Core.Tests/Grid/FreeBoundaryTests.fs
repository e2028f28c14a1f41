module Smfbmj.Core.Tests.FreeBoundaryTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private american sign strike maturity =
    { Options.european sign false strike maturity with Exercise = AnyTime }

let private boundary trade =
    Studies.boundary onGrid (Trades.ofOption trade) |> Array.last |> snd |> Option.get

[<Fact>]
let ``At H = 1 the fractional American is Merton's, barriers and all`` () =
    for terms in
        [
            american -1.0 4200.0 0.5
            { american -1.0 4200.0 0.5 with Lower = 3700.0; Rebate = 20.0 }
            { american 1.0 4000.0 0.5 with Upper = 4500.0 }
        ] do
        let under dynamics =
            { baseBarrier dynamics with Contract = terms }
            |> withModel (fun model -> { model with SigmaH = 0.0; Hurst = 1.0 })
            |> estimate { standard with Tolerance = Some 1e-4 }

        near ((under Markov).Error + (under Fractional).Error) (under Markov).Price (under Fractional).Price

[<Fact>]
let ``A fractional American is worth its European and its payoff, and less than its bound`` () =
    forAll 20 (callsAndPuts (europeans [ Fractional ])) (fun european ->
        let terms, spot = european.Contract, european.Market.Spot
        let found = price (european |> withTerms (fun terms -> { terms with Exercise = AnyTime }))
        atMost (found + 1e-7) (max (price european) (Options.payoff terms spot))
        atMost (1.1 * (if terms.Sign > 0.0 then spot else terms.Strike)) found)

/// McKean's perpetual put: with r = 15% and σ = 20% its boundary is K γ/(1 + γ), where γ = 2r/σ² = 7.5.
[<Fact>]
let ``A long put has the perpetual one's boundary and price`` () =
    let put, level = blackScholes 0.2 0.15 (american -1.0 100.0 60.0) |> atSpot 110.0, 750.0 / 8.5
    near 0.3 level (boundary put)
    let found = estimate onGrid put
    near (found.Error + 1e-5) ((100.0 - level) * (110.0 / level) ** -7.5) found.Price

[<Fact>]
let ``A boundary that stands still beside a node does not fool the error`` () =
    let put = { blackScholes 0.2 0.15 (american -1.0 100.0 30.0) with Market = flat 110.0 0.15 0.01 }
    let found = estimate onGrid put
    // QuantLib's QdFpAmericanEngine at high precision.
    near (found.Error + 1e-6) 2.483524 found.Price

[<Fact>]
let ``The price is the payoff just inside the boundary, and above it just outside`` () =
    for dynamics, sign in List.allPairs [ Markov; Fractional ] [ -1.0; 1.0 ] do
        let trade = { baseBarrier dynamics with Contract = american sign 4200.0 0.5; Market = flat 4050.0 0.05 0.06 }

        let waiting multiple =
            let spot = boundary trade * multiple ** sign
            price (atSpot spot trade) - Options.payoff trade.Contract spot

        near 1e-3 0.0 (waiting 1.01)
        atMost (waiting 0.99) 0.01

[<Fact>]
let ``A Bermudan's last boundary is where the European meets the payoff`` () =
    let put = blackScholes 0.2 0.05 { american -1.0 100.0 1.0 with Exercise = OnSchedule(EqualSteps 2) }
    let level = boundary put
    near 2e-3 (100.0 - level) (price (blackScholes 0.2 0.05 (Options.european -1.0 false 100.0 0.5) |> atSpot level))
    refuses "American or Bermudan" (fun () -> boundary (baseBarrier Markov))

[<Fact>]
let ``With no noise the holder picks the best time`` () =
    // The put is worth 2500/S, and is exercised when the dividends have fallen to the interest.
    let found = risk standard { blackScholes 0.0 0.05 (american -1.0 100.0 20.0) with Market = flat 100.0 0.05 0.1 }

    for expected, actual in
        [
            25.0, found.PresentValue.Value
            -0.25, found.Delta
            0.005, found.Gamma
            0.0, found.By Input.Maturity
        ] do
        near 1e-12 expected actual
