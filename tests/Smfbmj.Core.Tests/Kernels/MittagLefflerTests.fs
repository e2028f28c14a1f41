module Smfbmj.Core.Tests.MittagLefflerTests

open System
open System.Numerics
open FsCheck.FSharp
open MathNet.Numerics
open Smfbmj.Core
open Xunit

let private close (share: float) (expected: Complex) (actual: Complex) =
    Assert.True(
        (actual - expected).Magnitude <= share * expected.Magnitude + 1e-14,
        $"expected {expected}, found {actual}"
    )

let private points radius =
    Gen.map2 (fun r angle -> Complex.FromPolarCoordinates(r, angle)) (logBetween 0.01 radius) (between -Math.PI Math.PI)

[<Theory; InlineData "mittag-leffler"; InlineData "mittag-leffler-wide">]
let ``matches the series summed in high precision`` (name: string) =
    let rows = IO.File.ReadAllLines $"reference/{name}.csv" |> Array.tail
    Assert.NotEmpty rows

    for row in rows do
        let x = row.Split ',' |> Array.map float
        close 1e-12 (Complex(x[6], x[7])) (MittagLeffler.prabhakar x[1] x[2] x[3] (Complex(x[4], x[5])))

[<Fact>]
let ``order 1 is the exponential`` () =
    forAll 200 (points 200.0) (fun z -> close 1e-12 (Complex.Exp z) (MittagLeffler.oneParameter 1.0 z))

[<Fact>]
let ``order 2 is the hyperbolic cosine`` () =
    forAll 200 (points 30.0) (fun z -> close 1e-12 (Complex.Cosh z) (MittagLeffler.oneParameter 2.0 (z * z)))

[<Fact>]
let ``order one half is the scaled complementary error function`` () =
    forAll 200 (between -12.0 5.0) (fun x ->
        close
            1e-12
            (Complex(exp (x * x) * SpecialFunctions.Erfc -x, 0.0))
            (MittagLeffler.oneParameter 0.5 (Complex(x, 0.0))))

[<Fact>]
let ``a small value does not overflow on the way`` () =
    let asymptotic = (1.0 - 1.0 / 2450.0 + 3.0 / 2450.0 ** 2.0 - 15.0 / 2450.0 ** 3.0) / (35.0 * sqrt Math.PI)
    near 1e-12 asymptotic (MittagLeffler.oneParameter 0.5 (Complex(-35.0, 0.0))).Real

[<Fact>]
let ``the recurrence in beta holds`` () =
    forAll 200 (Gen.zip3 (between 0.4 2.0) (between 0.1 4.0) (points 6.0)) (fun (alpha, beta, z) ->
        let value = MittagLeffler.twoParameter alpha beta z
        let shifted = z * MittagLeffler.twoParameter alpha (alpha + beta) z + 1.0 / SpecialFunctions.Gamma beta
        atMost (2e-12 * value.Magnitude + 1e-13) (value - shifted).Magnitude)

[<Fact>]
let ``it is completely monotone on the negative axis`` () =
    forAll 100 (Gen.zip (between 0.05 0.99) (between 0.0 8.0)) (fun (alpha, x) ->
        let mutable differences =
            [ for i in 0.0 .. 5.0 -> (MittagLeffler.oneParameter alpha (Complex(-x - 0.5 * i, 0.0))).Real ]

        while not differences.IsEmpty do
            Assert.All(differences, fun value -> Assert.True(value > 0.0))
            differences <- differences |> List.pairwise |> List.map (fun (a, b) -> a - b))

[<Fact>]
let ``the pricing kernel agrees with the general function`` () =
    forAll 300 (Gen.zip (between 0.05 1.0) (points 1e4)) (fun (alpha, point) ->
        let z = Complex(0.3 - abs point.Real, point.Imaginary)
        atMost 1e-12 (Relaxation(alpha, 0.0).At z - MittagLeffler.oneParameter alpha z).Magnitude)

[<Fact>]
let ``arguments outside the domain are refused`` () =
    refuses "alpha is 1.5" (fun () -> MittagLeffler.prabhakar 1.5 1.0 2.0 Complex.One)
    refuses "alpha is 2.5" (fun () -> MittagLeffler.oneParameter 2.5 Complex.One)
    refuses "fit a double" (fun () -> MittagLeffler.oneParameter 0.5 (Complex(100.0, 0.0)))
    refuses "arg z" (fun () -> MittagLeffler.prabhakar 0.9 1.0 1.5 (Complex(0.0, 500.0)))
