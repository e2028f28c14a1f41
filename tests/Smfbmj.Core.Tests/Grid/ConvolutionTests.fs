module Smfbmj.Core.Tests.ConvolutionTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

[<Fact>]
let ``a convolution is its sum, whatever its lengths and its shift`` () =
    let length = Gen.choose (1, 90)

    forAll
        200
        (Gen.zip (Gen.zip3 length length length) (Gen.choose (-150, 150)))
        (fun ((reach, inputs, count), shift) ->
            let taps, input = Array.init reach (fun k -> sin (float k + 1.0)), Array.init inputs (float >> cos)

            let target = Convolution.Room count
            Convolution(taps, shift, count).Apply(input, target)

            for i in 0 .. count - 1 do
                let terms =
                    taps |> Array.mapi (fun k tap -> tap * defaultArg (Array.tryItem (i + k + shift) input) 0.0)

                near 1e-13 (Array.sum terms) target[i])
