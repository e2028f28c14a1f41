module Smfbmj.Core.Tests.CleaningTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private filter = { Shortest = 7.0 / 365.0; Longest = 1.0; LeastMoneyness = 0.8; MostMoneyness = 1.2 }

let private quote rate dividend maturity sign strike =
    let mid =
        exp (-rate * maturity)
        * Oracles.black
            (Contracts.european sign false strike maturity)
            (100.0 * exp ((rate - dividend) * maturity))
            (0.09 * maturity)

    {
        Expiry = maturity
        Level = strike
        Side = sign
        Bid = 0.999 * mid
        Ask = 1.001 * mid
        GivenForward = 0.0
        GivenDiscount = 0.0
    }

let private quotes rate dividend =
    [|
        for maturity in [ 0.05; 0.25; 0.75 ] do
            for sign in [ 1.0; -1.0 ] do
                for strike in 85.0 .. 120.0 -> quote rate dividend maturity sign strike
    |]

let private chain quotes =
    {
        Quotes = quotes
        AsGiven = false
        HeaderSpot = None
        KnownSpot = None
        ZeroRate = None
        DividendYield = 0.0
    }

[<Fact>]
let ``parity finds forwards and rates through stale quotes and a stale spot`` () =
    forAll 40 (Gen.zip3 (between -0.01 0.08) (between 0.0 0.05) (Gen.choose (0, 12))) (fun (rate, dividend, first) ->
        let stale =
            quotes rate dividend
            |> Array.mapi (fun i q -> if i % 13 = first then { q with Bid = q.Bid + 3.0; Ask = q.Ask + 3.0 } else q)

        let cleaned = Cleaning.clean filter { chain stale with HeaderSpot = Some 101.5 }
        near 1e-6 100.0 cleaned.UsedSpot
        Assert.Equal(3, cleaned.Terms.Length)

        for term in cleaned.Terms do
            near 1e-8 (exp (-rate * term.Time)) term.Discount
            near 1e-6 (100.0 * exp ((rate - dividend) * term.Time)) term.Forward)

[<Fact>]
let ``each bad quote is dropped for its own reason`` () =
    let good, one = quotes 0.03 0.0, quote 0.03 0.0

    let reasons extra =
        (Cleaning.clean filter (chain (Array.append good extra))).Reasons
        |> Array.filter ((<>) Dropped.InTheMoney)

    Assert.Empty(reasons [||])

    for reason, bad in
        [
            Dropped.Expired, { one 0.25 1.0 110.5 with Expiry = 0.0 }
            Dropped.TooShort, one 0.01 1.0 101.0
            Dropped.TooLong, one 1.5 1.0 110.0
            Dropped.NoBid, { one 0.25 1.0 110.5 with Bid = 0.0 }
            Dropped.Crossed, { one 0.25 1.0 110.5 with Ask = 0.01 }
            Dropped.NoForward, one 0.4 1.0 110.0
            Dropped.Moneyness, one 0.25 1.0 130.0
            Dropped.Arbitrage, { one 0.25 1.0 110.5 with Bid = 150.0; Ask = 151.0 }
            Dropped.Arbitrage, { one 0.25 1.0 110.5 with Bid = 5.0; Ask = 5.1 }
        ] do
        Assert.Equal<Dropped>([| reason |], reasons [| bad |])
