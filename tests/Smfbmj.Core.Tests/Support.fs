[<AutoOpen>]
module internal Smfbmj.Core.Tests.Support

open FsCheck
open FsCheck.FSharp
open Smfbmj.Core
open global.Xunit

/// Checks a property on `count` seeded cases.
let forAll count (generator: Gen<'T>) (property: 'T -> unit) =
    let config = Config.QuickThrowOnFailure.WithMaxTest(count).WithReplay(20260101UL, 7919UL).WithQuietOnSuccess(true)
    Check.One(config, Prop.forAll (Arb.fromGen generator) property)

/// Seeded cases, for a claim about a share of them.
let samples count (generator: Gen<'T>) =
    Gen.sampleWithSeed (Rnd 20260101UL) 100 count generator

let near (tolerance: float) (expected: float) (actual: float) =
    Assert.True(abs (actual - expected) <= tolerance, $"expected {expected} ± {tolerance}, found {actual}")

let atMost (limit: float) (actual: float) =
    Assert.True(actual <= limit, $"expected at most {limit}, found {actual}")

let refuses (words: string) (action: unit -> 'T) =
    Assert.Contains(words, Assert.ThrowsAny<System.ArgumentException>(fun () -> action () |> ignore).Message)

let standard =
    {
        Method = Engine.Auto
        Tolerance = None
        Paths = None
        Seed = 1UL
        Scheme = Schemes.standard
        MarketGreeks = false
        ModelGreeks = false
        HoldsDates = true
        Control = Controls.serial
    }

let onGrid = { standard with Method = Engine.Grid }

let fixedGrid cells steps order =
    { onGrid with
        Scheme = { Schemes.standard with Cells = Some cells; Steps = Some steps; TimeOrder = order }
    }

let simulated paths =
    { standard with Method = Engine.Simulation; Paths = Some paths }

let outcomeOf settings greeks trade =
    Engines.price settings greeks (Trades.ofOption trade)

let estimate settings trade =
    (outcomeOf settings false trade).Estimate

let price trade = (estimate standard trade).Price

let risk settings trade = (outcomeOf settings true trade).Risk

/// What the grid solves for it: a knock-in's knock-out.
let mainLeg trade =
    Trades.asOption (Plans.onEngine Engine.Grid (Trades.ofOption trade)).Main.Terms

/// With one input moved as a simulation moves it.
let bumped input by trade =
    Trades.asOption (Bumps.move input by (Trades.ofOption trade))

let scale (trade: OptionTrade) value =
    Options.scale trade.Contract trade.Market.Spot value

let withTerms change (trade: OptionTrade) =
    { trade with Contract = change trade.Contract }

let withModel change (trade: OptionTrade) =
    { trade with Model = change trade.Model }

let atSpot spot (trade: OptionTrade) =
    { trade with Market = { trade.Market with Spot = spot } }

let flat = Markets.flat

let baseModel =
    {
        Dynamics = Process
        Sigma0 = Piecewise.Flat 0.14
        SigmaH = 0.1
        Hurst = 0.35
        Intensity = Piecewise.Flat 0.85
        Law = NormalJumps(-0.04, 0.11)
        Tempering = 0.0
        MatchForward = false
        Variance = Models.noVariance
        HasVariance = false
        Regimes = Models.oneRegime
        Leverage = None
        Anchor = None
    }

let baseBarrier dynamics =
    {
        Contract = { Options.european 1.0 false 4200.0 0.5 with Lower = 3800.0 }
        Model = { baseModel with Dynamics = dynamics }
        Market = flat 4050.0 0.02 0.0
    }

/// The trade with its expiry and its dates moved.
let retimed (move: float -> float) (trade: OptionTrade) =
    let terms = trade.Contract

    let moved schedule =
        if schedule = Continuous then
            schedule
        else
            OnDates(Schedules.timesOf terms.Maturity schedule |> Array.map move)

    let exercise =
        match terms.Exercise with
        | OnSchedule schedule -> OnSchedule(moved schedule)
        | other -> other

    { trade with
        Contract =
            { terms with
                Maturity = move terms.Maturity
                Dates.Schedule = moved terms.Schedule
                Exercise = exercise
            }
    }

/// The trade with one input moved.
let bump (input: Input) (step: float) (trade: OptionTrade) =
    let market, model, terms = trade.Market, trade.Model, trade.Contract

    let shifted (curve: ZeroCurve) =
        ZeroCurve(curve.Times, Array.map ((+) step) curve.Rates)

    match input with
    | Input.Rate -> { trade with Market = { market with Rate = shifted market.Rate } }
    | Input.Dividend -> { trade with Market = { market with Yield = shifted market.Yield } }
    | Input.CashDividends ->
        { trade with
            Market = { market with Cash = { market.Cash with Amounts = Array.map ((+) step) market.Cash.Amounts } }
        }
    | Input.Maturity -> retimed (fun t -> t * (1.0 + step / terms.Maturity)) trade
    | Input.Calendar ->
        let later = retimed ((+) step) trade

        { later with
            Market = { market with Cash = { market.Cash with ExTimes = Array.map ((+) step) market.Cash.ExTimes } }
        }
    | _ ->
        match Parameters.ofModel model |> Array.tryFind (fun parameter -> Parameters.input parameter = input) with
        | Some parameter ->
            { trade with
                Model = Parameters.write parameter ((Parameters.read parameter model).Map((+) step)) model
            }
        | None -> trade

/// A fourth-order central difference.
let slope (step: float) (f: float -> float) =
    (8.0 * (f step - f -step) - f (2.0 * step) + f (-2.0 * step)) / (12.0 * step)

/// A third-order forward difference, for an input at the end of its range.
let forwardSlope (step: float) (f: float -> float) =
    (-11.0 * f 0.0 + 18.0 * f step - 9.0 * f (2.0 * step) + 2.0 * f (3.0 * step)) / (6.0 * step)

let paying (dividends: (float * float) seq) (trade: OptionTrade) =
    let times, amounts = Array.unzip (Seq.toArray dividends)

    { trade with
        Market = { trade.Market with Cash = { Markets.noCash with ExTimes = times; Amounts = amounts } }
    }

let blackScholes sigma rate (terms: OptionTerms) =
    {
        Contract = terms
        Model = { Parameters.plain with Sigma0 = Piecewise.Flat sigma }
        Market = flat 100.0 rate 0.0
    }

/// The spread of a typical payoff: a digital's 1, or the spot times the deviation of its logarithm.
let private typical (trade: OptionTrade) =
    let model, maturity = trade.Model, trade.Contract.Maturity
    let variance = model.Variance.Initial * maturity + model.Intensity.Integral maturity * Jumps.meanSquare model.Law
    let deviation = sqrt (Gaussian.variance model maturity + variance)
    trade.Contract.Rebate + (if trade.Contract.Digital then 1.0 else trade.Market.Spot * deviation)

/// Three standard errors of plain Monte Carlo, and as much again for the bias. No stated error should be larger.
let largestError (settings: Settings) (trade: OptionTrade) =
    6.0 * typical trade / sqrt (float settings.Paths.Value)

/// The errors of delta, vega and rho must be small beside those Greeks of an at-the-money option.
let capGreeks (trade: OptionTrade) (outcome: Outcome) =
    let usual = (GreekScales.perUnitPrice trade.Model trade.Market trade.Contract.Maturity).Times(typical trade)
    let flatten = Risks.flatten [| Input.Sigma0; Input.Rate |]

    let sizes, errors = flatten usual, flatten outcome.Errors

    for i in [ 0; 3; 4 ] do
        atMost (0.08 * sizes[i]) errors[i]
