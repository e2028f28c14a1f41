namespace Smfbmj.Core

/// Greeks as differences of second order, on common random numbers.
[<Sealed>]
type internal GreekStencils(trade: Trade, effort: GreeksEffort) =
    /// What a bump of a twentieth of the input's scale leaves, as a share of the Greek.
    [<Literal>]
    let Truncation = 5e-3

    /// The same for a Greek near 0, as a share of the price's scale over the bump.
    [<Literal>]
    let LeastTruncation = 2e-5

    /// A price's bias is smooth, so over one bump it moves by no more than this share of its bound.
    [<Literal>]
    let BiasSlope = 0.1

    let contract, spot, inputs = trade.Contract, trade.Market.Spot, effort.Inputs trade
    let bumps, bySigma0 = Array.map (Bumps.find trade) inputs, Bumps.find trade Input.Sigma0

    /// An eighth of a deviation, but narrower near a barrier. One on dates is as smooth as the first of them makes it.
    let step =
        let first = Array.tryHead (Contracts.dates contract)
        let smooth = first |> Option.map (fun time -> 0.3 * Bumps.deviation trade time) |> Option.defaultValue 1e-9

        let usual =
            (if Contracts.isOptionThat _.Underlying.IsMeanPrice contract then 0.08 else 0.12)
            * Bumps.deviation trade contract.Maturity

        min (effort.Widening * usual) (max smooth (0.4 * SimulatedTrades.barrierDistance trade))
        |> min (Bumps.widestSpotStep trade)

    let delta (h: float) =
        Differences.bySpot spot h Differences.at

    let gamma = Differences.gamma spot

    let derivative (bump: Bump option) (sum: Difference) =
        match bump with
        | None -> []
        | Some { Moved = input; Size = size; Direction = 0.0 } ->
            Differences.slope (2.0 * size) (Differences.shifted input size sum) (Differences.shifted input -size sum)
        | Some { Moved = input; Size = size; Direction = direction } ->
            let oneSided (by: float) =
                Differences.slope by (Differences.shifted input by sum) sum

            Differences.combine [ 2.0, oneSided (direction * size); -1.0, oneSided (2.0 * direction * size) ]

    let inSpot (wanted: Difference list) =
        if effort.WithSpot then wanted else List.map (fun _ -> []) wanted

    member _.Trade: Trade = trade

    /// As a share of the spot.
    member _.SpotStep: float = step

    /// Those of `Risks.flatten`, then how delta and gamma change on a step twice as wide.
    member val Differences: Difference[] =
        [|
            yield! inSpot [ delta step; gamma step; derivative bySigma0 (delta step) ]
            for bump in bumps do
                derivative bump (Differences.at 1.0)
            yield! inSpot [ for greek in [ delta; gamma ] -> Differences.slope 1.0 (greek (2.0 * step)) (greek step) ]
        |]

    /// What the differences come to for a price whose derivatives are known.
    member _.Exact(risk: Risk) : float[] =
        Array.append (Risks.flatten inputs risk) [| 0.0; 0.0 |]

    /// The Greeks and their errors, from the differences' estimates. In the spot the truncation is measured.
    member _.Conclude(price: float, biasBound: float, totals: Total[]) : Risk * Risk =
        let count, steep = 3 + inputs.Length, 1.0 / (step * spot)
        let over = Option.map (fun (bump: Bump) -> 1.0 / bump.Size) >> Option.defaultValue 0.0
        let sizes = Array.append [| steep; 0.3 * steep * steep; 0.2 * steep * over bySigma0 |] (Array.map over bumps)
        let unseen = LeastTruncation * Contracts.scale contract spot price + BiasSlope * biasBound

        let error (i: int) =
            let measured = if i < 2 then 0.5 * abs totals[count + i].Value else 0.0
            totals[i].Noise + totals[i].Bias + Truncation * abs totals[i].Value + unseen * sizes[i] + measured

        Risks.unflatten inputs (Array.init count (fun i -> totals[i].Value)),
        Risks.unflatten inputs (Array.init count error)
