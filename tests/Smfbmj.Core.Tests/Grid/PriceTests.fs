module Smfbmj.Core.Tests.GridPriceTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private tolerance trade =
    3e-6 * scale trade (price (withTerms Options.vanilla trade))

let private anyKnockOut = Gen.oneof [ knockOuts onGrids; knockOuts [ Markov ] |> onDates [ 1; 4; 12 ] ]

/// Down-and-out calls that reflection prices: Black-Scholes ones, and those with memory and no carry.
let private reflected =
    gen {
        let! trade, lower, memory = Gen.zip3 (europeans [ Markov ]) (between 0.7 0.99) (Gen.elements [ true; false ])

        return
            {
                Contract =
                    { trade.Contract with Sign = 1.0; Digital = false; Lower = lower * min 100.0 trade.Contract.Strike }
                Model =
                    { trade.Model with
                        Intensity = Piecewise.Flat 0.0
                        SigmaH = (if memory then trade.Model.SigmaH else 0.0)
                    }
                Market = { trade.Market with Yield = (if memory then trade.Market.Rate else trade.Market.Yield) }
            }
    }

[<Fact>]
let ``the error covers the true one, and is not far too large`` () =
    let cases =
        [|
            for trade in samples 150 reflected -> trade, Oracles.downAndOutCall trade
            for trade in samples 150 (europeans onGrids) -> trade, price trade
        |]
        |> Array.map (fun (trade, truth) ->
            let result = estimate onGrid trade
            Assert.Empty result.Doubts
            near (2e-6 * scale trade truth) truth result.Price
            result.Error / abs (result.Price - truth))
        |> Array.sort

    atMost cases[cases.Length / 20] 1.0
    atMost 100.0 cases[cases.Length * 2 / 3]

[<Fact>]
let ``narrow jumps and jumps of one size agree with the transform`` () =
    forAll 12 (Gen.zip (europeans onGrids) (Gen.elements [ 0.0; 0.002; 0.01 ])) (fun (plain, volatility) ->
        let trade = plain |> withModel (fun model -> { model with Law = NormalJumps(-0.08, volatility) })
        near (tolerance trade) (price trade) (estimate onGrid trade).Price)

[<Fact>]
let ``in plus out is the vanilla, and each lies between nothing and it`` () =
    forAll 60 anyKnockOut (fun trade ->
        let out, vanilla = price trade, price (withTerms Options.vanilla trade)
        near (tolerance trade) vanilla (out + price (withTerms (fun terms -> { terms with KnockIn = true }) trade))
        Assert.InRange(out, 0.0, vanilla + tolerance trade))

[<Fact>]
let ``a barrier monitored only at expiry cuts off the payoff`` () =
    forAll 40 (callsAndPuts (europeans [ Markov ])) (fun trade ->
        let call digital strike =
            price (withTerms (fun terms -> Options.european 1.0 digital strike terms.Maturity) trade)

        let strike = trade.Contract.Strike

        let barred =
            trade
            |> withTerms (fun terms ->
                { terms with Sign = 1.0; Upper = 130.0; Rebate = 3.0; Dates.Schedule = EqualSteps 1 })

        near
            (tolerance barred)
            (call false strike - call false 130.0 - (130.0 - strike - 3.0) * call true 130.0)
            (price barred))

[<Fact>]
let ``a knock-out gains as its barriers recede, and moves with its strike`` () =
    forAll 50 anyKnockOut (fun trade ->
        atMost
            (price (
                withTerms (fun terms -> { terms with Lower = terms.Lower * 0.97; Upper = terms.Upper * 1.03 }) trade
             )
             + tolerance trade)
            (price trade)

        atMost
            (price (withTerms (fun terms -> { terms with Strike = terms.Strike - 2.0 * terms.Sign }) trade)
             + tolerance trade)
            (price trade))

[<Fact>]
let ``scaling spot, strike and barriers scales the price`` () =
    forAll 40 (Gen.zip (callsAndPuts anyKnockOut) (logBetween 1e-3 1e3)) (fun (trade, factor) ->
        let scaled =
            trade
            |> atSpot (100.0 * factor)
            |> withTerms (fun t ->
                { t with Strike = t.Strike * factor; Lower = t.Lower * factor; Upper = t.Upper * factor })

        near (tolerance trade) (price trade) (price scaled / factor))

[<Fact>]
let ``an American option is worth its European and its intrinsic value`` () =
    forAll 40 americans (fun trade ->
        let result = estimate onGrid trade
        Assert.Empty result.Doubts

        atMost
            (result.Price + 10.0 * tolerance trade)
            (price (withTerms (fun terms -> { terms with Exercise = AtExpiry }) trade))

        atMost result.Price (Options.payoff trade.Contract 100.0))

[<Fact>]
let ``an American call is the American put with spot and strike, and the rates, exchanged`` () =
    forAll 20 (americans |> Gen.where (fun trade -> not (Options.hasBarrier trade.Contract))) (fun plain ->
        let trade = plain |> withModel (fun model -> { model with Intensity = Piecewise.Flat 0.0 })

        let mirrored =
            { trade with
                Contract = { trade.Contract with Sign = -trade.Contract.Sign; Strike = 100.0 }
                Market = flat trade.Contract.Strike trade.Market.Yield.Rates[0] trade.Market.Rate.Rates[0]
            }

        near (10.0 * tolerance trade) (estimate onGrid trade).Price (estimate onGrid mirrored).Price)

[<Fact>]
let ``the fractional barrier of order 1 is the Markov one with no memory`` () =
    forAll 30 (barriers [ Markov ] |> Gen.map (withModel (fun model -> { model with SigmaH = 0.0 }))) (fun trade ->
        near
            (tolerance trade + 3e-6)
            (price trade)
            (price (trade |> withModel (fun model -> { model with Dynamics = Fractional; Hurst = 1.0 }))))

[<Fact>]
let ``a tolerance beyond the work limit is reported`` () =
    let trade = baseBarrier Markov |> withModel (fun model -> { model with Intensity = Piecewise.Flat 0.0 })
    let result = estimate { standard with Tolerance = Some 1e-14 } trade
    Assert.True result.Doubts.Head.IsMissedTarget
    near 1e-4 (price trade) result.Price

/// The expected value is that of a uniform mesh, which shares no clustering with the default one.
[<Fact>]
let ``a thin exercise layer beside a barrier is not missed`` () =
    let trade =
        {
            Contract =
                { Options.european 1.0 false 78.435 1.64375 with
                    Lower = 73.638
                    Upper = 104.826
                    Rebate = 1.143
                    Exercise = AnyTime
                }
            Model =
                { baseModel with
                    Dynamics = Markov
                    Sigma0 = Piecewise.Flat 0.240762
                    SigmaH = 0.185945
                    Hurst = 0.49656
                    Intensity = Piecewise.Flat 2.92491
                    Law = NormalJumps(-0.0676563, 0.0792534)
                }
            Market = flat 100.0 0.00052 0.0417
        }

    let fine = fixedGrid 3000 1000 2

    let _, _, expected =
        Studies.curve { fine with Scheme = { fine.Scheme with Mesh = MeshKind.Uniform } } (Trades.ofOption trade)

    near (1e-5 * expected) expected (price trade)
