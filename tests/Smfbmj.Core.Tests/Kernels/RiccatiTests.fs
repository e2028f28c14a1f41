module Smfbmj.Core.Tests.RiccatiTests

open System.Numerics
open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private times = [| 0.01; 0.3; 2.0 |]
let private powers = [| for u in [ 0.0; 0.7; 5.0; 40.0; 300.0; 1e4 ] -> Complex(0.5, u) |]
let private dynamics = Gen.zip3 (between 0.0 6.0) (between 0.05 3.0) (between -1.0 0.9)

let private relativelyNear tolerance (expected: Complex) (actual: Complex) =
    atMost (tolerance * expected.Magnitude) (actual - expected).Magnitude

let private eachOf (solutions: FractionalRiccati.Solution[][]) check =
    Array.iter2 (fun w row -> Array.iter2 (check w) times row) powers solutions

[<Fact>]
let ``at a Hurst index of a half it is Heston's closed form`` () =
    forAll 40 dynamics (fun (kappa, nu, rho) ->
        eachOf (FractionalRiccati.solve 0.5 kappa nu rho powers times) (fun w t found ->
            let b = kappa - rho * nu * w
            let d = Complex.Sqrt(b * b - nu * nu * w * (w - 1.0))
            let g, decay = (b - d) / (b + d), Complex.Exp(-d * t)
            let h = (b - d) / (nu * nu) * (1.0 - decay) / (1.0 - g * decay)
            relativelyNear 1e-8 h found.Value
            relativelyNear 1e-8 h found.RateIntegral

            relativelyNear
                1e-7
                (((b - d) * t - 2.0 * Complex.Log((1.0 - g * decay) / (1.0 - g))) / (nu * nu))
                found.Integral))

[<Fact>]
let ``with no volatility of variance it is a Mittag-Leffler function`` () =
    forAll 40 (Gen.zip (between 0.01 0.5) (between 0.0 20.0)) (fun (hurst, kappa) ->
        eachOf (FractionalRiccati.solve hurst kappa 0.0 -0.7 powers times) (fun w t found ->
            let alpha = hurst + 0.5

            let expected beta =
                0.5
                * w
                * (w - 1.0)
                * t ** (beta - 1.0)
                * MittagLeffler.prabhakar alpha beta 1.0 (Complex(-kappa * t ** alpha, 0.0))

            relativelyNear 1e-9 (expected (alpha + 1.0)) found.Value
            relativelyNear 1e-9 (expected (alpha + 2.0)) found.Integral
            relativelyNear 1e-9 (expected 2.0) found.RateIntegral))

[<Fact>]
let ``the moments of order 0 and 1 are 1, and those beside them nearly`` () =
    forAll 20 (Gen.zip (between 0.01 0.5) dynamics) (fun (hurst, (kappa, nu, rho)) ->
        let exponents =
            FractionalRiccati.solve
                hurst
                kappa
                nu
                (min 0.0 rho)
                [| for w in [ 0.0; 1.0; 1e-6; 1.0 - 1e-6 ] -> Complex(w, 0.0) |]
                [| 1.0 |]

        Assert.Equal<Complex>(
            [| Complex.Zero; Complex.Zero |],
            exponents[..1] |> Array.map (fun row -> row[0].RateIntegral + row[0].Integral)
        )

        for row in exponents[2..] do
            Assert.InRange(row[0].RateIntegral.Real, -1e-6, -1e-12))

[<Fact>]
let ``four nodes a panel converge at order five or more`` () =
    let at order ratio =
        (FractionalRiccati.solveWith
            (RiccatiSolver(RadauPanels(order, ratio), 0.6, 1e-13))
            1.0
            1.0
            -0.7
            [| Complex(0.5, 5.0) |]
            [| 1.0 |])
            .[0].[0].RateIntegral

    let error ratio = (at 4 ratio - at 16 2.0).Magnitude
    Assert.InRange(System.Math.Log2(error 2.0 / error (sqrt 2.0)), 4.5, 7.5)

[<Fact>]
let ``no frequency or parameter blows it up`` () =
    let extreme values = Gen.elements values

    forAll
        60
        (Gen.zip
            (Gen.zip (extreme [ 1e-6; 0.05; 0.3; 0.5 ]) (extreme [ 0.0; 1.0; 1000.0 ]))
            (Gen.zip (extreme [ 1e-9; 0.5; 100.0 ]) (extreme [ -1.0; -0.999; 0.0; 1.0 ])))
        (fun ((hurst, kappa), (nu, rho)) ->
            for row in
                FractionalRiccati.solve
                    hurst
                    kappa
                    nu
                    rho
                    [| for power in 0..7 -> Complex(0.5, pown 10.0 power - 1.0) |]
                    [| 1e-4; 1.0; 50.0 |] do
                for found in row do
                    Assert.True(Complex.IsFinite found.Value)
                    atMost (1e-7 * found.RateIntegral.Magnitude) found.RateIntegral.Real
                    atMost (1e-7 * found.Integral.Magnitude) found.Integral.Real)
