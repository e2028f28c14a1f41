module Smfbmj.Core.Tests.LikelihoodTests

open System
open MathNet.Numerics
open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Smfbmj.Core
open global.Xunit

let private daily = 1.0 / 252.0

let private candidate kou (values: float list) =
    { Kou = kou; Values = Array.append (List.toArray values) (Array.zeroCreate (10 - values.Length)) }

let private noise count deviation =
    Normal.Samples(Random count, 0.0, deviation) |> Seq.take count |> Seq.toArray

/// The density of the returns given how many normal jumps each holds, from the dense covariance.
let private dense (returns: Returns) (candidate: ParameterVector) (counts: int[]) =
    let times = Array.scan (+) 0 returns.Spans |> Array.map (fun steps -> float steps * returns.Step)
    let value, power = candidate.Values, 2.0 * candidate[Estimand.Hurst]

    let level i j =
        let s, t = times[i], times[j]

        value[1] ** 2.0 * min s t
        + value[2] ** 2.0 * (s ** power + t ** power - 0.5 * ((s + t) ** power + abs (s - t) ** power))

    let entry i j =
        level (i + 1) (j + 1) - level i (j + 1) - level (i + 1) j
        + level i j
        + (if i = j then float counts[i] * value[6] ** 2.0 else 0.0)

    let drift = value[0] - value[4] * (exp (value[5] + 0.5 * value[6] ** 2.0) - 1.0)

    let innovation i =
        returns.Moves[i] - drift * (times[i + 1] - times[i]) + 0.5 * (level (i + 1) (i + 1) - level i i)
        - float counts[i] * value[5]

    let factor = CreateMatrix.Dense(returns.Count, returns.Count, Func<_, _, _> entry).Cholesky()
    let innovations = CreateVector.Dense(returns.Count, Func<_, _> innovation)

    -0.5
    * (float returns.Count * log Math.Tau
       + factor.DeterminantLn
       + innovations.DotProduct(factor.Solve innovations))

[<Theory>]
[<InlineData(0.14, 0.10, 0.35)>]
[<InlineData(0.0, 0.05, 0.05)>]
[<InlineData(0.1, 0.1, 0.5)>]
[<InlineData(0.05, 0.5, 0.75)>]
[<InlineData(0.0, 3.0, 0.95)>]
let ``without jumps the likelihood is that of the dense covariance, also across gaps`` sigma0 sigmaH hurst =
    let physical = candidate false [ 0.07; sigma0; sigmaH; hurst ]

    for spans in [ Array.create 400 1; Array.init 400 (fun i -> if i % 37 = 0 then 2 + i % 11 else 1) ] do
        let returns = Returns.Of(noise 400 0.012, spans, daily)
        let expected = dense returns physical (Array.zeroCreate 400)
        near (1e-7 * max 1000.0 (abs expected)) expected (Forecasts.logLikelihood returns physical)

/// One return's density, by inverting its characteristic function.
let private inverted (candidate: ParameterVector) step (jump: Numerics.Complex -> Numerics.Complex) move =
    let value, i = candidate.Values, Numerics.Complex.ImaginaryOne
    let drift = value[0] - value[4] * ((jump -i).Real - 1.0) - 0.5 * value[1] ** 2.0

    let integrand (u: float) =
        let exponent =
            i * u * (drift * step - move) - 0.5 * (value[1] * u) ** 2.0 * step
            + (jump (Numerics.Complex(u, 0.0)) - 1.0) * value[4] * step

        (Numerics.Complex.Exp exponent).Real

    let reach = 9.0 / (value[1] * sqrt step)
    Integrate.GaussLegendre(Func<_, _> integrand, 0.0, reach, 1024) / Math.PI

[<Theory>]
[<InlineData(0.85, 252.0)>]
[<InlineData(40.0, 252.0)>]
[<InlineData(10.0, 52.0)>]
let ``without memory the likelihood is the product of the one-step densities`` intensity perYear =
    let moves, i = Array.append (noise 30 0.01) [| -0.2; -0.06; 0.04; 0.11 |], Numerics.Complex.ImaginaryOne
    let returns = Returns.Of(moves, Array.create moves.Length 1, 1.0 / perYear)

    let normal (u: Numerics.Complex) =
        Numerics.Complex.Exp(i * u * -0.04 - u * u * (0.5 * 0.11 * 0.11))

    let kou (u: Numerics.Complex) =
        0.3 * 40.0 / (40.0 - i * u) + 0.7 * 15.0 / (15.0 + i * u)

    for isKou, law, transform in [ false, [ -0.04; 0.11 ], normal; true, [ 0.3; 40.0; 15.0 ], kou ] do
        let physical = candidate isKou ([ 0.07; 0.14; 0.0; 0.5; intensity ] @ law)
        let expected = moves |> Array.sumBy (inverted physical returns.Step transform >> log)
        near 1e-6 expected (Forecasts.logLikelihood returns physical)

[<Fact>]
let ``with both, it is close to the sum over which steps jumped`` () =
    let moves = [| 0.012; -0.02; 0.004; -0.15; 0.017; -0.045; 0.009; 0.03 |]

    let returns, physical =
        Returns.Of(moves, Array.create 8 1, daily), candidate false [ 0.07; 0.1; 0.05; 0.2; 5.0; -0.04; 0.11 ]

    let term pattern =
        let counts = Array.init 8 (fun i -> pattern / pown 3 i % 3)
        exp (dense returns physical counts + Array.sumBy (fun count -> Poisson.PMFLn(5.0 * daily, count)) counts)

    near 0.02 (log (List.sumBy term [ 0 .. pown 3 8 - 1 ])) (Forecasts.logLikelihood returns physical)
