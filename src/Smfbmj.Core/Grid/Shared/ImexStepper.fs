namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The weights of Ascher, Ruuth and Spiteri's two-stage scheme. Both stages are implicit over the share γ of the step.
module internal Imex =
    [<Literal>]
    let Gamma = 0.29289321881345254

    /// The second stage takes this multiple of the first one's change: (1 − γ)/γ.
    [<Literal>]
    let OfChange = 2.414213562373095

    /// It takes this multiple of the first one's explicit part besides, and its own over this share of the step.
    [<Literal>]
    let OfFirstExplicit = -4.82842712474619

    [<Literal>]
    let SecondExplicit = 1.7071067811865475

[<AbstractClass; Sealed>]
type internal PackSpans =
    /// target ← target + weight · source
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member AddTo(weight: Pack, source: Span<Pack>, target: Span<Pack>) : unit =
        let factor = weight

        for node in 0 .. target.Length - 1 do
            target[node] <- madd factor source[node] target[node]

/// Takes eight value functions a step back at once, each by its own length, which may be 0. The diffusion is implicit and
/// the jumps and switches are explicit, so nothing is iterated. A workspace: one thread at a time.
[<Sealed>]
type internal ImexStepper(shared: SharedMesh) =
    let count, chain = shared.Count, shared.Equation.Chain
    let size = chain.Count * count
    let pivots, earlier, later = PackBuffer size, PackBuffer size, PackBuffer size

    let jumps, explicit, products =
        PackBuffer(size + Lanes), PackBuffer size, Array.init 2 (fun _ -> PackBuffer(padded count))

    let mutable lanes = Unchecked.defaultof<LaneSet>
    let mutable span = Unchecked.defaultof<SharedSpan>
    let mutable lengths = Pack.Zero
    let mutable direction = -1

    member _.Size: int = size

    member _.Part(state: PackBuffer, regime: int) : Span<Pack> =
        state.Packs.Slice(regime * count, count)

    member _.Enter(set: LaneSet) : unit =
        lanes <- set
        direction <- if LaneSet.GoesUp set.Meshes[0].Claim then 1 else -1
        lengths <- splat nan

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.Factor(regime: int) : unit =
        let pivot = this.Part(pivots, regime)
        let before = this.Part(earlier, regime)
        let after = this.Part(later, regime)
        let bendBefore = lanes.Bend -direction
        let bendAfter = lanes.Bend direction
        let slopeBefore = lanes.Slope -direction
        let slopeAfter = lanes.Slope direction
        let pace = lanes.Pace
        let local = lanes.LocalVariances span.Slice
        let step = direction
        let diffusion = lengths * (Imex.Gamma * span.Diffusions[regime])
        let drift = lengths * (Imex.Gamma * span.Carries[regime])
        let discount = lengths * (Imex.Gamma * span.Rate)
        let mutable node = if step > 0 then 0 else count - 1
        let mutable previous = Pack.Zero

        while uint node < uint pivot.Length do
            let variance = diffusion * local[node]
            let back = madd variance bendBefore[node] (drift * slopeBefore[node])
            let ahead = madd variance bendAfter[node] (drift * slopeAfter[node])
            let inverse = Pack.One / (madd discount pace[node] (Pack.One + back + ahead) - back * previous)
            previous <- ahead * inverse
            pivot[node] <- inverse
            before[node] <- back * inverse
            after[node] <- previous
            node <- node + step

    /// Sets the coefficients and each lane's length of the next steps.
    member this.Set(coefficients: SharedSpan, steps: Pack) : unit =
        if not (obj.ReferenceEquals(span, coefficients) && Vector512.EqualsAll(lengths, steps)) then
            span <- coefficients
            lengths <- steps

            for regime in 0 .. chain.Count - 1 do
                this.Factor regime

    /// The mean of the values after one transition's jump, or the transpose of that, as `BandMatrix.Apply` gives it.
    member _.Jump
        (transition: int, transposed: bool, source: Span<Pack>, weight: float voption, target: Span<Pack>)
        : unit =
        let factors = shared.Jump(transition, transposed)
        let mutable latest = source

        for k in 0 .. factors.Length - 2 do
            factors[k].Apply(latest, ValueNone, products[k].Packs)
            latest <- products[k].Packs

        match factors, weight with
        | [||], ValueSome factor -> PackSpans.AddTo(splat factor, source, target.Slice(0, count))
        | [||], ValueNone -> source.CopyTo target
        | _ -> (Array.last factors).Apply(latest, weight, target)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.Eliminate
        (regime: int, isSecond: bool, start: PackBuffer, latest: PackBuffer, target: PackBuffer)
        : unit =
        let pivot = this.Part(pivots, regime)
        let before = this.Part(earlier, regime)
        let arriving = this.Part(jumps, regime)
        let first = this.Part(explicit, regime)
        let initial = this.Part(start, regime)
        let value = this.Part(latest, regime)
        let result = this.Part(target, regime)
        let pace = lanes.Pace
        let weight = lengths * (if isSecond then Imex.SecondExplicit else Imex.Gamma)
        let staying, step = splat -span.Leaving[regime], direction
        let mutable node = if step > 0 then 0 else count - 1
        let mutable previous = Pack.Zero

        while uint node < uint pivot.Length do
            let mutable right = madd staying value[node] arriving[node] * (weight * pace[node])

            if isSecond then
                right <-
                    madd
                        first[node]
                        (splat Imex.OfFirstExplicit)
                        (madd (value[node] - initial[node]) (splat Imex.OfChange) right)
            else
                first[node] <- right

            previous <- madd before[node] previous ((right + initial[node]) * pivot[node])
            result[node] <- previous
            node <- node + step

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private this.Substitute(regime: int, target: PackBuffer) : unit =
        let after = this.Part(later, regime)
        let result = this.Part(target, regime)
        let obstacle = lanes.Obstacle
        let step = -direction
        let mutable node = if step > 0 then 0 else count - 1
        let mutable previous = Pack.Zero

        while uint node < uint result.Length do
            previous <- Vector512.MaxNative(madd after[node] previous result[node], obstacle[node])
            result[node] <- previous
            node <- node + step

    member private this.Stage(isSecond: bool, start: PackBuffer, latest: PackBuffer, target: PackBuffer) : unit =
        lanes.SetGhosts(latest, true)

        jumps.Packs.Clear()

        for k in 0 .. chain.Transitions.Length - 1 do
            let one = chain.Transitions[k]

            if span.Intensities[k] > 0.0 then
                this.Jump(
                    k,
                    false,
                    this.Part(latest, one.Into),
                    ValueSome span.Intensities[k],
                    jumps.Packs.Slice(one.From * count)
                )

        lanes.SetGhosts(latest, false)

        for regime in 0 .. chain.Count - 1 do
            this.Eliminate(regime, isSecond, start, latest, target)
            this.Substitute(regime, target)

    /// One step from `start`, by way of `middle`. The result may take the place of `start`.
    member this.Step(start: PackBuffer, middle: PackBuffer, result: PackBuffer) : unit =
        this.Stage(false, start, start, middle)
        this.Stage(true, start, middle, result)

    /// Solves a stage's transposed equations in place. Where that stage's values were exercised, the adjoint is 0.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member this.SolveTransposed(regime: int, solved: PackBuffer, target: PackBuffer) : unit =
        let pivot = this.Part(pivots, regime)
        let before = this.Part(earlier, regime)
        let after = this.Part(later, regime)
        let value = this.Part(solved, regime)
        let adjoint = this.Part(target, regime)
        let obstacle = lanes.Obstacle
        let step = direction
        let mutable node = if step > 0 then 0 else count - 1
        let mutable carried = Pack.Zero

        while uint node < uint pivot.Length do
            let own = (adjoint[node] + carried) &&& Vector512.GreaterThan(value[node], obstacle[node])
            adjoint[node] <- own
            carried <- own * after[node]
            node <- node + step

        node <- node - step
        carried <- Pack.Zero

        while uint node < uint pivot.Length do
            let own = adjoint[node] + carried
            adjoint[node] <- own * pivot[node]
            carried <- own * before[node]
            node <- node - step
