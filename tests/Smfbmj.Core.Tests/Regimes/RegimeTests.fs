module Smfbmj.Core.Tests.RegimeTests

open System.Numerics
open FsCheck.FSharp
open Smfbmj.Core
open Xunit

let private agree (expected: Estimate) (actual: Estimate) =
    Assert.Empty actual.Doubts
    near (expected.Error + actual.Error) expected.Price actual.Price

let private onGrids =
    Gen.oneof
        [
            europeans [ Markov ]
            barriers [ Markov ]
            knockOuts [ Markov ] |> onDates [ 4 ]
            bermudans (europeans [ Markov ]) |> withCash
        ]

[<Fact>]
let ``the matrix exponential is that of the eigenvalues, however stiff`` () =
    for stiffness in [ 1.0; 1e3; 1e9 ] do
        let a = [| Complex(-0.7, 2.0); Complex(0.5, 0.1); Complex(3.0, -1.0); Complex(-4.0 * stiffness, 9.0) |]
        let gap = 0.5 * (a[0] - a[3])
        let root = Complex.Sqrt(gap * gap + a[1] * a[2])
        let slow, fast = a[0] + a[1] * a[2] / (root + gap), a[3] - a[1] * a[2] / (root + gap)
        let found = Array.zeroCreate 4
        MatrixExponential(2).Exponentiate(a, found)
        let expected = a[1] * (Complex.Exp slow - Complex.Exp fast) / (slow - fast)
        atMost 1e-14 (found[1] / expected - 1.0).Magnitude

[<Fact>]
let ``equal regimes are one regime`` () =
    let switching = withModel (withTerm (SwitchIntensity(0, 1)) 3.0 >> withTerm (SwitchIntensity(1, 0)) 7.0)

    forAll 16 (Gen.oneof [ onGrids; americans; europeans [ Process ] |> withCurves ]) (fun trade ->
        agree (estimate standard trade) (estimate standard (switching trade)))

[<Fact>]
let ``a regime that follows the first follows it in the Greeks too`` () =
    forAll 6 (Gen.oneof [ europeans [ Markov ]; knockOuts [ Markov ] ]) (fun trade ->
        let one = outcomeOf standard true trade
        let two = outcomeOf standard true (trade |> withModel (withTerm (SwitchIntensity(0, 1)) 3.0))
        let flatten = Risks.flatten Inputs.whole

        for expected, actual, error in
            Array.zip3 (flatten one.Risk) (flatten two.Risk) (flatten (one.Errors.Plus two.Errors)) do
            near error expected actual)

[<Fact>]
let ``a flat factor only scales the volatility`` () =
    forAll 12 (Gen.oneof [ onGrids; withRegimes onGrids ]) (fun trade ->
        let flatFactor = Leverage([||], [| LeverageSlice([| 90.0; 120.0 |], [| 1.3; 1.3 |]) |])

        agree
            (estimate standard (trade |> withModel (RegimeChains.scaleDiffusion 1.3)))
            (estimate standard { trade with Trade.Model.Leverage = Some flatFactor }))

/// Many slices let the reverse sweeps leave out the finest grids, and a put's domain ends where it is always exercised.
[<Theory; InlineData(0.0); InlineData(0.09)>]
let ``an American under many flat slices has the integral equation's Greeks`` (payout: float) =
    let put = { Options.european -1.0 false 104.0 1.0 with Exercise = AnyTime }
    let plain = { blackScholes 0.3 0.05 put with Market = flat 100.0 0.05 payout }
    let slices = Leverage([| 0.08..0.08..0.9 |], Array.create 12 (LeverageSlice([| 100.0 |], [| 1.0 |])))

    let expected, found =
        outcomeOf standard true plain, outcomeOf standard true { plain with Trade.Model.Leverage = Some slices }

    let flatten = Risks.flatten [| Input.Sigma0; Input.Rate; Input.Dividend; Input.Maturity |]
    agree expected.Estimate found.Estimate

    for exact, actual, error in
        Array.zip3 (flatten expected.Risk) (flatten found.Risk) (flatten (found.Errors.Plus expected.Errors)) do
        near error exact actual
        atMost (0.01 * abs exact + 2e-3) error

[<Fact>]
let ``the grid agrees with the transform`` () =
    forAll 16 (europeans [ Markov ] |> withCurves |> withRegimes) (fun trade ->
        let found = estimate onGrid trade
        agree (estimate standard trade) found
        atMost (1e-5 * scale trade found.Price) found.Error)

[<Fact>]
let ``a regime that is never left is a model of its own, also with stochastic variance`` () =
    let heston =
        Models.withVariance (fun v ->
            { v with
                Initial = 0.03
                Mean = Piecewise.Flat 0.04
                Reversion = 2.0
                Volatility = 0.5
                Correlation = -0.6
            })

    forAll 4 (europeans [ Process ] |> Gen.map (withModel heston)) (fun trade ->
        let second = trade |> withModel (withTerm (SwitchIntensity(0, 1)) 2.0 >> withTerm (Sigma0In 1) 0.33)

        agree
            (estimate standard { trade with Trade.Model.Sigma0 = Piecewise.Flat 0.33 })
            (estimate standard { second with Trade.Model.Regimes.Start = 1 }))

