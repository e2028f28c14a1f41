namespace Smfbmj.Core

/// The solution on one grid.
[<NoEquality; NoComparison>]
type internal GridSolution =
    {
        Mesh: Mesh
        State: float[]
        Converged: bool
        /// Whether the option is exercised at once.
        Exercised: bool
        /// The price, delta and gamma.
        AtSpot: Risk
        /// Runs the two reverse sweeps, for the derivatives by the inputs and for vanna. The price in it is zero.
        Sensitivities: Lazy<Risk>
        /// What the Greeks may be off by because the exercise boundary is within a cell of the spot.
        BoundaryError: Lazy<Risk>
        /// Where the next meshes should cluster if the Greeks do not settle.
        ExtraCluster: Lazy<(float * float) option>
    }

/// The grids of one equation. `layout` shapes them; another equation there holds the grid still while an input moves.
[<Sealed>]
type internal GridFamily(pde: Pde, layout: Pde) =
    /// The steps whose error matches that of the coarsest mesh, where nothing drifts or jumps.
    [<Literal>]
    let PlainSteps = 4.3

    /// The share of the tolerance that all the steps' iterations are asked to stay within. They leave far less.
    [<Literal>]
    let IterationShare = 0.2

    let domain = Domains.create layout
    let meshes = MeshFamily(layout, domain)
    let model, contract = pde.Expiry.Model, pde.Contract
    let times = TimeSteps layout
    let mutable line: SplineLine option = None

    let jumpOperator (mesh: Mesh) : IJumpOperator =
        match model.Law with
        | KouJumps(upProbability, upRate, downRate) -> ExponentialJumps(mesh, upProbability, upRate, downRate)
        | NormalJumps(mean, volatility) when pde.Scheme.HermiteJumps -> HermiteJumps(mesh, mean, volatility)
        | NormalJumps(mean, volatility) ->
            let spacing = SplineKernel.SpacingFor(mesh, mean, volatility, pde.Tolerance)

            if not (line |> Option.exists (fun known -> known.Spacing = spacing)) then
                line <- Some(SplineLine(SplineKernel(mean, volatility, spacing), mesh.Nodes[0], Array.last mesh.Nodes))

            SplineJumps(mesh, line.Value)

    new(pde: Pde) = GridFamily(pde, pde)

    member _.Meshes: MeshFamily = meshes
    member _.Domain: Domain = domain

    /// The steps of each period, given those between two dates. `Fractional` has one period, whatever the curves.
    member private _.Share(perLeg: int) : int[] =
        if model.Dynamics.IsFractional then [| perLeg |] else times.Share perLeg

    /// The steps of each period that suit the coarsest mesh.
    member this.CoarsestSteps: int[] =
        let expiry = pde.Expiry
        let spread = sqrt (2.0 * expiry.Diffusion.Value * expiry.Clock.Value) + 1e-300
        // A kink that drifts many times its own width needs steps to match, and so does plain iteration on jumps.
        let travel =
            if model.Dynamics.IsFractional then
                0.0
            else
                min 16.0 (abs expiry.Carry.Value * expiry.Clock.Value / spread)

        let jumps = if contract.American then min 500.0 (0.1 * pde.Expiry.Intensity.Value * expiry.Clock.Value) else 0.0
        this.Share(max 3 (int ((PlainSteps + travel + jumps) / sqrt (float times.Legs))))

    /// The time of one step, in units of one node's. Narrow normal jumps take many splines.
    member _.StepCost(cells: int) : float =
        match model.Law with
        | NormalJumps(_, volatility) when pde.Expiry.Intensity.Value > 0.0 ->
            float cells + 2.0 * min (4.0 * float cells) ((domain.Above.At - domain.Below.At) / volatility)
        | _ -> float cells

    /// `allowed` is the price's absolute tolerance; `observe` sees the mesh, the time to maturity and the state after each step.
    member _.Solve
        (cells: int[], steps: int[], allowed: float, observe: Mesh -> float -> float[] -> unit)
        : GridSolution =
        let mesh = meshes.Create cells
        let equation = Equation(pde, domain, mesh, jumpOperator)

        let rollback =
            if model.Dynamics.IsFractional then
                FractionalScheme.run equation steps[0] (IterationShare * allowed) (observe mesh)
            else
                ThetaScheme.run
                    equation
                    (steps |> Array.mapi (fun i count -> times.Of(i, count)))
                    (IterationShare * allowed)
                    (observe mesh)

        let interpolation, spot = SpotInterpolation.create pde mesh rollback.Exercised, pde.Spot

        {
            Mesh = mesh
            State = rollback.Final
            Converged = rollback.Converged
            Exercised = interpolation.IsNone
            AtSpot =
                match interpolation with
                | None ->
                    { Risk.Zero with
                        PresentValue = Dual.Constant(Contracts.payoff contract spot)
                        Delta = contract.Sign
                    }
                | Some weights ->
                    let slope = Vectors.dot weights.Slope rollback.Final

                    { Risk.Zero with
                        PresentValue = Dual.Constant(Vectors.dot weights.Level rollback.Final)
                        Delta = slope / spot
                        Gamma = (Vectors.dot weights.Curvature rollback.Final - slope) / spot / spot
                    }
            BoundaryError = lazy (if contract.American then FreeBoundary.boundaryError pde mesh rollback else Risk.Zero)
            ExtraCluster =
                lazy (if contract.American then FreeBoundary.extraCluster pde mesh rollback.Exercised else None)
            Sensitivities =
                lazy
                    match interpolation with
                    | None -> Risk.Zero
                    | Some weights ->
                        { Risk.Zero with
                            PresentValue = { rollback.Adjoint weights.Level true with Value = 0.0 }
                            Vanna = (rollback.Adjoint weights.Slope false).By Input.Sigma0 / spot
                        }
        }

    member this.Solve(cells: int[], steps: int[], allowed: float) : GridSolution =
        this.Solve(cells, steps, allowed, (fun _ _ _ -> ()))

    /// The cells and the steps of each period on the scheme's fixed grid; either may follow from the other.
    member this.Fixed: int[] * int[] =
        let scheme = pde.Scheme
        let cells = Schemes.fixedCells scheme
        let steps = max 2 ((scheme.Steps |> Option.defaultValue (min 500 (cells / 2))) / times.Legs)
        meshes.Share cells, this.Share steps
