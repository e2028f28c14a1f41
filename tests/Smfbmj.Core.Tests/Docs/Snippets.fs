/// The manual's F# code, run. The C# tests check that the pages show this very text.
module Manual.Snippets

open System.Numerics
open Smfbmj
open Xunit

[<Fact>]
let ``pricing`` () =
    let model = Model.Builder().WithDiffusion(0.14).WithMemory(0.10, 0.35).WithNormalJumps(0.85, -0.04, 0.11).Build()
    let call = Pricer.Price(Contract.Call(4200.0, 0.5), model, Market(4050.0, 0.02), PricingOptions(Threads = 1))

    Assert.Equal(191.501971, call.Price, 1e-6)

[<Fact>]
let ``kernels`` () =
    let relaxation = Smfbmj.Core.MittagLeffler.oneParameter 0.5 (Complex(-35.0, 0.0))
    let derivative = [| 0.0..0.01..1.005 |] |> Smfbmj.Core.GrunwaldLetnikov.caputo 2 0.5 0.01
    let tilt = Smfbmj.Core.Esscher.root (Smfbmj.Core.KouJumps(0.3, 18.0, 7.0))

    Assert.Equal(0.016113, relaxation.Real, 1e-6)
    Assert.Equal(2.0 / sqrt System.Math.PI, Array.last derivative, 1e-4)
    Assert.InRange(tilt, -7.0, 17.0)
