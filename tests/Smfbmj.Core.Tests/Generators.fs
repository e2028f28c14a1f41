[<AutoOpen>]
module internal Smfbmj.Core.Tests.Generators

open FsCheck.FSharp
open Smfbmj.Core

let between (low: float) (high: float) =
    Gen.choose (0, 1_000_000) |> Gen.map (fun i -> low + (high - low) * float i / 1e6)

let logBetween low high =
    between (log low) (log high) |> Gen.map exp

let normalLaws = Gen.map2 (fun mean volatility -> NormalJumps(mean, volatility)) (between -0.2 0.05) (between 0.05 0.25)

let kouLaws = Gen.map3 (fun p up down -> KouJumps(p, up, down)) (between 0.1 0.9) (between 5.0 30.0) (between 4.0 30.0)

let laws = Gen.oneof [ normalLaws; kouLaws ]

let models dynamics =
    gen {
        let! sigma0, sigmaH, hurst = Gen.zip3 (between 0.1 0.4) (between 0.02 0.2) (between 0.15 0.85)
        let! intensity, law = Gen.zip (between 0.1 3.0) laws

        return
            { baseModel with
                Dynamics = dynamics
                Sigma0 = Piecewise.Flat sigma0
                SigmaH = sigmaH
                Hurst = hurst
                Intensity = Piecewise.Flat intensity
                Law = law
            }
    }

let isProcess (trade: OptionTrade) =
    Expiry(trade.Model, trade.Market, trade.Contract.Maturity).SmallJumpRate > 0.5

/// Calls, puts and digitals on a spot of 100, under one of the given dynamics; some fractional ones are tempered.
let europeans (choices: Dynamics list) =
    gen {
        let! model = Gen.elements choices |> Gen.bind models
        let! tempering = if model.Dynamics.IsFractional then Gen.elements [ 0.0; 0.0; 1.5 ] else Gen.constant 0.0
        let! sign, digital = Gen.zip (Gen.elements [ 1.0; -1.0 ]) (Gen.elements [ false; false; true ])
        let! strike, maturity = Gen.zip (between 80.0 125.0) (between 0.1 2.0)
        let! rate, dividend = Gen.zip (between -0.01 0.07) (between 0.0 0.04)

        return
            {
                Contract = Options.european sign digital strike maturity
                Model = { model with Tempering = tempering }
                Market = flat 100.0 rate dividend
            }
    }
    |> Gen.where isProcess

let callsAndPuts trades =
    trades |> Gen.map (withTerms (fun terms -> { terms with Digital = false }))

/// Lower, upper and double knock-outs with no rebate.
let knockOuts choices =
    gen {
        let! trade, lower, upper = Gen.zip3 (europeans choices) (between 70.0 97.0) (between 103.0 140.0)
        let! lower, upper = Gen.elements [ lower, infinity; 0.0, upper; lower, upper ]
        return trade |> withTerms (fun terms -> { terms with Lower = lower; Upper = upper })
    }

/// Knock-outs and knock-ins, with rebates.
let barriers choices =
    Gen.map3
        (fun trade knockIn rebate ->
            trade |> withTerms (fun terms -> { terms with KnockIn = knockIn; Rebate = rebate }))
        (knockOuts choices)
        (Gen.elements [ false; true ])
        (between 0.0 2.0)

let onDates (counts: int list) trades =
    Gen.map2
        (fun count -> withTerms (fun terms -> { terms with Dates.Schedule = EqualSteps count }))
        (Gen.elements counts)
        trades

let americans =
    Gen.oneof [ europeans [ Markov ]; knockOuts [ Markov ] ]
    |> callsAndPuts
    |> Gen.map (withTerms (fun terms -> { terms with Exercise = AnyTime }))

let onGrids = [ Markov; Fractional ]

let private increasing count (low: float) (high: float) =
    Gen.arrayOfLength count (between low high) |> Gen.map (Array.distinct >> Array.sort)

