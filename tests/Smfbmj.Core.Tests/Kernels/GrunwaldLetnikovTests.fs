module Smfbmj.Core.Tests.GrunwaldLetnikovTests

open FsCheck.FSharp
open MathNet.Numerics
open Smfbmj.Core
open Xunit

let private orders = Gen.elements [ 1; 2 ]

let private fractions = between 0.05 0.95

[<Fact>]
let ``order 1 starts at one and stays negative, with the known partial sums`` () =
    forAll 100 (Gen.zip fractions (Gen.choose (2, 150))) (fun (alpha, count) ->
        let weights, n = GrunwaldLetnikov.weights 1 alpha count, float count
        Assert.Equal(1.0, weights[0])
        Assert.All(Array.tail weights, fun weight -> Assert.True(weight < 0.0))

        near
            1e-12
            (SpecialFunctions.Gamma(n - alpha) / SpecialFunctions.Gamma n / SpecialFunctions.Gamma(1.0 - alpha))
            (Array.sum weights))

[<Fact>]
let ``order 2 sums to its generating function`` () =
    forAll 100 (Gen.zip (between -1.5 1.5) (between -0.8 0.8)) (fun (alpha, zeta) ->
        let sum =
            Array.foldBack (fun weight higher -> weight + zeta * higher) (GrunwaldLetnikov.weights 2 alpha 300) 0.0

        near 1e-12 ((1.5 - 2.0 * zeta + 0.5 * zeta * zeta) ** alpha) sum)

[<Fact>]
let ``weights obey the semigroup law`` () =
    forAll 100 (Gen.zip3 orders (between -1.0 1.0) (between -1.0 1.0)) (fun (order, alpha, beta) ->
        let a, b = GrunwaldLetnikov.weights order alpha 40, GrunwaldLetnikov.weights order beta 40

        GrunwaldLetnikov.weights order (alpha + beta) 40
        |> Array.iteri (fun n expected -> near 1e-12 expected (List.sumBy (fun k -> a[k] * b[n - k]) [ 0..n ])))

[<Fact>]
let ``operators converge on powers at their order`` () =
    forAll 60 (Gen.zip3 orders fractions (between 2.5 4.0)) (fun (order, alpha, power) ->
        let exact shift =
            SpecialFunctions.Gamma(power + 1.0) / SpecialFunctions.Gamma(power + 1.0 + shift)

        let check operator expected =
            let error steps =
                Array.last (
                    operator order alpha (1.0 / steps) [| for i in 0.0 .. steps -> 2.0 + (i / steps) ** power |]
                )
                - expected

            near 0.15 (float order) (System.Math.Log2(error 200.0 / error 400.0))

        check GrunwaldLetnikov.caputo (exact -alpha)
        check GrunwaldLetnikov.riemannLiouville (exact -alpha + 2.0 / SpecialFunctions.Gamma(1.0 - alpha))
        check GrunwaldLetnikov.integral (exact alpha + 2.0 / SpecialFunctions.Gamma(1.0 + alpha)))
