/// The flat Black-Scholes volatility at which a call or put has a given price, with that volatility's error.
module internal Smfbmj.Core.Implied

open System
open System.Collections.Generic

[<Literal>]
let private Least = 1e-3

[<Literal>]
let private Most = 20.0

[<Literal>]
let private Unsure = "the price is within its error of a bound"

let private european (trade: OptionTrade) (price: float) : Result<float, string> =
    let contract, market = trade.Contract, trade.Market
    let forward = max 1e-300 (Markets.forward market contract.Maturity)

    Black.impliedDeviation contract.Sign forward contract.Strike (price / Markets.discount market contract.Maturity)
    |> Result.map (fun deviation -> deviation / sqrt contract.Maturity)

let inClosedForm (trade: OptionTrade) (price: float) (error: float) : Result<float * float, string> =
    let uncertainty = error + 8.0 * Roundoff * price

    match european trade price, european trade (price - uncertainty), european trade (price + uncertainty) with
    | Ok found, Ok low, Ok high -> Ok(found, max (high - found) (found - low) + 1e-13 * found)
    | Error reason, _, _ -> Error reason
    | _ -> Error Unsure

/// With the flat rates that give the same forward and discount factor.
let private flattened (trade: OptionTrade) : OptionTrade =
    let market, maturity = trade.Market, trade.Contract.Maturity
    let rate = -log(Markets.discount market maturity) / maturity
    let growth = log (max 1e-12 (Markets.forward market maturity / market.Spot)) / maturity
    { trade with Market = Markets.flat market.Spot rate (rate - growth) }

let private withVolatility (volatility: float) (trade: OptionTrade) : OptionTrade =
    { trade with Model = { Parameters.plain with Sigma0 = Piecewise.Flat volatility } }

/// The integral equation takes microseconds, where the grid takes milliseconds.
let private isQuick (trade: OptionTrade) : bool =
    Selection.forOption (withVolatility 0.2 trade) = Engine.Integral

/// Brent's method between two volatilities that are found by walking out from a guess.
let private bySearch
    (settings: Settings)
    (trade: OptionTrade)
    (price: float)
    (error: float)
    (guess: float)
    : Result<float * float, string> =
    let tolerance = settings.Tolerance |> Option.orElse (if isQuick trade then Some 1e-7 else None)
    let known = Dictionary<float, Estimate>()

    let at (volatility: float) =
        if not (known.ContainsKey volatility) then
            known[volatility] <-
                (Engines.price
                    { settings with Tolerance = tolerance }
                    false
                    (Trades.ofOption (withVolatility volatility trade)))
                    .Estimate

        known[volatility]

    let excess (volatility: float) =
        let found = at volatility
        if abs (found.Price - price) <= 0.1 * found.Error then 0.0 else found.Price - price

    let start = clamp 0.01 5.0 guess
    let isAbove = excess start > 0.0

    let bracket =
        seq { 0..12 }
        |> Seq.map (fun i -> clamp Least Most (start * (if isAbove then 0.99 else 1.01) ** float (pown i 3)))
        |> Seq.pairwise
        |> Seq.takeWhile (fun (near, far) -> near <> far)
        |> Seq.tryFind (fun (_, far) -> excess far > 0.0 <> isAbove)

    match bracket with
    | None when isAbove -> Error "the price is not above the option's value with no volatility"
    | None -> Error "the price is above the option's value at any volatility up to 2000%"
    | Some(near, far) ->
        // It says false when the engine's noise stops it early; the error below counts what is left.
        let _, root =
            MathNet.Numerics.RootFinding.Brent.TryFindRoot(Func<_, _> excess, min near far, max near far, 1e-10, 60)

        let here = at root
        let uncertainty = error + here.Error + abs (here.Price - price)

        // The price is flat in the volatility where exercise is due, so the slope is taken from below.
        [ 0.01; 0.1; 0.5 ]
        |> Seq.map (fun share -> share * root, here.Price - (at ((1.0 - share) * root)).Price)
        |> Seq.tryFind (fun (_, fall) -> fall > 3.0 * uncertainty)
        |> Option.map (fun (step, fall) -> Ok(root, 1.5 * uncertainty * step / fall))
        |> Option.defaultValue (Error Unsure)

/// The European's volatility. Before a search on the grid, the one on flat rates is nearer, and is cheap beside it.
let private firstGuess (settings: Settings) (trade: OptionTrade) (price: float) : float =
    let asEuropean, flat = european trade price |> Result.defaultValue 1.0, flattened trade

    if not (isQuick trade) && isQuick flat then
        bySearch settings flat price 0.0 asEuropean |> Result.map fst |> Result.defaultValue asEuropean
    else
        asEuropean

let applies (contract: Contract) : bool =
    contract
    |> Contracts.isOptionThat (fun option ->
        not (option.Digital || Options.hasBarrier option) && option.Underlying.IsLastPrice)

/// `error` is that of the price.
let volatility
    (settings: Settings)
    (contract: Contract)
    (market: Market)
    (price: float)
    (error: float)
    : Result<float * float, string> =
    match { Contract = contract; Model = Parameters.plain; Market = market } with
    | OptionTrade trade when applies contract ->
        if contract.Maturity = 0.0 then
            Error "the option has expired"
        elif trade.Contract.American && price <= Options.payoff trade.Contract market.Spot then
            Error "the price is not above what exercise pays"
        elif Trades.isPlainEuropean trade then
            inClosedForm trade price error
        else
            bySearch settings trade price error (firstGuess settings trade price)
    | _ -> Error "only calls and puts with no barrier and no average or lookback have one"
