namespace Smfbmj.Core

/// Prices on any one level of the shared meshes, for a caller who extrapolates them. Each is a sum of equations with one
/// model and market, given with its horizon. Prices may differ in all three.
[<Sealed>]
type internal SharedLevels(prices: (float * (float * Pde) list)[]) =
    let claims = Array.create prices.Length None

    /// Each equation with its prices.
    let groups =
        [|
            for (horizon, model, _), rows in
                [| 0 .. prices.Length - 1 |]
                |> Array.groupBy (fun row ->
                    let horizon, legs = prices[row]
                    horizon, (snd legs.Head).Model, (snd legs.Head).Timeline.Market) do
                let first = snd (snd prices[rows[0]]).Head

                for equation in
                    Option.toList (
                        if SharedRefinement.takesModel model then
                            SharedRefinement.equationOf horizon first 0.0
                        else
                            None
                    ) do
                    let nodes = (equation.Nodes 1).Length

                    for row in rows do
                        let own = snd prices[row] |> List.map (fun (weight, pde) -> weight, Claim(pde, equation))

                        if own |> List.forall (snd >> SharedRefinement.takes equation) then
                            claims[row] <- Some(nodes, own)

                    equation, rows
        |]

    /// Whether the scheme takes a price, and can afford it on a level.
    member _.Takes(row: int, level: int) : bool =
        claims[row]
        |> Option.exists (fun (nodes, own) -> own |> List.forall (snd >> SharedRefinement.isAffordable nodes level))

    /// The prices that are wanted, all of which it takes. The others are 0.
    member _.On(control: Control, level: int, isWanted: int -> bool) : float[] =
        let found = Array.zeroCreate prices.Length

        Controls.forEach control groups.Length ignore (fun () group ->
            let equation, all = groups[group]
            let rows = Array.filter isWanted all

            if rows.Length > 0 then
                let solutionOf =
                    [|
                        for row in rows do
                            for _, claim in snd claims[row].Value -> false, claim
                    |]
                    |> SharedRefinement.rollBack equation level

                let value (weight: float, claim: Claim) =
                    let own, pde = solutionOf claim, claim.Pde
                    let weights = SpotInterpolation.create pde own.Mesh own.Exercised pde.Spot
                    weight * (SpotInterpolation.risk pde own.State pde.Spot weights).PresentValue.Value

                for row in rows do
                    found[row] <- List.sumBy value (snd claims[row].Value))

        found
