/// The Esscher tilt of a jump law: λ* = λ M(η) and M*(u) = M(u + η)/M(η).
module Smfbmj.Core.Esscher

open System
open MathNet.Numerics.RootFinding

let private requireValid (law: JumpLaw) : unit =
    match law with
    | NormalJumps(mean, volatility) ->
        Require.between (nameof mean) mean -1e6 1e6
        Require.between (nameof volatility) volatility 0.0 1e3
    | KouJumps(upProbability, upRate, downRate) ->
        Require.between (nameof upProbability) upProbability 0.0 1.0
        Require.that (upRate > 1.0 && upRate <= 1e9) (nameof upRate) upRate "above 1 and at most 1e9"
        Require.that (downRate > 0.0 && downRate <= 1e9) (nameof downRate) downRate "above 0 and at most 1e9"

/// <summary>The η with M(η + 1) = M(η), under which a jump leaves the price unchanged on average.</summary>
/// <exception cref="System.ArgumentException">There is none, as when all jumps go one way.</exception>
let root (law: JumpLaw) : float =
    requireValid law
    let low, high = Jumps.strip law
    let low, high = max low -1e12, min (high - 1.0) 1e12
    let growth (eta: float) = Jumps.cumulant (Jumps.tilt eta law) 1.0
    let start = clamp (low + min 1.0 (0.5 * (high - low))) (high - min 1.0 (0.5 * (high - low))) 0.0
    let edge = if growth start > 0.0 then low else high

    // The growth rises with η. Step toward the edge, doubling but never more than halfway, until its sign turns.
    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec bracket (inner: float) (stride: float) (tries: int) =
        let outer = inner + clamp -stride stride (0.5 * (edge - inner))

        if tries = 0 || abs (edge - outer) <= 1e-13 * abs edge then
            refuse Code.NoSolution "The jump law has no Esscher root: its jumps must be able to go both up and down."
        elif growth inner * growth outer <= 0.0 then
            Brent.FindRoot(growth, min inner outer, max inner outer, 1e-14 * (1.0 + abs outer), 200)
        else
            bracket outer (2.0 * stride) (tries - 1)

    if growth start = 0.0 then start else bracket start 1.0 200

/// <summary>The tilted intensity and law.</summary>
/// <exception cref="System.ArgumentException">M(η) or M(η + 1) is not finite.</exception>
let tilt (eta: float) (intensity: float) (law: JumpLaw) : float * JumpLaw =
    requireValid law
    Require.between (nameof intensity) intensity 0.0 1e9
    let low, high = Jumps.strip law
    let range = say $"between {low} and {high - 1.0}"
    Require.that (eta > low && eta < high - 1.0) (nameof eta) eta range
    Require.that (Jumps.cumulant law eta < 600.0) (nameof eta) eta "small enough for M(eta) to fit a double"
    intensity * Jumps.realMoment law eta, Jumps.tilt eta law

/// The logarithm of the tilt's density over `horizon`, on a path whose log jumps sum to `jumpSum`.
let logDensity (eta: float) (intensity: float) (law: JumpLaw) (horizon: float) (jumpSum: float) : float =
    Require.between (nameof horizon) horizon 0.0 1e6
    Require.between (nameof jumpSum) jumpSum -1e9 1e9
    let tilted, _ = tilt eta intensity law
    eta * jumpSum - horizon * (tilted - intensity)
