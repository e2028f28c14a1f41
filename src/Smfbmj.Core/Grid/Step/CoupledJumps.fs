namespace Smfbmj.Core

open System

/// All the jumps and switches of a stacked state as one J, so that a step with regimes is solved as one without is.
/// Each has its intensity's share of the highest total that a regime has. A workspace: one thread at a time.
[<Sealed>]
type internal CoupledJumps(equation: Equation) =
    let mesh, chain = equation.Mesh, equation.Pde.Timeline.Chain
    let transitions, stride = chain.Transitions, State.stride mesh
    let shares = Array.zeroCreate<float> transitions.Length

    let room () =
        Array.init (if chain.Count > 1 then chain.Count else 0) (fun _ -> State.create mesh)

    let sources, targets, product = room (), room (), State.create mesh

    let split (stacked: float[]) (blocks: float[][]) =
        for regime in 0 .. blocks.Length - 1 do
            Array.Copy(stacked, regime * stride, blocks[regime], 0, stride)

    let applyEach (transposed: bool) (v: float[]) (target: float[]) =
        split v sources

        for block in targets do
            Array.Clear block

        for k in 0 .. transitions.Length - 1 do
            if shares[k] > 0.0 then
                let jumps, { From = from; Into = into } = equation.Jumps[k].Value, transitions[k]

                if transposed then
                    jumps.ApplyTransposed(sources[from], product)
                else
                    jumps.Apply(sources[into], product)

                Vectors.addTo shares[k] product targets[if transposed then into else from]

        for regime in 0 .. targets.Length - 1 do
            targets[regime].CopyTo(target, regime * stride)

    /// Takes the transitions' intensities, and returns the highest total.
    member _.Set(intensities: Dual[]) : float =
        let totals = Array.zeroCreate chain.Count

        for k in 0 .. transitions.Length - 1 do
            shares[k] <- intensities[k].Value
            totals[transitions[k].From] <- totals[transitions[k].From] + shares[k]

        let highest = Array.max totals

        for k in 0 .. transitions.Length - 1 do
            shares[k] <- shares[k] / max 1e-300 highest

        highest

    member _.Apply(transposed: bool, v: float[], target: float[]) : unit =
        if chain.Count > 1 then applyEach transposed v target
        elif transposed then equation.Jumps[0].Value.ApplyTransposed(v, target)
        else equation.Jumps[0].Value.Apply(v, target)

    /// Writes each transition's yᵀ J v, with the derivatives by its law but not its intensity.
    member _.Bilinears(y: float[], v: float[], forms: Dual[]) : unit =
        split y targets
        split v sources

        for k in 0 .. transitions.Length - 1 do
            let left = if chain.Count > 1 then targets[transitions[k].From] else y
            let right = if chain.Count > 1 then sources[transitions[k].Into] else v
            forms[k] <- equation.Jumps[k].Value.Bilinear(left, right)