[<Fact>]
let ``forward and backward solves agree`` () =
    let markets = Gen.oneof [ europeans [ Markov ]; europeans [ Markov ] |> withCurves |> withCash ]

    forAll 5 (markets |> withRegimes |> withLeverage) (fun trade ->
        let trades =
            [|
                for share in [ 0.03; 0.4; 1.0 ] do
                    for sign, digital, strike in [ -1.0, false, 83.0; 1.0, false, 100.0; 1.0, true, 104.0 ] ->
                        { trade with
                            Contract = Options.european sign digital strike (share * trade.Contract.Maturity)
                        }
            |]

        for one, forward in
            Array.zip trades (ForwardEquation.prices trades 1e-5 System.Threading.CancellationToken.None) do
            agree (estimate standard one) forward.Value
            atMost (1e-5 * scale one forward.Value.Price) forward.Value.Error)

[<Fact>]
let ``the implied surface agrees with backward solves between its dates`` () =
    let markets = Gen.oneof [ europeans [ Markov ]; europeans [ Markov ] |> withCurves |> withCash ]

    forAll 4 (markets |> withRegimes |> withLeverage) (fun trade ->
        let longest = { trade with Contract = Options.european 1.0 false 100.0 trade.Contract.Maturity }
        let surface = (ForwardEquation.surface longest 1e-4 System.Threading.CancellationToken.None).Value

        for share in [ 0.11; 0.43; 0.87 ] do
            for sign, digital, strike in [ -1.0, false, 88.0; 1.0, false, 100.3; 1.0, true, 103.0 ] do
                let one =
                    { trade with Contract = Options.european sign digital strike (share * trade.Contract.Maturity) }

                let found = (surface :> IEuropeans).Price(OfOption one.Contract, 1e-3).Value
                agree (estimate standard one) found
                atMost ((if digital then 1e-3 else 1e-4) * scale one found.Price) found.Error)

[<Fact>]
let ``parity holds, so the mean price is the forward`` () =
    forAll 8 (europeans [ Markov ] |> callsAndPuts |> withCurves |> withRegimes |> withLeverage) (fun trade ->
        let side sign =
            estimate standard { trade with Trade.Contract.Sign = sign }

        let call, put, maturity = side 1.0, side -1.0, trade.Contract.Maturity

        let expected =
            Markets.discount trade.Market maturity
            * (Markets.forward trade.Market maturity - trade.Contract.Strike)

        near (call.Error + put.Error) expected (call.Price - put.Price))

[<Fact>]
let ``the observed order is 2 in space and in time`` () =
    let trade = samples 1 (knockOuts [ Markov ] |> withRegimes |> withLeverage) |> Array.head

    for inTime, settings in [ false, fixedGrid 60 60 2; true, fixedGrid 100 12 2 ] do
        let prices =
            Studies.convergence settings (Trades.ofOption trade) inTime 4
            |> Array.map (fun (_, _, value) -> value)

        near 0.15 2.0 (Studies.observedOrder prices 3).Value

/// Schroder's formula for dS = r S dt + δ √S dW, with the noncentral χ² as a Poisson mixture.
[<Fact>]
let ``the square-root CEV model has its closed form`` () =
    let rate, maturity, delta = 0.03, 0.8, 2.5
    let k = 2.0 * rate / (delta * delta * (exp (rate * maturity) - 1.0))

    let above (z: float) (freedom: float) (centre: float) =
        Seq.sum (
            seq {
                for j in 0..400 ->
                    MathNet.Numerics.Distributions.Poisson.PMF(centre, j)
                    * MathNet.Numerics.SpecialFunctions.GammaUpperRegularized(0.5 * freedom + float j, z)
            }
        )

    // log ℓ is linear in log S, so two far knots hold it exactly.
    let leverage = Leverage([||], [| LeverageSlice([| 1.0; 10_000.0 |], [| 10.0; 0.1 |]) |])

    for strike in [ 70.0; 100.0; 125.0 ] do
        let x, y = k * 100.0 * exp (rate * maturity), k * strike
        let expected = 100.0 * above y 4.0 x - strike * exp (-rate * maturity) * (1.0 - above x 2.0 y)

        let trade =
            { blackScholes 0.25 rate (Options.european 1.0 false strike maturity) with
                Trade.Model.Leverage = Some leverage
            }

        for settings, cap in [ standard, 1e-5; { standard with Method = Engine.Simulation }, 5e-3 ] do
            let found = estimate settings trade
            near found.Error expected found.Price
            atMost (cap * scale trade found.Price) found.Error

let private inputsOf (trade: OptionTrade) =
    Trades.inputs trade.Model trade.Market
    |> Array.filter (fun input -> input <> Input.ThirdJump || trade.Model.Law.IsKouJumps)

