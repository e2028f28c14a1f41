module Smfbmj.Core.Tests.MeasureTests

open System
open FsCheck.FSharp
open MathNet.Numerics.Statistics
open Smfbmj.Core
open Xunit

[<Fact>]
let ``normal jumps have their closed-form root`` () =
    forAll 200 (Gen.zip (between -1.0 1.0) (logBetween 1e-3 2.0)) (fun (mean, volatility) ->
        let expected = -0.5 - mean / volatility ** 2.0
        near (1e-11 * (1.0 + abs expected)) expected (Esscher.root (NormalJumps(mean, volatility))))

[<Fact>]
let ``the root equates the two moments, and the tilt shifts them`` () =
    forAll 200 kouLaws (fun law ->
        let x = Jumps.parameters law

        let moment u =
            x[0] * x[1] / (x[1] - u) + (1.0 - x[0]) * x[2] / (x[2] + u)

        let eta = Esscher.root law
        let intensity, tilted = Esscher.tilt eta 2.0 law
        near 1e-11 (moment eta) (moment (eta + 1.0))
        near 1e-12 (2.0 * moment eta) intensity
        near 1e-12 (moment (eta + 0.4) / moment eta) (Jumps.realMoment tilted 0.4))

[<Fact>]
let ``jumps that go one way have no root, and a tilt must keep the mean finite`` () =
    for law in [ NormalJumps(-0.1, 0.0); KouJumps(0.0, 10.0, 5.0); KouJumps(1.0, 10.0, 5.0) ] do
        refuses "no Esscher root" (fun () -> Esscher.root law)

    refuses "between -5 and 9" (fun () -> Esscher.tilt 9.5 1.0 (KouJumps(0.3, 10.0, 5.0)))

[<Fact>]
let ``weighted physical paths have mass one, the forward and the risk-neutral price`` () =
    let choices =
        Gen.zip (Gen.elements [ None; Some -0.7 ]) (Gen.elements [ None; Some(Piecewise([| 0.3 |], [| 0.4; -0.2 |])) ])

    let mild =
        models Process
        |> Gen.where (fun model -> abs (Esscher.root model.Law) * sqrt (Jumps.meanSquare model.Law) < 0.7)

    forAll 10 (Gen.zip mild choices) (fun (model, (tilt, memoryRisk)) ->
        let measure, count = Measure(model, 0.09, 0.02, tilt, memoryRisk), 40_000
        let prices, densities = Array.zeroCreate (3 * count), Array.zeroCreate count
        measure.Sample(7UL, 100.0, [| 0.2; 0.4; 0.6 |], 0L, prices.AsSpan(), densities.AsSpan(), Controls.serial)

        let check expected (payoff: float -> float) =
            let values = densities |> Array.mapi (fun i density -> density * payoff prices[3 * i + 2])
            near (4.5 * values.StandardDeviation() / sqrt (float count)) expected (Array.average values)

        let put =
            {
                Contract = Options.european -1.0 false 102.0 0.6
                Model = measure.RiskNeutral
                Market = flat 100.0 0.02 0.0
            }

        check 1.0 (fun _ -> 1.0)
        check (100.0 * exp 0.012) id
        check (price put * exp 0.012) (fun last -> max 0.0 (102.0 - last)))
