/// Shared rollbacks against the general scheme, which has other meshes, other steps and another rule for jumps.
module Smfbmj.Core.Tests.SharedRollbackTests

open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private skewed =
    let slice (low, high) =
        LeverageSlice([| 70.0; 100.0; 130.0 |], [| low; 1.0; high |])

    { Parameters.plain with
        Dynamics = Markov
        Sigma0 = Piecewise.Flat 0.15
        Intensity = Piecewise.Flat 0.1
        Law = NormalJumps(-0.2, 0.15)
        Leverage = Some(Leverage([| 0.1; 0.45 |], Array.map slice [| 2.5, 0.8; 1.8, 0.7; 1.5, 0.9 |]))
    }
    |> withTerm (Sigma0In 1) 0.3
    |> withTerm (SwitchIntensity(0, 1)) 1.5
    |> withTerm (SwitchJumpField(0, 1, 0)) -0.05
    |> withTerm (SwitchJumpField(0, 1, 1)) 0.03
    |> withTerm (SwitchIntensity(1, 0)) 4.0
    |> RegimeChains.completed

let private market = flat 100.0 0.04 0.01

let private withDividends =
    { market with Cash = { Markets.noCash with ExTimes = [| 0.2; 0.7 |]; Amounts = [| 1.5; 1.5 |] } }

let private call = Options.european 1.0 false
let private put = Options.european -1.0 false

let private autocall knockInDates =
    let terms =
        {
            Coupon = 0.02
            HasMemory = true
            MissedCoupons = 1
            CallLevel = Piecewise.Flat 1.02
            CouponLevel = Piecewise.Flat 0.85
            KnockInLevel = 0.7
            KnockInDates = knockInDates
            Hit = None
            IsMonitoredToday = false
            PutLevel = 1.0
            Claim = WholeNote
        }

    OfNote { Notes.create (Autocall terms) 100.0 (Some 100.0) 1.0 with Dates.Schedule = EqualSteps 4 }

let private contracts =
    [|
        OfOption { put 103.0 0.9 with Exercise = AnyTime }
        OfOption { call 97.0 0.8 with Exercise = AnyTime }
        OfOption { put 101.0 0.6 with Exercise = OnSchedule(EqualSteps 5) }
        OfOption { call 98.0 0.95 with Upper = 127.0; Rebate = 1.0 }
        OfOption { put 100.0 0.75 with Lower = 83.0; KnockIn = true; Rebate = 0.5 }
        OfOption { put 99.0 0.85 with Lower = 72.0; Upper = 121.0 }
        OfOption { call 100.0 1.0 with Lower = 88.0; Dates.Schedule = EqualSteps 6 }
        OfOption { call 104.0 0.55 with Digital = true }
        autocall Continuous
        autocall (EqualSteps 1)
        OfNote
            { Notes.create (RangeAccrual(0.1, { Least = 90.0; Most = 112.0 })) 100.0 None 0.8 with
                Dates.Schedule = EqualSteps 8
            }
    |]

let private loose = { onGrid with Tolerance = Some 1e-4 }

let private plansIn market contracts =
    contracts
    |> Array.map (fun contract ->
        orRaise (Plans.create Engine.Grid { Contract = contract; Model = skewed; Market = market }))

/// Shared rollbacks do not take this tolerance.
let private general greeks (plan: Plan) =
    Engines.price { onGrid with Tolerance = Some(0.9 * SharedRefinement.TightestTolerance) } greeks plan.Trade

[<Theory; InlineData(false); InlineData(true)>]
let ``every kind of claim has the general scheme's price and Greeks`` (paysCash: bool) =
    let plans = plansIn (if paysCash then withDividends else market) contracts
    let flatten = Risks.flatten (Trades.inputs skewed market)

    for plan, (estimate, greeks) in Array.zip plans (SharedGrids.price loose true plans) do
        let expected, found, (risk, errors) = general true plan, estimate.Value, greeks.Value
        atMost (1e-4 * Contracts.scale plan.Trade.Contract 100.0 found.Price) found.Error
        near (found.Error + expected.Estimate.Error) expected.Estimate.Price found.Price
        atMost (0.01 * abs risk.Delta + 1e-3) errors.Delta

        for exact, actual, error in
            Array.zip3 (flatten expected.Risk) (flatten risk) (flatten (errors.Plus expected.Errors)) do
            near error exact actual

[<Fact>]
let ``a trade's digits do not depend on the others in its lanes, nor on its Greeks`` () =
    let plans = plansIn withDividends contracts
    let together = SharedGrids.price loose false plans |> Array.map fst

    Assert.Equal<Estimate option>(
        plans |> Array.map (fun plan -> fst (SharedGrids.price loose true [| plan |]).[0]),
        together
    )

[<Fact>]
let ``one rollback gives a ladder of spots`` () =
    let spots = [| 92.0; 100.0; 107.0 |]

    let ladders =
        contracts[..5]
        |> Array.map (fun one -> spots |> Array.collect (fun spot -> plansIn (Markets.atSpot spot market) [| one |]))

    let found = SharedGrids.atSpots { onGrid with Tolerance = Some 5e-4 } ladders

    for plan, estimate in Array.zip (Array.concat ladders) (Array.concat found) do
        near estimate.Value.Error (Engines.price standard false plan.Trade).Estimate.Price estimate.Value.Price

