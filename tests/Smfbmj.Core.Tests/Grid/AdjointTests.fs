module Smfbmj.Core.Tests.AdjointTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

/// The equation on the trade's own mesh, with the coefficients of another trade.
let private solveOn (scheme: Scheme) (trade: OptionTrade) (moved: OptionTrade) =
    let pde terms =
        { onGrid with Scheme = scheme }.Pde(mainLeg terms, 1e-12, true)

    let grids = GridFamily(pde moved, pde trade)
    let cells, steps = grids.Fixed
    grids.Solve(cells, steps, 1e-12)

let private checkAgainstDifferences scheme (trade: OptionTrade) =
    let level = solveOn scheme trade trade
    let found, unit = level.Sensitivities.Value, scale trade level.AtSpot.PresentValue.Value

    // A fixed grid's American price has a kink wherever a node joins the exercise region; one side is clear of it.
    let agree input (read: Risk -> float) actual =
        let moved h =
            read (solveOn scheme trade (bump input h trade)).AtSpot

        let sides = if trade.Contract.American then [ forwardSlope 2e-6 moved; forwardSlope -2e-6 moved ] else []
        let expected = slope 2e-6 moved :: sides |> List.minBy (fun difference -> abs (difference - actual))
        near (1e-6 * (abs expected + unit)) expected actual

    agree Input.Sigma0 _.Delta found.Vanna

    for input in Inputs.whole do
        agree input _.PresentValue.Value (found.By input)

let private rebated trades =
    trades |> Gen.map (withTerms (fun terms -> { terms with Rebate = 0.7 }))

[<Theory; InlineData 1; InlineData 2>]
let ``the adjoint equals differences of the same fixed grid`` (order: int) =
    let matched = withModel (fun model -> { model with MatchForward = true })

    let trades =
        Gen.oneof
            [
                europeans onGrids
                rebated (knockOuts onGrids)
                Gen.map matched (knockOuts [ Fractional ])
                knockOuts [ Markov ] |> rebated |> onDates [ 3 ]
                americans
            ]

    forAll 30 trades (checkAgainstDifferences (fixedGrid 50 12 order).Scheme)

/// Its tape would take 10 MB, so the sweeps start from checkpoints, some of them inside a period.
[<Fact>]
let ``so it does on a grid too large for one tape`` () =
    forAll 1 (knockOuts [ Markov ] |> rebated |> onDates [ 3 ]) (fun trade ->
        let scheme = (fixedGrid 1500 400 2).Scheme
        let found = (solveOn scheme trade trade).Sensitivities.Value

        for input in [ Input.Sigma0; Input.Rate; Input.Maturity ] do
            let expected = slope 1e-5 (fun h -> (solveOn scheme trade (bump input h trade)).AtSpot.PresentValue.Value)
            near (1e-5 * (abs expected + 1.0)) expected (found.By input))

[<Fact>]
let ``so it does for Americans under fractional`` () =
    let trades =
        europeans [ Fractional ]
        |> callsAndPuts
        |> Gen.map (withTerms (fun terms -> { terms with Exercise = AnyTime }))

    forAll 20 trades (checkAgainstDifferences (fixedGrid 50 12 2).Scheme)

[<Fact>]
let ``so it does through the paper's choices and the fast history`` () =
    let scheme =
        { (fixedGrid 40 140 1).Scheme with
            HermiteJumps = true
            AlwaysKrylov = true
            Mesh = MeshKind.Geometric
        }

    checkAgainstDifferences scheme (baseBarrier Fractional)

[<Fact>]
let ``grid Greeks of Europeans are the transform's`` () =
    forAll 40 (europeans onGrids) (fun trade ->
        let unit = scale trade (price trade)

        Array.iter2
            (fun a b -> near (1e-3 * abs a + 1e-5 * unit) a b)
            (Risks.flatten Inputs.whole (risk standard trade))
            (Risks.flatten Inputs.whole (risk onGrid trade)))

[<Fact>]
let ``Greeks are right where the model loses a term`` () =
    let precise = { standard with Tolerance = Some 1e-8 }
    let bare = withModel (fun model -> { model with SigmaH = 0.0; Intensity = Piecewise.Flat 0.0 })

    forAll 24 (Gen.oneof [ europeans onGrids; rebated (knockOuts onGrids) ] |> Gen.map bare) (fun trade ->
        let greeks = risk standard trade

        for input in [ Input.SigmaH; Input.Intensity ] do
            let expected = forwardSlope 2e-3 (fun h -> (estimate precise (bump input h trade)).Price)

            near
                (2e-3 * (abs expected + 0.1 * scale trade greeks.PresentValue.Value))
                expected
                (greeks.PresentValue.By input))

let private gammas trade spots =
    spots |> Array.map (fun spot -> (risk onGrid (atSpot spot trade)).Gamma)

/// How often a sequence changes direction by more than the tolerance.
let private turns (tolerance: float) (values: float[]) =
    let moves =
        values
        |> Array.pairwise
        |> Array.map (fun (a, b) -> b - a)
        |> Array.filter (fun move -> abs move > tolerance)

    moves |> Array.pairwise |> Array.filter (fun (a, b) -> a * b < 0.0) |> Array.length

[<Fact>]
let ``gamma has no saw-tooth near a barrier or a strike`` () =
    for dynamics in onGrids do
        atMost 1.0 (turns 1e-8 (gammas (baseBarrier dynamics) [| 3801.0..3.0..3900.0 |]))
        atMost 1.0 (turns 1e-8 (gammas (baseBarrier dynamics) [| 4150.5..3.0..4250.0 |]))

[<Fact>]
let ``an American put's gamma is zero, then one smooth hump`` () =
    let trade =
        baseBarrier Markov
        |> withTerms (fun _ -> { Options.european -1.0 false 4200.0 0.5 with Exercise = AnyTime })

    let values = gammas { trade with Market = flat 0.0 0.06 0.0 } [| 3000.0..20.0..4400.0 |]
    let held = values |> Array.skipWhile ((=) 0.0)
    Assert.InRange(held.Length, 20, values.Length - 3)
    Assert.All(held, fun gamma -> Assert.True(gamma > 0.0))
    atMost 2.0 (turns (2e-3 * Array.max held) held)

[<Fact>]
let ``at one half the process's derivative by H is not the Markov one`` () =
    let trade =
        baseBarrier Process
        |> withModel (fun model -> { model with Hurst = 0.5 })
        |> withTerms (fun terms -> { terms with Dates.Schedule = EqualSteps 16 })

    let outcome, markov =
        outcomeOf standard true trade, risk standard (withModel (fun model -> { model with Dynamics = Markov }) trade)

    let found, error = outcome.Risk.By Input.Hurst, outcome.Errors.By Input.Hurst

    let moved h =
        (estimate (simulated 1_000_000L) (bump Input.Hurst h trade)).Price

    near (error + 2.0) ((moved 0.03 - moved -0.03) / 0.06) found
    atMost (abs (found - markov.PresentValue.By Input.Hurst)) (3.0 * error)
    near 1e-12 markov.Delta outcome.Risk.Delta
