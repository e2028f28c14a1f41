module Smfbmj.Core.Tests.CleaningTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private filter = { Shortest = 7.0 / 365.0; Longest = 1.0; LeastMoneyness = 0.8; MostMoneyness = 1.2 }

let private quote rate dividend maturity sign strike =
    let mid =
        exp (-rate * maturity)
        * Oracles.black
            (Options.european sign false strike maturity)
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
        QuotedRate = None
        QuotedMayBePercent = false
        IsAmerican = None
        IsLikelyAmerican = false
        Dividends = Markets.noCash
        DividendYield = 0.0
    }

[<Fact>]
let ``parity finds forwards and rates through stale quotes and a stale spot`` () =
    forAll 40 (Gen.zip3 (between -0.01 0.08) (between 0.0 0.05) (Gen.choose (0, 12))) (fun (rate, dividend, first) ->
        let stale =
            quotes rate dividend
            |> Array.mapi (fun i q -> if i % 13 = first then { q with Bid = q.Bid + 3.0; Ask = q.Ask + 3.0 } else q)

        let cleaned = Cleaning.clean Controls.serial filter { chain stale with HeaderSpot = Some 101.5 }
        near 1e-6 100.0 cleaned.UsedSpot
        Assert.Equal(3, cleaned.Terms.Length)

        for term in cleaned.Terms do
            near 1e-8 (exp (-rate * term.Time)) term.Discount
            near 1e-6 (100.0 * exp ((rate - dividend) * term.Time)) term.Forward)

[<Fact>]
let ``each bad quote is dropped for its own reason`` () =
    let good, one = quotes 0.03 0.0, quote 0.03 0.0

    let reasons extra =
        (Cleaning.clean Controls.serial filter (chain (Array.append good extra))).Reasons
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

let private clean = Cleaning.clean Controls.serial filter

let private moved (by: float) (quote: RawQuote) =
    { quote with Bid = quote.Bid + by; Ask = quote.Ask + by }

/// From the grid, which the cleaning uses only with cash dividends, and far coarser.
let private americanQuotes (market: Market) =
    [|
        for maturity in [ 0.3; 0.8 ] do
            for sign in [ 1.0; -1.0 ] do
                for strike in 85.0..5.0..120.0 do
                    let terms = { Options.european sign false strike maturity with Exercise = AnyTime }

                    let mid =
                        (estimate
                            { onGrid with Tolerance = Some 1e-4 }
                            { blackScholes 0.3 0.0 terms with Market = market })
                            .Price

                    { quote 0.0 0.0 maturity sign strike with Bid = mid - 0.02; Ask = mid + 0.02 }
    |]

[<Fact>]
let ``American quotes give their style, rate, forwards and European prices`` () =
    forAll
        6
        (Gen.zip3 (between 0.02 0.08) (between 0.0 0.03) (Gen.elements [ []; [ 0.2, 1.0; 0.7, 1.5 ] ]))
        (fun (rate, dividend, cash) ->
            let market =
                (paying
                    cash
                    { blackScholes 0.3 0.0 (Options.european 1.0 false 1.0 1.0) with
                        Market = flat 100.0 rate dividend
                    })
                    .Market

            let cleaned = clean { chain (americanQuotes market) with HeaderSpot = Some 100.0; Dividends = market.Cash }
            Assert.True(cleaned.WasAmerican && cleaned.StyleShown)

            for term in cleaned.Terms do
                near 0.003 rate (-log term.Discount / term.Time)
                near 0.03 (Markets.forward market term.Time) term.Forward

            for kept in cleaned.Kept do
                let terms = Options.european kept.Raw.Side false kept.Raw.Level kept.Term.Time
                near 0.02 (price { blackScholes 0.3 0.0 terms with Market = market }) kept.Raw.Mid)

