module Smfbmj.Core.Tests.BlackTests

open System.Runtime.Intrinsics
open FsCheck.FSharp
open Smfbmj.Core
open Xunit

[<Fact>]
let ``the normal distribution keeps its relative accuracy in the tail`` () =
    forAll 500 (between -36.0 8.0) (fun x ->
        let expected = Oracles.cdf x
        near (1e-15 * (4.0 + x * x) * expected) expected (Normal.cdf x)

        near
            (1e-15 * (4.0 + x * x) * expected)
            expected
            (Normal.cdfs (Vector512.Create x) (Normal.densities (Vector512.Create x))).[3])

[<Fact>]
let ``the price is Black's`` () =
    forAll
        300
        (Gen.zip3 (Gen.elements [ 1.0; -1.0 ]) (logBetween 10.0 1000.0) (logBetween 0.005 12.0))
        (fun (sign, strike, deviation) ->
            near
                2e-12
                (Oracles.black (Options.european sign false strike 1.0) 100.0 (deviation * deviation))
                (Black.price sign 100.0 strike deviation))

[<Fact>]
let ``implied volatility inverts the price to near machine precision, far wings included`` () =
    let depths = Gen.oneof [ between -35.0 35.0; between -2.0 2.0; logBetween 1e-6 1.0; Gen.constant 0.0 ]

    forAll 5000 (Gen.zip (logBetween 1e-5 5.0) depths) (fun (deviation, depth) ->
        let strike = 100.0 * exp (depth * deviation)
        let sign = if strike >= 100.0 then 1.0 else -1.0

        match Black.impliedDeviation sign 100.0 strike (Black.price sign 100.0 strike deviation) with
        | Ok implied -> near (2e-14 * deviation) deviation implied
        | Error reason -> Assert.Fail reason)

[<Fact>]
let ``a price outside its bounds gets a reason`` () =
    let reason sign value =
        Black.impliedDeviation sign 100.0 90.0 value |> Result.map string |> Result.defaultWith id

    Assert.Contains("intrinsic", reason 1.0 9.99)
    Assert.Contains("forward", reason 1.0 100.0)
    Assert.Contains("strike", reason -1.0 90.5)