[<Fact>]
let ``the transform's Greeks are the differences of its prices`` () =
    forAll 5 (europeans [ Process ] |> withCurves |> withRegimes |> Gen.map Trades.bucketed) (fun trade ->
        let found, tight = risk standard trade, { standard with Tolerance = Some 1e-11 }

        for input in inputsOf trade |> Array.filter (fun one -> one <> Input.Calendar && one <> Input.Maturity) do
            let expected = forwardSlope 1e-4 (fun by -> (estimate tight (bumped input by trade)).Price)
            near (1e-5 * (abs expected + scale trade 0.0)) expected (found.By input)

        let byMaturity = slope 1e-5 (fun by -> (estimate tight (bump Input.Maturity by trade)).Price)
        near (1e-5 * (abs byMaturity + scale trade 0.0)) byMaturity (found.By Input.Maturity))

[<Fact>]
let ``the adjoint by every parameter and knot is the difference on the same grid`` () =
    let solve (layout: OptionTrade) (trade: OptionTrade) =
        let pde terms =
            (fixedGrid 50 8 2).Pde(mainLeg terms, 1e-12, true)

        let grids = GridFamily(pde trade, pde layout)
        let cells, steps = grids.Fixed
        grids.Solve(cells, steps, 1e-12)

    // At the strike the spot is a node, so the interpolation's own dependence on the knots has no part.
    let atStrike = Gen.map (withTerms (fun terms -> { terms with Strike = 100.0 }))

    forAll
        3
        (Gen.oneof [ knockOuts [ Markov ]; europeans [ Markov ] |> withCash ]
         |> atStrike
         |> withRegimes
         |> withLeverage
         |> Gen.map Trades.bucketed)
        (fun trade ->
            let found = (solve trade trade).Sensitivities.Value.PresentValue

            // A switch with no jump has a simpler operator than one with the least of jumps.
            let isSmooth (input: Input) =
                (RegimeChains.ofModel trade.Model).Transitions
                |> Array.forall (fun one -> one.Law <> Jumps.none || not (Array.contains input one.Inputs))

            for input in
                inputsOf trade
                |> Array.filter (fun one -> one >= Input.FirstOfRegimes || one <= Input.Dividend)
                |> Array.filter isSmooth do
                let moved by =
                    (solve trade (bumped input by trade)).AtSpot.PresentValue.Value

                let expected = (moved 1e-5 - moved -1e-5) / 2e-5
                near (1e-5 * (abs expected + scale trade 0.0)) expected (found.By input))

[<Fact>]
let ``simulation agrees with the grid, and so do its Greeks`` () =
    let trades =
        Gen.oneof
            [
                withRegimes (knockOuts [ Markov ]) |> onDates [ 5 ]
                withRegimes (barriers [ Markov ]) |> withLeverage
            ]

    forAll 3 (callsAndPuts trades) (fun trade ->
        let exact, sampled = outcomeOf standard true trade, outcomeOf (simulated 4096L) true trade
        let flatten = Risks.flatten (inputsOf trade)
        near sampled.Estimate.Error exact.Estimate.Price sampled.Estimate.Price

        atMost
            (2.0 * largestError (simulated 4096L) { trade with Model = Trades.typicalModel trade })
            sampled.Estimate.Error

        atMost 0.15 sampled.Errors.Delta

        for expected, actual, error in
            Array.zip3 (flatten exact.Risk) (flatten sampled.Risk) (flatten (sampled.Errors.Plus exact.Errors)) do
            near error expected actual)

[<Fact>]
let ``paths with regimes, memory and variance have the transform's prices`` () =
    let heston =
        Models.withVariance (fun v ->
            { v with
                Initial = 0.03
                Mean = Piecewise.Flat 0.04
                Reversion = 2.0
                Volatility = 0.4
                Correlation = -0.6
            })

    let trades = europeans [ Process ] |> callsAndPuts |> withCurves |> withRegimes

    forAll 4 (Gen.oneof [ trades; Gen.map (withModel heston) trades ]) (fun trade ->
        let sampled = estimate (simulated 20_000L) trade
        near sampled.Error (price trade) sampled.Price
        atMost 0.8 sampled.Error)

[<Fact>]
let ``an Asian under equal regimes and a flat factor is the plain one`` () =
    let asian = { Options.european 1.0 false 100.0 1.0 with Underlying = MeanPrice; Dates.Schedule = EqualSteps 6 }
    let plain = { Contract = asian; Model = baseModel; Market = flat 100.0 0.03 0.0 } |> paying [ 0.4, 2.0 ]
    let flatFactor = Leverage([| 0.3 |], Array.create 2 (LeverageSlice([| 100.0 |], [| 2.0 |])))

    let local =
        { baseModel with Sigma0 = Piecewise.Flat 0.07; Leverage = Some flatFactor }
        |> withTerm (SwitchIntensity(0, 1)) 4.0

    let expected, found = estimate (simulated 50_000L) plain, estimate (simulated 50_000L) { plain with Model = local }
    near (expected.Error + found.Error) expected.Price found.Price
    atMost 0.15 found.Error
