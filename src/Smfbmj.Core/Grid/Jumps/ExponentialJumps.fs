namespace Smfbmj.Core

open System

/// E V(x ± Exp(rate)) at every node, exact for V linear between nodes. An exponential has no memory,
/// so one sweep from the end that the jumps point at does it.
[<Sealed>]
type private Sweep(mesh: Mesh, direction: int, rate: float) =
    let count = mesh.Nodes.Length
    let start = if direction > 0 then State.lastNode mesh else State.FirstNode
    let level, slope = start + direction, start + 2 * direction
    let slopeWeight = float direction / (rate - float direction)

    let width (i: int) =
        State.cell mesh (i - State.FirstNode) direction

    let table (entry: int -> float) =
        Array.init (State.size mesh) (fun i -> if i < State.FirstNode || i > State.lastNode mesh then 0.0 else entry i)

    let decay = table (fun i -> exp (-rate * width i))

    /// The share of the next node's value in a jump that ends within the cell, over rate × width.
    let ramp =
        table (fun i ->
            match rate * width i with
            | t when t < 0.01 -> 0.5 - t * (1.0 / 3.0 - t * (0.125 - t * (1.0 / 30.0 - t * (1.0 / 144.0 - t / 840.0))))
            | t -> (1.0 - decay[i] * (1.0 + t)) / (t * t))

    let far = table (fun i -> ramp[i] * rate * width i)
    let near = table (fun i -> 1.0 - decay[i] - far[i])
    let weights = table (fun i -> State.weight mesh (i - State.FirstNode))
    let means, adjoints = State.create mesh, State.create mesh

    let sweep (v: float[]) =
        let mutable mean = v[level] + slopeWeight * v[slope]
        means[start] <- mean

        for step in 1 .. count - 1 do
            let i = start - direction * step
            mean <- Double.MultiplyAddEstimate(decay[i], mean, near[i] * v[i] + far[i] * v[i + direction])
            means[i] <- mean

    let sweepBack (y: float[]) =
        let mutable carried = 0.0

        for step in count - 1 .. -1 .. 0 do
            let i = start - direction * step
            adjoints[i] <- weights[i] * y[i] + carried
            carried <- decay[i] * adjoints[i]

    member _.Add(share: float, v: float[], target: float[]) : unit =
        sweep v

        for i in 0 .. weights.Length - 1 do
            target[i] <- target[i] + share * weights[i] * means[i]

    member _.AddTransposed(share: float, y: float[], target: float[]) : unit =
        sweepBack y
        target[level] <- target[level] + share * adjoints[start]
        target[slope] <- target[slope] + share * adjoints[start] * slopeWeight

        for step in 1 .. count - 1 do
            let i = start - direction * step
            target[i] <- target[i] + share * adjoints[i] * near[i]
            target[i + direction] <- target[i + direction] + share * adjoints[i] * far[i]

    member _.Bilinear(y: float[], v: float[], variable: Dual) : Dual =
        sweep v
        sweepBack y
        let mutable value = y[start] * weights[start] * means[start]
        let mutable byRate = -adjoints[start] * v[slope] * slopeWeight / (rate - float direction)

        for step in 1 .. count - 1 do
            let i = start - direction * step
            let next = i + direction
            value <- value + y[i] * weights[i] * means[i]
            byRate <- byRate + adjoints[i] * width i * (decay[i] * (v[next] - means[next]) - ramp[i] * (v[next] - v[i]))

        Dual.Chain(value, byRate, variable)

/// Kou's jumps in O(nodes): one sweep for each side.
[<Sealed>]
type internal ExponentialJumps(mesh: Mesh, upProbability: float, upRate: float, downRate: float) =
    let up, down = Sweep(mesh, 1, upRate), Sweep(mesh, -1, downRate)

    interface IJumpOperator with
        member _.Apply(v, target) =
            Array.Clear target
            up.Add(upProbability, v, target)
            down.Add(1.0 - upProbability, v, target)

        member _.ApplyTransposed(y, target) =
            Array.Clear target
            up.AddTransposed(upProbability, y, target)
            down.AddTransposed(1.0 - upProbability, y, target)

        member _.Bilinear(y, v) =
            let p = Jumps.variable 0 upProbability

            p * up.Bilinear(y, v, Jumps.variable 1 upRate)
            + (1.0 - p) * down.Bilinear(y, v, Jumps.variable 2 downRate)
