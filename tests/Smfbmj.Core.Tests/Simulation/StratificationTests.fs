module Smfbmj.Core.Tests.StratificationTests

open Smfbmj.Core
open Xunit

let private trade =
    let asian = { Options.european 1.0 false 100.0 1.0 with Underlying = MeanPrice; Dates.Schedule = EqualSteps 2 }

    { blackScholes 0.2 0.0 asian with
        Trade.Model.Leverage = Some(Leverage([||], [| LeverageSlice.Flat |]))
    }
    |> withModel (withTerm (SwitchIntensity(0, 1)) 2.0)

let private rest = (RegimeProcess.restForAdjoint -1 (Trades.ofOption trade, (Asian.payoff trade).Observation)).Rest

/// Each step's normal and uniform number on many paths.
let private sampled =
    let steps, strata =
        rest.Times.Length, Stratification(Trades.ofOption trade, rest, RegimeLaw(trade.Model, rest.Times))

    let noise, draws = RegimeNoise(steps, steps, trade.Model, strata), Draws(5UL, 1, 1024)

    [|
        for first in 0L .. int64 Lanes .. 16_383L do
            draws.MoveTo first
            noise.Draw draws

            for lane in 0 .. Lanes - 1 ->
                Array.init steps (fun i -> noise.Normals.Packs[i][lane], noise.Uniforms.Packs[i][lane])
    |]

[<Fact>]
let ``the steps' numbers keep their laws, and stay uncorrelated`` () =
    let standardised = sampled |> Array.map (Array.collect (fun (z, u) -> [| z; sqrt 12.0 * (u - 0.5) |]))

    for i in 0 .. standardised[0].Length - 1 do
        near 0.035 0.0 (standardised |> Array.averageBy (fun path -> path[i]))

        for j in 0..i do
            near 0.045 (if i = j then 1.0 else 0.0) (standardised |> Array.averageBy (fun path -> path[i] * path[j]))

/// Independent paths would leave errors of about 8e-3 and 4e-3.
[<Fact>]
let ``a period's move and the first switch have far less noise than random ones`` () =
    let firstPeriod = rest.Observed[0] + 1

    let move (path: (float * float)[]) =
        Array.sumBy fst path[.. firstPeriod - 1] / sqrt (float firstPeriod)

    let isQuiet = Array.forall (fun (_, u) -> u <= exp (-2.0 / float rest.Times.Length))
    near 5e-4 0.0 (Array.averageBy move sampled)
    near 3e-4 (exp -2.0) (sampled |> Array.averageBy (fun path -> if isQuiet path then 1.0 else 0.0))
