namespace Smfbmj.Core

open System

/// A term of a sparse jump matrix: its weight, that weight's slope in the landing point, and the normal deviate.
[<Struct>]
type private JumpTarget = { Row: int; Column: int; Weight: float; Slope: float; Deviate: float }

/// The paper's jump term: Gauss-Hermite quadrature at each node, with linear interpolation.
/// The rule assumes a smooth value, so beside a barrier its error does not shrink with the mesh.
[<Sealed>]
type internal HermiteJumps(mesh: Mesh, mean: float, volatility: float) =
    static let rule = Quadrature.hermite 20
    let nodes = mesh.Nodes

    /// The value at x as (index, weight, slope of the weight in x).
    let interpolate (x: float) =
        let beyond level slope (edge: float) =
            [ level, 1.0, 0.0; slope, exp (x - edge) - 1.0, exp (x - edge) ]

        if x <= nodes[0] then
            beyond State.LevelBelow State.SlopeBelow nodes[0]
        elif x >= Array.last nodes then
            beyond (State.levelAbove mesh) (State.slopeAbove mesh) (Array.last nodes)
        else
            let found = Array.BinarySearch(nodes, x)
            let cell = if found >= 0 then found else ~~~found - 1
            let width = nodes[cell + 1] - nodes[cell]
            let share = (x - nodes[cell]) / width

            [
                State.FirstNode + cell, 1.0 - share, -1.0 / width
                State.FirstNode + cell + 1, share, 1.0 / width
            ]

    let terms =
        [|
            for deviate, probability in Array.zip rule.Nodes rule.Weights do
                for node in 0 .. nodes.Length - 1 do
                    let scale = probability * State.weight mesh node

                    for column, weight, slope in interpolate (nodes[node] + mean + volatility * deviate) do
                        {
                            Row = State.FirstNode + node
                            Column = column
                            Weight = scale * weight
                            Slope = scale * slope
                            Deviate = deviate
                        }
        |]

    interface IJumpOperator with
        member _.Apply(v, target) =
            Array.Clear target

            for term in terms do
                target[term.Row] <- target[term.Row] + term.Weight * v[term.Column]

        member _.ApplyTransposed(y, target) =
            Array.Clear target

            for term in terms do
                target[term.Column] <- target[term.Column] + term.Weight * y[term.Row]

        member _.Bilinear(y, v) =
            let sum (coefficient: JumpTarget -> float) =
                terms |> Array.sumBy (fun t -> y[t.Row] * coefficient t * v[t.Column])

            Jumps.withPartials (sum _.Weight) (sum _.Slope) (sum (fun t -> t.Slope * t.Deviate)) 0.0
