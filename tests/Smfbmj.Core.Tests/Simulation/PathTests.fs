module Smfbmj.Core.Tests.PathTests

open System
open FsCheck.FSharp
open MathNet.Numerics.Statistics
open Smfbmj.Core
open Xunit

let private covariance (model: Model) (s: float) (t: float) =
    let power (x: float) = x ** (2.0 * model.Hurst)

    model.Sigma0.Today ** 2.0 * min s t
    + model.SigmaH ** 2.0 * (power s + power t - (power (s + t) + power (abs (t - s))) / 2.0)

/// Each normal's effect on the path, which gives the generator's covariance with no sampling error.
let internal loadings (generator: IGaussianPaths) dates =
    Array.init generator.Normals (fun k ->
        let normals, increments = Array.zeroCreate<Pack> generator.Normals, Array.zeroCreate<Pack> dates
        normals[k] <- Pack.One

        generator.Increments(
            normals.AsSpan(),
            (Array.zeroCreate<Pack> generator.Scratch).AsSpan(),
            increments.AsSpan()
        )

        increments |> Array.scan (fun sum pack -> sum + pack[0]) 0.0 |> Array.tail)

let private checkExact model (times: float[]) =
    let effects = loadings (PathLaw(model, flat 1.0 0.0 0.0, times).GaussianPart) times.Length

    for i in times.Length - 1 .. -(1 + times.Length / 9) .. 0 do
        for j in 0 .. 1 + times.Length / 11 .. i do
            near 1e-12 (covariance model times[i] times[j]) (effects |> Array.sumBy (fun path -> path[i] * path[j]))

let private anyMemory =
    Gen.map3
        (fun model hurst sigma0 -> { model with Hurst = hurst; Sigma0 = Piecewise.Flat sigma0 })
        (models Process)
        (Gen.oneof [ between 0.01 0.99; Gen.elements [ 0.05; 0.95 ] ])
        (Gen.elements [ 0.0; 0.2 ])

[<Fact>]
let ``equal steps have exactly the covariance, from one step to hundreds`` () =
    forAll 50 (Gen.zip anyMemory (Gen.oneof [ Gen.choose (1, 5); Gen.choose (6, 300) ])) (fun (model, dates) ->
        checkExact model (Array.init dates (fun i -> 1.3 * float (i + 1) / float dates)))

[<Fact>]
let ``irregular dates have exactly the covariance`` () =
    forAll 40 (Gen.zip anyMemory (Gen.arrayOfLength 25 (logBetween 1e-6 0.2))) (fun (model, gaps) ->
        checkExact model (Array.scan (+) 0.01 gaps))

let private draw model growth (times: float[]) count =
    let prices = Array.zeroCreate (count * times.Length)

    PathSource(model, flat 1.0 growth 0.0, times).Fill(3UL, 0L, prices.AsSpan(), Controls.serial)

    Array.chunkBySize times.Length prices |> Array.transpose

[<Theory; InlineData 0.05; InlineData 0.35; InlineData 0.95>]
let ``the sample covariance is the formula's`` (hurst: float) =
    let model, times, count =
        { baseModel with Hurst = hurst; SigmaH = 0.3; Intensity = Piecewise.Flat 0.0 }, [| 0.5; 1.0; 1.5 |], 200_000

    let logs = draw model 0.0 times count |> Array.map (Array.map log)

    for i, j in [ 0, 0; 0, 1; 0, 2; 1, 2; 2, 2 ] do
        let spread = sqrt (2.0 * covariance model times[i] times[i] * covariance model times[j] times[j] / float count)
        near (4.0 * spread) (covariance model times[i] times[j]) (Statistics.Covariance(logs[i], logs[j]))

[<Fact>]
let ``the mean price is the forward, even under huge jumps`` () =
    for intensity, law in [ 2.0, NormalJumps(-0.9, 0.6); 1.0, KouJumps(0.4, 4.5, 0.7); 300.0, NormalJumps(0.01, 0.02) ] do
        let times = [| 0.3; 1.0 |]

        Array.zip
            times
            (draw
                { baseModel with Intensity = Piecewise.Flat intensity; Law = law }
                0.05
                times
                (int (4e5 / sqrt intensity)))
        |> Array.iter (fun (t, prices) ->
            near
                (4.0 * prices.StandardDeviation() / sqrt (float prices.Length))
                (exp (0.05 * t))
                (Array.average prices))

[<Fact>]
let ``the normals are normal, out into the tails`` () =
    let draws, packs = Draws(5UL, 0, 1), Array.zeroCreate<Pack> 250_000
    draws.MoveTo 0L
    draws.Normals(packs.AsSpan())
    let values = packs |> Array.collect (fun pack -> Array.init Lanes (fun lane -> pack[lane]))

    for x in -4.0 .. 0.5..4.0 do
        let p = Oracles.cdf x

        near
            (4.0 * sqrt (p * (1.0 - p) / 2e6))
            p
            (values |> Array.averageBy (fun value -> if value < x then 1.0 else 0.0))

    near 3e-3 0.0 (Correlation.Pearson(values[Lanes..], values[.. values.Length - Lanes - 1]))

[<Fact>]
let ``each Sobol coordinate fills every stratum once`` () =
    for coordinates in Sobol.table.Value do
        Assert.Equal<uint64>([| 0UL .. 1023UL |], coordinates |> Array.map (fun x -> x >>> 54) |> Array.sort)