[<Fact>]
let ``a long reverse sweep computes its steps again, to the same derivatives`` () =
    let daily = OfOption { call 100.0 1.0 with Lower = 80.0; Dates.Schedule = EqualSteps 400 }
    let plan = Array.head (plansIn market [| daily |])

    let pde =
        { Pde.Create(Trades.asOption plan.Trade, 1e-4, System.Threading.CancellationToken.None) with
            WantsGreeks = true
        }

    let solve (model: Model) =
        let equation = SharedEquation({ pde with Timeline = pde.Timeline.Under model }, 0.0)
        let moved = { pde with Timeline = pde.Timeline.Under model }
        let own = Array.head (SharedRollback(SharedMesh(equation, 2)).Solve([| Claim(moved, equation) |], true))

        (SpotInterpolation.create moved own.Mesh own.Exercised 100.0
         |> SpotInterpolation.risk moved own.State 100.0)
            .Plus
            own.Sensitivities

    // A switch with no jump back to the first regime hardly moves the mesh.
    let term, step = SwitchIntensity(1, 0), 1e-3

    let at (intensity: float) =
        (solve (withTerm term intensity skewed)).PresentValue.Value

    let expected = (at (4.0 + step) - at (4.0 - step)) / (2.0 * step)
    near (2e-3 * abs expected) expected ((solve skewed).By(RegimeChains.input term))

[<Fact>]
let ``what it cannot do is left to the general scheme`` () =
    let twoBoundaries = plansIn (flat 100.0 -0.01 -0.03) [| OfOption { put 100.0 1.0 with Exercise = AnyTime } |]
    Assert.Equal(None, fst (SharedGrids.price loose false twoBoundaries).[0])
    let expected, found = general false twoBoundaries[0], Engines.price standard false twoBoundaries[0].Trade
    near (found.Estimate.Error + expected.Estimate.Error) expected.Estimate.Price found.Estimate.Price

[<Fact>]
let ``a jump's matrices give the mean of a smooth value, and of a line exactly`` () =
    forAll
        20
        (Gen.map2 (fun mean volatility -> mean, volatility) (between -0.3 0.1) (logBetween 0.01 0.4))
        (fun (mean, volatility) ->
            let nodes = [| for j in -240 .. 240 -> 0.05 * sinh (float j / 50.0) |]

            let after (value: float -> float) =
                (nodes |> Array.map (value >> System.Runtime.Intrinsics.Vector512.Create<float>),
                 JumpMatrices.create nodes 0.3 (mean, volatility))
                ||> Array.fold (fun values factor ->
                    let result = Array.zeroCreate (nodes.Length + Lanes)
                    factor.Apply(System.Span values, ValueNone, System.Span result)
                    result)
                |> fun result -> result.[240].[0]

            near 1e-12 (2.0 + exp (mean + 0.5 * volatility * volatility)) (after (fun x -> 2.0 + exp x))
            near 2e-4 (cos (3.0 * mean) * exp (-4.5 * volatility * volatility)) (after (fun x -> cos (3.0 * x))))

/// With no dividend it is never exercised. The last slice is too short to smooth the payoff's correction away.
[<Fact>]
let ``an American call has no false premium on the coarsest mesh`` () =
    for strike in 120.0..3.0..150.0 do
        let price (option: OptionTerms) =
            let trade = { Contract = option; Model = skewed; Market = flat 100.0 0.04 0.0 }
            0.5, [ 1.0, loose.Pde(trade, 1e-4, false) ]

        let american = { call strike 0.451 with Exercise = AnyTime }
        let levels = SharedLevels [| price american; price (call strike 0.451) |]

        let premium (level: int) =
            levels.On(Controls.serial, level, fun _ -> true) |> Array.reduce (-)

        // The two take other steps, whose errors differ by a little.
        near 3e-4 0.0 ((4.0 * premium 2 - premium 1) / 3.0)

[<Fact>]
let ``a gain's error covers what twice the slices and knots give`` () =
    let anchored = { skewed with Anchor = Some { IsByMoneyness = false; Market = withDividends; Age = 0.0 } }

    for contract in contracts |> Array.removeAt 7 do
        let own =
            StickyTrades.create
                (StickyMarkets standard)
                Engine.Auto
                { Contract = contract; Model = anchored; Market = withDividends }

        let prepared = orRaise (StickyTrades.prepare standard Purpose.Risk [| own, None |]).[0]

        let lower =
            { own.Market.Moved(0.0, false, Markets.atSpot 93.0 withDividends) with
                Shift = VolatilityShift.Parallel 0.03
            }

        let gain (fit: FittedMarket) =
            [| Ok { prepared with Fit = fit; Situations = [| own.Today; own.On(0.0, lower) |] } |]
            |> StickyTrades.gains standard false
            |> Array.head
            |> orRaise
            |> Array.head

        let found = gain own.Fit
        near found.Error (gain own.Fit.Finer).Price found.Price
        atMost (0.1 * abs found.Price + 0.02 * prepared.Price.Price) found.Error
