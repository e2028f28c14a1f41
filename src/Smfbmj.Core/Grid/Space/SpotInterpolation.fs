namespace Smfbmj.Core

/// Weights on the state that give the value at the spot and its first two derivatives in x.
[<NoEquality; NoComparison>]
type internal SpotWeights = { Level: float[]; Slope: float[]; Curvature: float[] }

/// Interpolates only among nodes where the value is smooth: not across a strike, a barrier or the exercise boundary.
/// At a strike, where derivatives can jump, it takes the mean of the two sides.
module internal SpotInterpolation =
    let private addLagrange
        (mesh: Mesh)
        (origin: float)
        (share: float)
        (first: int)
        (last: int)
        (interpolation: SpotWeights)
        : unit =
        for node in first..last do
            let mutable level, slope, curvature = share, 0.0, 0.0

            for other in first..last do
                if other <> node then
                    let inverse = 1.0 / (mesh.Nodes[node] - mesh.Nodes[other])
                    let factor = (origin - mesh.Nodes[other]) * inverse
                    curvature <- curvature * factor + 2.0 * slope * inverse
                    slope <- slope * factor + level * inverse
                    level <- level * factor

            let i = State.FirstNode + node
            interpolation.Level[i] <- interpolation.Level[i] + level
            interpolation.Slope[i] <- interpolation.Slope[i] + slope
            interpolation.Curvature[i] <- interpolation.Curvature[i] + curvature

    let private addLocal
        (pde: Pde)
        (mesh: Mesh)
        (origin: float)
        (share: float)
        (first: int)
        (last: int)
        (interpolation: SpotWeights)
        : unit =
        let local = LocalInterpolation(mesh.Nodes, log pde.Contract.Strike)
        local.Set(pde.Model.Leverage.Value.Slices[0], origin, first, last)

        for order, weights in List.indexed [ interpolation.Level; interpolation.Slope; interpolation.Curvature ] do
            for node in first..last do
                let i = State.FirstNode + node
                weights[i] <- weights[i] + share * local.Weight(order, node - first)

    /// None if the spot is inside the exercise region.
    let create (pde: Pde) (mesh: Mesh) (exercised: bool[]) (spot: float) : SpotWeights option =
        let nodes, origin = mesh.Nodes, log (spot / pde.Contract.Strike)
        let interpolation = { Level = State.create mesh; Slope = State.create mesh; Curvature = State.create mesh }

        let segments =
            Array.pairwise mesh.Breaks |> Array.filter (fun (a, b) -> nodes[a] <= origin && origin <= nodes[b])

        let isExercised (node: int) =
            pde.Contract.American && exercised[State.FirstNode + max 1 (min (nodes.Length - 2) node)]

        // A rough memory's variance comes infinitely fast at first, and smooths the knots' kinks away.
        let isLocal = pde.Model.Leverage.IsSome && (pde.Model.SigmaH = 0.0 || pde.Model.Hurst >= 0.5)

        let points =
            if isLocal then LocalPoints
            elif pde.Contract.American then 6
            else 8

        let mutable held = true

        for low, high in segments do
            let mutable first = low

            while first + 1 < high && nodes[first + 1] <= origin do
                first <- first + 1

            let mutable last = first + 1
            held <- held && not (isExercised first && isExercised last)

            for _ in 3..points do
                let canFall, canRise = first > low && not (isExercised first), last < high && not (isExercised last)

                if canFall && (not canRise || origin - nodes[first - 1] < nodes[last + 1] - origin) then
                    first <- first - 1
                elif canRise then
                    last <- last + 1

            let add = if isLocal then addLocal pde mesh origin else addLagrange mesh origin
            add (1.0 / float segments.Length) first last interpolation

        if held then Some interpolation else None

    /// The price, delta and gamma at a spot, from what `create` gave for it.
    let risk (pde: Pde) (state: float[]) (spot: float) (interpolation: SpotWeights option) : Risk =
        match interpolation with
        | None ->
            { Risk.Zero with
                PresentValue = Dual.Constant(Options.payoff pde.Contract spot)
                Delta = pde.Contract.Sign
            }
        | Some weights ->
            let slope = Vectors.dot weights.Slope state

            { Risk.Zero with
                PresentValue = Dual.Constant(Vectors.dot weights.Level state)
                Delta = slope / spot
                Gamma = (Vectors.dot weights.Curvature state - slope) / spot / spot
            }