[<Fact>]
let ``European quotes are not taken for a stock's, unless they cannot tell`` () =
    let isAmerican rate =
        (clean { chain (quotes rate 0.0) with IsLikelyAmerican = true }).WasAmerican

    Assert.Equal((false, true), (isAmerican 0.03, isAmerican 0.0))

[<Fact>]
let ``noise between close expiries does not reach the instantaneous rates`` () =
    let noisy =
        [|
            for i, maturity in List.indexed [ 0.1; 0.1007; 0.25; 0.2507; 0.5; 0.5007; 0.9 ] do
                for sign in [ 1.0; -1.0 ] do
                    for strike in 90.0 .. 110.0 do
                        let exact =
                            quote
                                (0.04 + 0.002 * sin (float (7 * i)))
                                (0.01 + 0.002 * sin (float (7 * i)))
                                maturity
                                sign
                                strike

                        moved
                            (sign * 0.005 * cos (float (3 * i)))
                            { exact with Bid = exact.Mid - 0.05; Ask = exact.Mid + 0.05 }
        |]

    let cleaned = clean { chain noisy with KnownSpot = Some 100.0 }
    let market = Terms.market 100.0 Markets.noCash cleaned.Terms

    for term in cleaned.Terms do
        near 0.01 0.04 (market.Rate.At term.Time)
        near 0.03 (100.0 * exp (0.03 * term.Time)) term.Forward

    for kept in cleaned.Kept do
        near 1e-9 (Markets.forward market kept.Term.Time) kept.Term.Forward

    near 0.05 0.01 (market.Yield.At 0.1005)

[<Fact>]
let ``the taut string stays in its corridor, and bends only where it touches`` () =
    forAll 200 (Gen.listOfLength 12 (Gen.zip3 (between 0.01 1.0) (between -1.0 1.0) (between 0.0 0.8))) (fun gates ->
        let gaps, centres, margins = Array.unzip3 (Array.ofList gates)
        let times = Array.scan (+) 0.0 gaps |> Array.tail
        let heights = TautString.through times centres margins

        for i in 1..10 do
            let bend = (heights[i + 1] - heights[i]) / gaps[i + 1] - (heights[i] - heights[i - 1]) / gaps[i]
            atMost (margins[i] + 1e-12) (abs (heights[i] - centres[i]))

            if abs bend > 1e-9 then
                near 1e-9 (centres[i] + float (sign bend) * margins[i]) heights[i])

[<Fact>]
let ``what is not one market is left out, warned of or refused`` () =
    let good = quotes 0.03 0.0

    let scaled by (q: RawQuote) =
        { q with Bid = q.Bid * by; Ask = q.Ask * by }

    let other maturity =
        [|
            for sign in [ 1.0; -1.0 ] do
                for strike in 85.0 .. 120.0 -> quote 0.03 (-0.1 / maturity) maturity sign strike
        |]

    let warnings raw = String.concat " " (clean raw).Warnings

    Assert.Equal("", warnings (chain good))
    let stray = clean (chain (Array.append good (other 0.5)))
    Assert.Contains(Dropped.StrayForward, stray.Reasons)
    Assert.Equal(3, stray.Terms.Length)

    Assert.Contains(
        "not one market",
        warnings (chain (Array.append (good |> Array.filter (fun q -> q.Expiry = 0.25)) (other 0.3)))
    )

    Assert.Contains("hard to believe", warnings { chain (quotes -0.05 0.0) with IsAmerican = Some false })
    Assert.Contains("far from", warnings { chain good with HeaderSpot = Some 120.0 })
    refuses "not in one unit" (fun () -> clean (chain (Array.map (scaled 0.01) good)))
    refuses "two prices" (fun () -> clean (chain (Array.append good (Array.map (scaled 1.2) good))))

    let calls = good |> Array.filter (fun q -> q.Side > 0.0) |> Array.map (scaled 100.0)

    refuses "outside their price bounds" (fun () ->
        clean { chain calls with KnownSpot = Some 100.0; ZeroRate = Some(System.Func<_, _>(fun _ -> 0.03)) })