let private curves (maturity: float) low high =
    gen {
        let! times = increasing 3 (0.05 * maturity) (1.3 * maturity)
        let! forwards = Gen.arrayOfLength times.Length (between low high)
        let starts = Array.append [| 0.0 |] times
        let accrued = times |> Array.mapi (fun i t -> forwards[i] * (t - starts[i])) |> Array.scan (+) 0.0 |> Array.tail
        return ZeroCurve(times, Array.map2 (/) accrued times)
    }

let private steps (maturity: float) low high =
    gen {
        let! breaks = increasing 2 (0.05 * maturity) maturity
        let! levels = Gen.arrayOfLength (breaks.Length + 1) (between low high)
        return Piecewise(breaks, levels)
    }

/// The trades, with curves of rates and yields and with steps in σ0 and λ.
let withCurves trades =
    gen {
        let! (trade: OptionTrade) = trades
        let maturity = trade.Contract.Maturity
        let! rate, dividend = Gen.zip (curves maturity -0.02 0.12) (curves maturity 0.0 0.08)
        let! sigma0, intensity = Gen.zip (steps maturity 0.1 0.4) (steps maturity 0.0 3.0)

        return
            { trade with
                Model = { trade.Model with Sigma0 = sigma0; Intensity = intensity }
                Market = { trade.Market with Rate = rate; Yield = dividend }
            }
    }

let withCash trades =
    gen {
        let! (trade: OptionTrade) = trades
        let! times = increasing 3 (0.03 * trade.Contract.Maturity) (1.1 * trade.Contract.Maturity)
        let! amounts = Gen.arrayOfLength times.Length (between 0.3 4.0)
        return trade |> paying (Array.zip times amounts)
    }

let bermudans trades =
    gen {
        let! (trade: OptionTrade) = trades
        let! times = increasing 4 (0.05 * trade.Contract.Maturity) trade.Contract.Maturity

        return
            trade
            |> withTerms (fun terms -> { terms with Digital = false; Exercise = OnSchedule(OnDates times) })
    }

let withTerm term level (model: Model) =
    RegimeChains.write term (Piecewise.Flat level) model |> RegimeChains.completed

/// The trades, with a second regime and sometimes a third, and jumps at the switches upward.
let withRegimes trades =
    gen {
        let! (trade: OptionTrade) = trades
        let! count = Gen.elements [ 2; 2; 3 ]
        let! draws = Gen.arrayOfLength (6 * count) (between 0.0 1.0)

        let add model regime =
            let draw index low high =
                low + (high - low) * draws[6 * regime + index]

            model
            |> withTerm (Sigma0In regime) (draw 0 0.1 0.45)
            |> (if draw 1 0.0 1.0 < 0.5 then id else withTerm (IntensityIn regime) (draw 1 0.0 3.0))
            |> withTerm (SwitchIntensity(regime - 1, regime)) (draw 2 0.5 6.0)
            |> withTerm (SwitchJumpField(regime - 1, regime, 0)) (draw 3 -0.1 0.0)
            |> withTerm (SwitchJumpField(regime - 1, regime, 1)) (draw 4 0.02 0.06)
            |> withTerm (SwitchIntensity(regime, 0)) (draw 5 1.0 12.0)

        let model = List.fold add trade.Model [ 1 .. count - 1 ]
        return { trade with Model = { model with Model.Regimes.Start = int (0.999 * draws[0] * float count) } }
    }

/// The trades, with a skewed leverage function in two slices.
let withLeverage trades =
    gen {
        let! (trade: OptionTrade) = trades
        let! noise = Gen.arrayOfLength 10 (between 0.85 1.15)
        let! until = between (0.05 * trade.Contract.Maturity) trade.Contract.Maturity

        let slice first =
            LeverageSlice(
                [| 60.0; 88.0; 101.0; 115.0; 150.0 |],
                [| 2.0; 1.3; 1.0; 0.75; 1.0 |] |> Array.mapi (fun k factor -> factor * noise[first + k])
            )

        return { trade with Trade.Model.Leverage = Some(Leverage([| until |], [| slice 0; slice 5 |])) }
    }
