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

let isProcess (trade: Trade) =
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
                Contract = Contracts.european sign digital strike maturity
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
        (fun count -> withTerms (fun terms -> { terms with Schedule = EqualSteps count }))
        (Gen.elements counts)
        trades

let americans =
    Gen.oneof [ europeans [ Markov ]; knockOuts [ Markov ] ]
    |> callsAndPuts
    |> Gen.map (withTerms (fun terms -> { terms with American = true }))

let onGrids = [ Markov; Fractional ]
