namespace Smfbmj.Core

/// The equations of all regimes as one system on a stacked state. Over a period,
///     Mass · dV/dτ = (m · Diffusion + Generator + λ J) V,
/// where m is half the memory's variance rate, and the generator holds each regime's ½σ0²ℓ² · Diffusion + Convection.
[<Sealed>]
type internal CoupledEquation(equation: Equation) =
    let pde, mesh, timeline = equation.Pde, equation.Mesh, equation.Pde.Timeline
    let size, stride, shift = State.stackedSize pde mesh, State.stride mesh, log pde.Contract.Strike
    let diffusion, block = equation.Assemble equation.Diffusion, Tridiagonal(State.size mesh)

    let stacked (own: Tridiagonal) =
        let whole = Tridiagonal size

        for regime in 0 .. timeline.Chain.Count - 1 do
            whole.Place(regime * stride, own)

        whole

    /// The rows between two regimes' states keep their zeros.
    let mass =
        let own = equation.Assemble equation.Mass
        Array.fill own.Diagonal own.Size (stride - own.Size) 1.0
        stacked own

    let slices = pde.Model.Leverage |> Option.fold (fun _ leverage -> leverage.Slices) [| LeverageSlice.Flat |]

    let sliceAt (held: Coefficients) =
        pde.Model.Leverage |> Option.fold (fun _ leverage -> leverage.IndexAt held.Time) 0

    let localVariances =
        if pde.Model.Leverage.IsNone then
            [| lazy (Array.create stride 1.0) |]
        else
            slices |> Array.map (fun slice -> lazy (LocalDiffusion.weights mesh shift slice))

    member _.Equation: Equation = equation
    member _.Size: int = size
    member _.Mass: Tridiagonal = mass
    member val Diffusion: Tridiagonal = stacked diffusion
    member val Jumps: CoupledJumps = CoupledJumps equation

    member _.AssembleGenerator(held: Coefficients, target: Tridiagonal) : unit =
        let local = localVariances[sliceAt held].Value

        for regime, own in Array.indexed (timeline.InRegimes held) do
            equation.Assemble(equation.Convection own, block)
            List.iter2 (Vectors.addProducts own.Diffusion.Value local) diffusion.Bands block.Bands
            target.Place(regime * stride, block)

    /// The adjoint of that, given the band of Σ y vᵀ: the sum of yᵀ Generator v with its derivatives, and the
    /// derivatives by each node's ℓ².
    member _.GeneratorBilinear(held: Coefficients, products: Tridiagonal) : Dual * float[] =
        let local, byLocal = localVariances[sliceAt held].Value, State.create mesh
        let mutable sum = Dual.Zero

        for regime, own in Array.indexed (timeline.InRegimes held) do
            let rows = State.create mesh
            products.CopyBlock(regime * stride, block)
            List.iter2 (fun band paired -> Vectors.addProducts 1.0 band paired rows) diffusion.Bands block.Bands
            Vectors.addTo own.Diffusion.Value rows byLocal
            sum <- sum + Vectors.dot local rows * own.Diffusion + equation.Bilinear(equation.Convection own, block)

        sum, byLocal

    /// Adds a multiple of derivatives by a period's ℓ² to those by the knots' factors.
    member _.AddByKnots(held: Coefficients, factor: float, byLocal: float[], byKnots: float[]) : unit =
        let index = sliceAt held
        let first = pde.Model.Leverage.Value.FirstKnot index

        LocalDiffusion.byFactors mesh shift slices[index] localVariances[index].Value byLocal
        |> Array.iteri (fun knot slope -> byKnots[first + knot] <- byKnots[first + knot] + factor * slope)
