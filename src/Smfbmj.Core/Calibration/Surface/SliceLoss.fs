namespace Smfbmj.Core

/// What a slice's fit minimises. Residuals are in half spreads, so a price is inside while its residual is within ±1.
type internal SliceLoss =
    /// Draws every price toward its middle, and lets no stale quote rule.
    | SoftAbsolute
    /// Mostly counts what lies beyond a part of the spread, and gives up on a quote that is far out of reach.
    | Excess

module internal SliceLosses =
    /// The part of a half spread that is free. The rest is room for the next slice, and for the grids' error.
    [<Literal>]
    let private Free = 0.6

    /// The excess at which a quote starts to be given up.
    [<Literal>]
    let private Reach = 0.5

    /// The weight of the excess. A price at its bid or ask then outweighs a bend of the leverage function.
    [<Literal>]
    let private ExcessWeight = 30.0

    /// That of the pull toward the middle beside it, which averages the quotes' noise away.
    [<Literal>]
    let private Pull = 0.3

    let value (loss: SliceLoss) (residual: float) : float =
        let soft = 2.0 * (sqrt (1.0 + square residual) - 1.0)

        match loss with
        | SoftAbsolute -> soft
        | Excess ->
            Pull * soft
            + ExcessWeight * square Reach * log (1.0 + square (max 0.0 (abs residual - Free) / Reach))

    /// Half the loss's slope, and half the curvature of the parabola that reweighted least squares puts in its place.
    let parabola (loss: SliceLoss) (residual: float) : struct (float * float) =
        let soft, excess = 1.0 / sqrt (1.0 + square residual), max 0.0 (abs residual - Free)

        match loss with
        | SoftAbsolute -> struct (soft * residual, soft)
        | Excess ->
            let weight = if excess > 0.0 then ExcessWeight / (1.0 + square (excess / Reach)) else 0.0
            struct (Pull * soft * residual + weight * System.Double.CopySign(excess, residual), Pull * soft + weight)

/// A slice's problem with its residuals linear in the step from a point: the loss, plus the squares of some penalties.
[<NoEquality; NoComparison>]
type internal LinearisedSlice =
    {
        Loss: SliceLoss
        Residuals: float[]
        /// A row of derivatives for each.
        Slopes: float[][]
        Penalties: float[]
        PenaltySlopes: float[][]
    }

module internal LinearisedSlices =
    /// Rounds of reweighting on one Jacobian, which cost far less than a new one.
    [<Literal>]
    let private Rounds = 5

    let private moved (values: float[]) (slopes: float[][]) (step: float[]) : float[] =
        Array.map2 (fun value row -> value + Vectors.dot row step) values slopes

    let cost (loss: SliceLoss) (residuals: float[]) (penalties: float[]) : float =
        Array.sumBy (SliceLosses.value loss) residuals + Array.sumBy square penalties

    let predicted (problem: LinearisedSlice) (step: float[]) : float =
        cost
            problem.Loss
            (moved problem.Residuals problem.Slopes step)
            (moved problem.Penalties problem.PenaltySlopes step)

    /// One step of Newton's method on the reweighted problem. An unknown on a bound stays there while it is pushed out.
    let private improve (problem: LinearisedSlice) (room: Box) (damping: float) (step: float[]) : float[] =
        let count = room.Low.Length
        let curvature, gradient = Array.init count (fun _ -> Vectors.create count), step |> Array.map ((*) damping)

        let add (row: float[]) (slope: float) (weight: float) =
            Vectors.addTo slope row gradient

            for i in 0 .. count - 1 do
                Vectors.addTo (weight * row[i]) row curvature[i]

        for residual, row in Array.zip (moved problem.Residuals problem.Slopes step) problem.Slopes do
            let struct (slope, weight) = SliceLosses.parabola problem.Loss residual
            add row slope weight

        Array.iter2
            (fun penalty row -> add row penalty 1.0)
            (moved problem.Penalties problem.PenaltySlopes step)
            problem.PenaltySlopes

        let free =
            [| 0 .. count - 1 |]
            |> Array.filter (fun i -> if gradient[i] > 0.0 then step[i] > room.Low[i] else step[i] < room.High[i])

        let entry (a: int) (b: int) =
            curvature[free[a]][free[b]] + (if a = b then damping else 0.0)

        let newton = Cholesky(free.Length, entry).Solve(free |> Array.map (fun i -> -gradient[i]))

        let total (trial: float[]) =
            predicted problem trial + damping * Vectors.dot trial trial

        let towards (share: float) =
            let trial = Array.copy step

            free
            |> Array.iteri (fun a i -> trial[i] <- clamp room.Low[i] room.High[i] (step[i] + share * newton[a]))

            trial

        let before = total step

        [ 1.0; 0.4; 0.1 ]
        |> Seq.map towards
        |> Seq.tryFind (fun trial -> total trial < before)
        |> Option.defaultValue step

    /// The step within the room that minimises the cost plus the damping times its square.
    let solve (problem: LinearisedSlice) (room: Box) (damping: float) : float[] =
        [ 1..Rounds ]
        |> List.fold (fun step _ -> improve problem room damping step) (Vectors.create room.Low.Length)
