namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices

/// The three states of a step back in time.
[<Struct; NoEquality; NoComparison>]
type internal StepTape = { Start: PackBuffer; Middle: PackBuffer; Result: PackBuffer }

/// The adjoint of `ImexStepper`'s step, which takes state prices forward in time. A workspace: one thread at a time.
[<Sealed>]
type internal ImexAdjoint(shared: SharedMesh, stepper: ImexStepper) =
    let count, chain = shared.Count, shared.Equation.Chain
    let first, paced = PackBuffer stepper.Size, PackBuffer stepper.Size
    let pushed, byLocal = PackBuffer(padded count), PackBuffer count
    let byTerms = PackBuffer(3 * (chain.Count + chain.Transitions.Length))
    let differences = Array.init count (fun node -> ClaimMesh.DifferencesAt(shared.Spots, node))

    /// target ← a·x + b·y
    static let combine (a: float) (x: PackBuffer) (b: float) (y: PackBuffer) (target: PackBuffer) =
        let first = x.Packs
        let second = y.Packs
        let result = target.Packs

        for i in 0 .. result.Length - 1 do
            result[i] <- madd (splat a) first[i] (splat b * second[i])

    /// For a step of unit length, the derivatives by each of a span's `Terms`.
    member _.ByTerms: Span<Pack> = byTerms.Packs

    /// The same by each node's ℓ².
    member _.ByLocal: Span<Pack> = byLocal.Packs

    /// The edges hold no probability, so the sums leave them out.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GatherDiffusion
        (lanes: LaneSet, span: SharedSpan, regime: int, adjoints: PackBuffer, values: PackBuffer)
        : unit =
        let adjoint = stepper.Part(adjoints, regime)
        let value = stepper.Part(values, regime)
        let below = lanes.Bend -1
        let above = lanes.Bend 1
        let logs = byLocal.Packs
        let local = lanes.LocalVariances span.Slice
        let diffusion = splat (Imex.Gamma * span.Diffusions[regime])
        let mutable sum = Pack.Zero

        for node in 1 .. value.Length - 2 do
            let bend = madd below[node] (value[node - 1] - value[node]) (above[node] * (value[node + 1] - value[node]))
            let own = bend * adjoint[node]
            sum <- madd own local[node] sum
            logs[node] <- madd own diffusion logs[node]

        byTerms.Packs[3 * regime] <- madd sum (splat Imex.Gamma) byTerms.Packs[3 * regime]

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GatherDrift(lanes: LaneSet, regime: int, adjoints: PackBuffer, values: PackBuffer) : unit =
        let adjoint = stepper.Part(adjoints, regime)
        let value = stepper.Part(values, regime)
        let below = lanes.Slope -1
        let above = lanes.Slope 1
        let pace = lanes.Pace
        let terms = byTerms.Packs
        let mutable drift = Pack.Zero
        let mutable discount = Pack.Zero

        for node in 1 .. value.Length - 2 do
            let slope = madd below[node] (value[node - 1] - value[node]) (above[node] * (value[node + 1] - value[node]))
            drift <- madd slope adjoint[node] drift
            discount <- madd (pace[node] * value[node]) adjoint[node] discount

        terms[3 * regime + 1] <- madd drift (splat Imex.Gamma) terms[3 * regime + 1]
        terms[3 * regime + 2] <- madd discount (splat Imex.Gamma) terms[3 * regime + 2]

    /// A jump's mean moves its integral as the value's slope in the log price does, and its deviation as that times the curvature.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GatherJump(transition: int, values: PackBuffer) : unit =
        let one, at = chain.Transitions[transition], 3 * (chain.Count + transition)
        let arrived = pushed.Packs
        let leaving = stepper.Part(paced, one.From)
        let left = stepper.Part(values, one.From)
        let value = stepper.Part(values, one.Into)
        let terms = byTerms.Packs
        let mutable gain = Pack.Zero
        let mutable slope = Pack.Zero
        let mutable bend = Pack.Zero

        for node in 1 .. value.Length - 2 do
            let own = &differences[node]
            let down = (value[node - 1] - value[node]) * arrived[node]
            let up = (value[node + 1] - value[node]) * arrived[node]
            gain <- gain + (arrived[node] * value[node] - leaving[node] * left[node])
            slope <- slope + madd down (splat own.SlopeBelow) (up * splat own.SlopeAbove)
            bend <- bend + madd down (splat own.BendBelow) (up * splat own.BendAbove)

        terms[at] <- terms[at] + gain
        terms[at + 1] <- terms[at + 1] + slope
        terms[at + 2] <- madd (bend + slope) (splat (Jumps.parameters one.Law).[1]) terms[at + 2]

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private Multiply(factors: Span<Pack>, target: Span<Pack>) : unit =
        for node in 0 .. target.Length - 1 do
            target[node] <- factors[node] * target[node]

    /// Adds the transposed jumps and switches of `paced` to the target. Their derivatives are gathered against any values.
    member private this.Explicit
        (lanes: LaneSet, span: SharedSpan, lengths: Pack, values: PackBuffer option, target: PackBuffer)
        : unit =
        for regime in 0 .. chain.Count - 1 do
            ImexAdjoint.Multiply(lanes.Pace, stepper.Part(paced, regime))
            PackSpans.AddTo(lengths * -span.Leaving[regime], stepper.Part(paced, regime), stepper.Part(target, regime))

        if values.IsSome then
            lanes.SetGhosts(values.Value, true)

        for k in 0 .. chain.Transitions.Length - 1 do
            let one = chain.Transitions[k]

            if span.Intensities[k] > 0.0 || values.IsSome then
                stepper.Jump(k, true, stepper.Part(paced, one.From), ValueNone, pushed.Packs)

                if values.IsSome then
                    this.GatherJump(k, values.Value)

                lanes.ReverseGhosts pushed.Packs
                PackSpans.AddTo(lengths * span.Intensities[k], pushed.Packs, stepper.Part(target, one.Into))

        if values.IsSome then
            lanes.SetGhosts(values.Value, false)

    /// Takes the adjoint of a step's result to that of its start. It finds all derivatives, or only those by the diffusion.
    member this.Step
        (lanes: LaneSet, span: SharedSpan, lengths: Pack, tape: StepTape, everything: bool, adjoint: PackBuffer)
        : unit =
        let solve (values: PackBuffer) (target: PackBuffer) =
            for regime in 0 .. chain.Count - 1 do
                stepper.SolveTransposed(regime, values, target)
                this.GatherDiffusion(lanes, span, regime, target, values)

                if everything then
                    this.GatherDrift(lanes, regime, target, values)

        stepper.Set(span, lengths)
        byTerms.Packs.Clear()
        byLocal.Packs.Clear()
        solve tape.Result adjoint
        combine Imex.SecondExplicit adjoint 0.0 adjoint paced
        combine Imex.OfChange adjoint 0.0 adjoint first
        this.Explicit(lanes, span, lengths, (if everything then Some tape.Middle else None), first)
        solve tape.Middle first
        combine Imex.Gamma first (Imex.Gamma * Imex.OfFirstExplicit) adjoint paced
        combine 1.0 first (1.0 - Imex.OfChange) adjoint adjoint
        this.Explicit(lanes, span, lengths, (if everything then Some tape.Start else None), adjoint)
