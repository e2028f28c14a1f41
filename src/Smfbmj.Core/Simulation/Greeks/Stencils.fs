namespace Smfbmj.Core

/// Greeks as differences of second order, on common random numbers.
[<Sealed>]
type internal GreekStencils(trade: Trade, effort: GreeksEffort) =
    let contract, model, spot = trade.Contract, trade.Model, trade.Market.Spot
    let inputs = if effort.HedgesOnly then [| Input.Sigma0 |] else Trades.inputs model trade.Market
    let bumps = inputs |> Array.map (Bumps.find trade)

    /// Narrower near a barrier. One that is monitored on dates is as smooth as the first of them makes it.
    let step =
        let room = min (abs (1.0 - contract.Lower / spot)) (abs (contract.Upper / spot - 1.0))

        let smooth =
            match Array.tryHead (Contracts.dates contract) with
            | Some first -> 0.3 * Bumps.deviation model first
            | None -> 1e-9

        let felt = if contract.Underlying.IsMeanPrice then 0.08 else 0.12
        min (effort.Widening * felt * Bumps.deviation model contract.Maturity) (max smooth (0.4 * room))

    let delta (h: float) =
        Differences.combine [ 0.5 / (h * spot), Differences.at (1.0 + h); -0.5 / (h * spot), Differences.at (1.0 - h) ]

    let gamma = Differences.gamma spot

    let derivative (bump: Bump option) (sum: Difference) =
        match bump with
        | None -> []
        | Some { Moved = input; Size = size; Direction = direction } ->
            (if direction = 0.0 then
                 [ 0.5, 1.0; -0.5, -1.0 ]
             else
                 [ -1.5 * direction, 0.0; 2.0 * direction, direction; -0.5 * direction, 2.0 * direction ])
            |> List.map (fun (weight, steps) ->
                weight / size, if steps = 0.0 then sum else Differences.shifted input (steps * size) sum)
            |> Differences.combine

    let bySigma0 = bumps[Array.findIndex ((=) Input.Sigma0) inputs]

    /// Each moved input holds paths of its own in memory.
    static member RequireWithinLimit(trade: Trade) : unit =
        let dates = (Contracts.dates trade.Contract).Length + (Contracts.earlyDates trade.Contract).Length

        if float (Trades.inputs trade.Model trade.Market).Length * float (dates + 64) > 5e5 then
            Require.refuse "Greeks by differences allow 500,000 dates times inputs; give fewer dates, or fewer points."

    member _.Trade: Trade = trade

    /// As a share of the spot.
    member _.SpotStep: float = step

    /// Those of `Estimates.flatten`, then how delta and gamma change on a step twice as wide.
    member val Differences: Difference[] =
        [|
            delta step
            gamma step
            derivative bySigma0 (delta step)
            for bump in bumps do
                derivative bump (Differences.at 1.0)
            Differences.combine [ 1.0, delta (2.0 * step); -1.0, delta step ]
            Differences.combine [ 1.0, gamma (2.0 * step); -1.0, gamma step ]
        |]

    /// What the differences come to for a price whose derivatives are known.
    member _.Exact(risk: Risk) : float[] =
        Array.append (Estimates.flatten inputs risk) [| 0.0; 0.0 |]

    /// The Greeks and their errors, from the differences' estimates. The errors gain the truncation: measured in the
    /// spot, and otherwise what a step of a twentieth leaves. A price that may be off by `biasBound`, smoothly, may have
    /// derivatives that are off too.
    member _.Conclude(price: float, biasBound: float, totals: Total[]) : Risk * Risk =
        let values, errors = totals |> Array.map (fun sum -> sum.Value, sum.Noise + sum.Bias) |> Array.unzip
        let count, scale = 3 + inputs.Length, Contracts.scale contract spot price

        let over (bump: Bump option) =
            bump |> Option.fold (fun _ some -> 1.0 / some.Size) 0.0

        let steep = 1.0 / (step * spot)
        let sizes = Array.append [| steep; 0.3 * steep * steep; 0.2 * steep * over bySigma0 |] (Array.map over bumps)

        let error (i: int) =
            errors[i]
            + 5e-3 * abs values[i]
            + (2e-5 * scale + 0.1 * biasBound) * sizes[i]
            + (if i < 2 then 0.5 * abs values[count + i] else 0.0)

        Estimates.unflatten inputs values[.. count - 1], Estimates.unflatten inputs (Array.init count error)

/// Greeks by differences on common random numbers.
module internal CommonRandomNumbers =
    /// Paths times their cost in a first run: a few seconds.
    [<Literal>]
    let private FirstWork = 7e8

    /// Beyond these the differences' own truncation outweighs the noise of most Greeks.
    [<Literal>]
    let private MostPaths = 2e5

    /// The hedges' Greeks alone take so few scenarios that this many cost about the same.
    [<Literal>]
    let private MostHedgePaths = 8e5

    /// Greeks and their errors. The outputs on a level are the differences of each row in turn, and a row is its
    /// stencils, its price and the bound on that price's bias.
    let greeks
        (run: GreeksRun)
        (scheme: Discretisation, estimator: int -> Estimator)
        (rows: (GreekStencils * float * float)[])
        : (Risk * Risk)[] =
        let levels, most =
            Array.map estimator scheme.Fixed.Levels, if run.Effort.HedgesOnly then MostHedgePaths else MostPaths

        let count =
            defaultArg
                run.Paths
                (int64 (run.Effort.Work * clamp 2048.0 most (FirstWork / (levels |> Array.sumBy _.Cost))))

        MonteCarlo.totals run.Control run.Seed count scheme levels
        |> Array.splitInto rows.Length
        |> Array.map2
            (fun (stencils: GreekStencils, price, biasBound) totals ->
                let unseen =
                    biasBound + StoppingRule.RareEvent * SimulatedTrades.payoffScale stencils.Trade / float count

                stencils.Conclude(price, unseen, totals))
            rows
