namespace Smfbmj.Core

/// All that sets the equations over a period.
[<NoEquality; NoComparison>]
type internal Conditions =
    {
        Regimes: Coefficients[]
        /// Of the chain's transitions.
        Intensities: Dual[]
        /// Each node's ℓ².
        Local: float[]
    }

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
        System.Array.Fill(own.Diagonal, 1.0, own.Size, stride - own.Size)
        stacked own

    let leverage = pde.Model.Leverage
    let mutable latest: (Coefficients * Conditions) option = None

    let localVariances =
        match leverage with
        | None -> [| lazy (Array.create stride 1.0) |]
        | Some own -> own.Slices |> Array.map (fun slice -> lazy (LocalDiffusion.weights mesh shift slice))

    member _.Equation: Equation = equation
    member _.Size: int = size
    member _.Mass: Tridiagonal = mass
    member val Diffusion: Tridiagonal = stacked diffusion
    member val Jumps: CoupledJumps = CoupledJumps equation

    /// The model's own. Periods that follow each other with the same coefficients get one object.
    member _.ConditionsOf(held: Coefficients) : Conditions =
        if not (latest |> Option.exists (fun (known, _) -> obj.ReferenceEquals(known, held))) then
            let intensities, slice =
                timeline.Intensities held,
                leverage |> Option.map (fun own -> own.IndexAt held.Time) |> Option.defaultValue 0

            latest <-
                Some(
                    held,
                    {
                        Regimes = timeline.InRegimes(held, intensities)
                        Intensities = intensities
                        Local = localVariances[slice].Value
                    }
                )

        snd latest.Value

    member _.AssembleGenerator(conditions: Conditions, target: Tridiagonal) : unit =
        for regime, own in Array.indexed conditions.Regimes do
            equation.Assemble(equation.Convection own, block)
            List.iter2 (Vectors.addProducts own.Diffusion.Value conditions.Local) diffusion.Bands block.Bands
            target.Place(regime * stride, block)

    /// The adjoint of that, given the band of Σ y vᵀ: the sum of yᵀ Generator v with its derivatives, and the
    /// derivatives by each node's ℓ².
    member _.GeneratorBilinear(conditions: Conditions, products: Tridiagonal) : Dual * float[] =
        let byLocal = State.create mesh
        let mutable sum = Dual.Zero

        for regime, own in Array.indexed conditions.Regimes do
            let rows = State.create mesh
            products.CopyBlock(regime * stride, block)
            List.iter2 (fun band paired -> Vectors.addProducts 1.0 band paired rows) diffusion.Bands block.Bands
            Vectors.addTo own.Diffusion.Value rows byLocal

            sum <-
                sum
                + Vectors.dot conditions.Local rows * own.Diffusion
                + equation.Bilinear(equation.Convection own, block)

        sum, byLocal
