module Smfbmj.Core.Tests.MonteCarloTests

open System.Runtime.Intrinsics
open Smfbmj.Core
open Xunit

/// For each row, (1 + row) Z² plus a bias that is a quarter as large on each finer level. Its true mean is 1 + row.
let private squares scheme bias (tolerances: float[]) =
    {
        Discretisation = scheme
        Targets = tolerances |> Array.map (fun allowed -> Target.Create(0.0, 0.0, fun _ -> allowed))
        Estimator =
            fun level rows ->
                Estimators.create rows.Length 0 100.0 (fun () ->
                    let normals = Array.zeroCreate<Pack> 32

                    fun draws values ->
                        draws.Normals(System.Span normals)

                        for i in 0 .. rows.Length - 1 do
                            let square = normals[31] * normals[31]
                            values[i] <- square * float (1 + rows[i]) + Vector512.Create(bias * 0.25 ** level))
    }

[<Fact>]
let ``A run stops near its tolerance, with the truth inside its error`` () =
    let estimate, paths = MonteCarlo.run standard.Run (squares Discretisations.exact 0.0 [| 0.01 |]) |> Array.head
    near estimate.Error 1.0 estimate.Price
    atMost 0.01 estimate.Error
    // Three standard errors of a variance of 2.
    Assert.InRange(float paths, 0.7 * 18.0 / 1e-4, 2.0 * 18.0 / 1e-4)

[<Fact>]
let ``A step bias above the tolerance brings in finer levels`` () =
    let simulation = squares (Discretisations.richardson 1.0 64 3) 0.3 [| 0.02 |]
    let refined = MonteCarlo.price standard.Run simulation
    near refined.Error 1.0 refined.Price
    atMost 0.02 refined.Error
    let unrefined = MonteCarlo.price (simulated 100_000L).Run simulation
    Assert.InRange(unrefined.Price - 1.0, 0.1, unrefined.Error)
    Assert.NotEmpty unrefined.Doubts

[<Fact>]
let ``A tolerance beyond the work limit is flagged`` () =
    let estimate = MonteCarlo.price { standard.Run with MostWork = 1e7 } (squares Discretisations.exact 0.0 [| 1e-5 |])
    Assert.True estimate.Doubts.Head.IsMissedTarget
    near estimate.Error 1.0 estimate.Price
    atMost 0.03 estimate.Error

[<Fact>]
let ``Neither threads nor other rows change a row's digits`` () =
    let alone = MonteCarlo.run standard.Run (squares Discretisations.exact 0.0 [| 0.02 |])
    let threaded = { standard.Run with Control = { Controls.serial with Threads = 3 } }
    let together = MonteCarlo.run threaded (squares Discretisations.exact 0.0 [| 0.02; 0.02; 0.2 |])
    Assert.True(alone[0] = together[0])
    Assert.True(snd together[1] > snd together[0] && snd together[2] < snd together[0])

[<Fact>]
let ``A payoff that is written once works on every process with dates`` () =
    let forwardStart =
        {
            Observation = { Dates = [| 0.2; 0.5 |]; IsContinuous = false; Horizon = 0.5 }
            Barriers = Barriers.None
            ReplicatingOptions = []
            GeometricOption = None
            IsOnReturns = false
            LogContracts = 0.0
            Graph = None
            Create = fun _ paths -> Vector512.Max(paths.Last - paths.Prices.Packs[0], Pack.Zero) * paths.Discount
        }

    let call = Options.european 1.0 false 100.0 0.5
    let constant = { Models.noVariance with Initial = 0.04 }
    let stepped = blackScholes 0.0 0.05 call |> withModel (Models.withVariance (fun _ -> constant))
    // Rubinstein's formula: so many at-the-money calls for the time that is left.
    let expected = exp (-0.05 * 0.3) * Oracles.black call (100.0 * exp (0.05 * 0.3)) (0.04 * 0.3)

    for trade in [ blackScholes 0.2 0.05 call; stepped ] do
        let dynamics = Processes.create (Processes.onDates trade.Model) (Trades.ofOption trade) forwardStart.Observation
        let paths = SharedPaths(Controls.serial, dynamics, [| Trades.ofOption trade |], [| forwardStart |])
        let found = MonteCarlo.price standard.Run (paths.Prices([| 10.0 |], [| fun _ -> 0.05 |]))
        near found.Error expected found.Price
        atMost 0.05 found.Error
