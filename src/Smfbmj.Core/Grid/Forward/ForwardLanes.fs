namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices

/// A mesh in x = log(S/spot) for the forward equation of one regime chain, whose jumps are normal. Safe to share.
[<Sealed>]
type internal ForwardMesh(mesh: Mesh, chain: RegimeChain) =
    /// That of the coarser mesh on which jumps are integrated, in their deviations.
    [<Literal>]
    let Spacing = 0.6

    let prices = Array.map exp mesh.Nodes

    let transposed (law: JumpLaw) =
        let fields = Jumps.parameters law

        JumpMatrices.create mesh.Nodes Spacing (fields[0], fields[1])
        |> Array.rev
        |> Array.map _.Transposed()

    let jumps =
        chain.Transitions
        |> Array.map _.Law
        |> Array.distinct
        |> Array.map (fun law -> law, transposed law)
        |> dict

    member _.Mesh: Mesh = mesh
    member _.Chain: RegimeChain = chain

    /// As shares of the spot.
    member _.Prices: float[] = prices

    member val Differences: NodeDifferences[] =
        Array.init prices.Length (fun node -> ClaimMesh.DifferencesAt(prices, node))

    member val Jumps: BandMatrix[][] = chain.Transitions |> Array.map (fun one -> jumps[one.Law])
    member val Kappas: float[] = chain.Transitions |> Array.map (_.Law >> Jumps.kappa)

    /// Reads values at the nodes at some prices, by cubics. Beyond the mesh they go on linearly.
    member _.Interpolation(wanted: float[]) : BandMatrix =
        let points = Vectors.create Lanes

        let row (price: float) =
            let count = if price < prices[0] || price > Array.last prices then 2 else 4
            let first = max 0 (min (prices.Length - count) (Sorted.rank prices price - count / 2))
            Array.Copy(prices, first, points, 0, count)
            let struct (level, _) = Stencil.weights points count price
            first, Array.init count (fun k -> level[k])

        BandMatrix(Array.map row wanted, prices.Length)

/// The forward equation's coefficients in eight lanes, but for the drift.
[<NoEquality; NoComparison>]
type internal LaneCoefficients =
    {
        /// ½σ0² by regime.
        Diffusions: float[]
        Intensities: Pack[]
        /// ℓ² by node.
        Local: PackBuffer
    }

/// Takes the probabilities of a mesh's nodes forward under eight models at once, by the scheme of the shared rollbacks.
/// A state has a pack for each node of the first regime, then for those of the next. A workspace: one thread at a time.
[<Sealed>]
type internal ForwardLanes(grid: ForwardMesh) =
    let chain, count = grid.Chain, grid.Prices.Length
    let size = chain.Count * count
    let pivots, fromBelow, fromAbove = PackBuffer size, PackBuffer size, PackBuffer size
    let middle, first, second = PackBuffer size, PackBuffer size, PackBuffer size
    let products = Array.init 3 (fun _ -> PackBuffer(padded count))

    let part (state: PackBuffer) (regime: int) : Span<Pack> =
        state.Packs.Slice(regime * count, count)

    member _.Create() : PackBuffer = PackBuffer size

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Factor(regime: int, local: Span<Pack>, diffusion: float, drift: Pack) : unit =
        let pivot = part pivots regime
        let below = part fromBelow regime
        let above = part fromAbove regime
        let mutable rising = Pack.Zero
        let mutable inverse = Pack.Zero

        for node in 0 .. count - 1 do
            let weights, variance = grid.Differences[node], local[node] * diffusion
            let down = madd variance (splat weights.BendBelow) (drift * weights.SlopeBelow)
            let up = madd variance (splat weights.BendAbove) (drift * weights.SlopeAbove)
            let taken = down * inverse

            if node > 0 then
                above[node - 1] <- taken

            inverse <- Pack.One / (Pack.One + down + up - rising * taken)
            pivot[node] <- inverse
            below[node] <- rising * inverse
            rising <- up

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Solve(regime: int, state: PackBuffer) : unit =
        let pivot = part pivots regime
        let below = part fromBelow regime
        let above = part fromAbove regime
        let values = part state regime
        let mutable previous = Pack.Zero

        for node in 0 .. count - 1 do
            previous <- madd below[node] previous (values[node] * pivot[node])
            values[node] <- previous

        for node in count - 2 .. -1 .. 0 do
            previous <- madd above[node] previous values[node]
            values[node] <- previous

    /// What the jumps and switches change in a year.
    member private _.Explicit(intensities: Pack[], state: PackBuffer, change: PackBuffer) : unit =
        change.Packs.Clear()

        for k in 0 .. intensities.Length - 1 do
            let one, factors = chain.Transitions[k], grid.Jumps[k]
            let mutable latest = part state one.From
            PackSpans.AddTo(-intensities[k], latest, part change one.From)

            for index in 0 .. factors.Length - 1 do
                factors[index].Apply(latest, ValueNone, products[index].Packs)
                latest <- products[index].Packs

            PackSpans.AddTo(intensities[k], latest, part change one.Into)

    /// Moves a state through some years in equal steps, while the forward grows at a rate.
    member this.Advance(held: LaneCoefficients, growth: float, years: float, steps: int, state: PackBuffer) : unit =
        let length = years / float steps
        let stage = Imex.Gamma * length

        for regime in 0 .. chain.Count - 1 do
            let mutable carry = splat growth

            for k in 0 .. held.Intensities.Length - 1 do
                if chain.Transitions[k].From = regime then
                    carry <- carry - held.Intensities[k] * grid.Kappas[k]

            this.Factor(regime, held.Local.Packs, stage * held.Diffusions[regime], carry * stage)

        for _ in 1..steps do
            this.Explicit(held.Intensities, state, first)
            state.Packs.CopyTo middle.Packs
            PackSpans.AddTo(splat stage, first.Packs, middle.Packs)

            for regime in 0 .. chain.Count - 1 do
                this.Solve(regime, middle)

            this.Explicit(held.Intensities, middle, second)
            PackSpans.AddTo(splat -Imex.OfChange, state.Packs, state.Packs)
            PackSpans.AddTo(splat Imex.OfChange, middle.Packs, state.Packs)
            PackSpans.AddTo(splat (Imex.OfFirstExplicit * stage), first.Packs, state.Packs)
            PackSpans.AddTo(splat (Imex.SecondExplicit * length), second.Packs, state.Packs)

            for regime in 0 .. chain.Count - 1 do
                this.Solve(regime, state)

    /// Applies the transpose of an interpolation to each regime, as a drop in the price does.
    member _.Move(transposed: BandMatrix, state: PackBuffer) : unit =
        for regime in 0 .. chain.Count - 1 do
            transposed.Apply(part state regime, ValueNone, products[0].Packs)
            products[0].Packs.Slice(0, count).CopyTo(part state regime)

    /// The undiscounted calls (for a sign of 1) or puts, as shares of the spot, at the strikes that an interpolation reads.
    member _.Prices(sign: int, strikes: BandMatrix, state: PackBuffer, target: Span<Pack>) : unit =
        let values = products[0].Packs
        let all = state.Packs
        let edge = if sign > 0 then count - 1 else 0
        let mutable beyond = Pack.Zero
        values[edge] <- Pack.Zero

        for step in 1 .. count - 1 do
            let node = edge - sign * step

            for regime in 0 .. chain.Count - 1 do
                beyond <- beyond + all[regime * count + node + sign]

            values[node] <- madd beyond (splat (abs (grid.Prices[node + sign] - grid.Prices[node]))) values[node + sign]

        strikes.Apply(values, ValueNone, target)
