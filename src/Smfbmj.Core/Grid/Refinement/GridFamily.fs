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
        /// The price at another spot.
        PriceAt: float -> float
        /// Runs the two reverse sweeps, for the derivatives by the inputs and for vanna. The price in it is zero.
        Sensitivities: Lazy<Risk>
        /// What the Greeks may be off by because the exercise boundary is within a cell of the spot.
        BoundaryError: Lazy<Risk>
        /// Where the next meshes should cluster if the Greeks do not settle.
        ExtraCluster: Lazy<(float * float) option>
    }

/// The grids of one equation. `layout` shapes them; another equation there holds the grid still while an input moves.
[<Sealed>]
type internal GridFamily(pde: Pde, layout: Pde, domain: Domain) =
    /// The steps whose error matches that of the coarsest mesh, where nothing drifts or jumps.
    [<Literal>]
    let PlainSteps = 4.3

    let meshes = MeshFamily(layout, domain)
    let model, contract = pde.Model, pde.Contract
    let times, lines = TimeSteps layout, ResizeArray<JumpLaw * SplineLine>()

    /// What the jumps' kernels leave out adds up over all of them, and stays far below the tolerance.
    let negligible =
        let jumps = pde.Timeline.Chain.Transitions |> Array.sumBy _.Intensity.Steps.Integral(contract.Maturity)
        if model.IsStateDependent then max 1e-13 (2e-3 * pde.Tolerance / (10.0 + jumps)) else 1e-13

    let splines (mesh: Mesh) (mean: float) (volatility: float) : IJumpOperator =
        let law, spacing = NormalJumps(mean, volatility), SplineKernel.SpacingFor(mesh, mean, volatility, pde.Tolerance)

        let line =
            match lines |> Seq.tryFind (fun (other, known) -> other = law && known.Spacing = spacing) with
            | Some(_, known) -> known
            | None ->
                lines.Add(
                    law,
                    SplineLine(
                        SplineKernel(mean, volatility, spacing, negligible),
                        mesh.Nodes[0],
                        Array.last mesh.Nodes
                    )
                )

                snd lines[lines.Count - 1]

        SplineJumps(mesh, line)

    let jumpOperator (mesh: Mesh) (transition: Transition) : IJumpOperator =
        match transition.Law with
        | KouJumps(upProbability, upRate, downRate) -> ExponentialJumps(mesh, upProbability, upRate, downRate)
        | NormalJumps(0.0, 0.0) when transition.IsSwitch -> SwitchJumps(mesh, None)
        | NormalJumps(mean, volatility) when transition.IsSwitch ->
            SwitchJumps(mesh, Some(splines mesh mean volatility))
        | NormalJumps(mean, volatility) when pde.Scheme.HermiteJumps -> HermiteJumps(mesh, mean, volatility)
        | NormalJumps(mean, volatility) -> splines mesh mean volatility

    new(pde: Pde, layout: Pde) = GridFamily(pde, layout, Domains.create layout)
    new(pde: Pde) = GridFamily(pde, pde)

    member _.Meshes: MeshFamily = meshes
    member _.Domain: Domain = domain

    /// The steps of each period, given those between two dates. `Fractional` has one period, whatever the curves.
    member private _.Share(perLeg: int) : int[] =
        if model.Dynamics.IsFractional then [| perLeg |] else times.Share perLeg

    /// The steps of each period that suit the coarsest mesh, if they are spread over so many legs.
    member this.StepsOver(legs: int) : int[] =
        let expiry = pde.Expiry
        let spread = sqrt (2.0 * expiry.Diffusion.Value * expiry.Clock.Value) + 1e-300
        // A kink that drifts many times its own width needs steps to match, and so does plain iteration on jumps.
        let travel =
            if model.Dynamics.IsFractional then
                0.0
            else
                min 16.0 (abs expiry.Carry.Value * expiry.Clock.Value / spread)

        let jumps = if contract.American then min 500.0 (0.1 * pde.Expiry.Intensity.Value * expiry.Clock.Value) else 0.0
        this.Share(max 3 (int ((PlainSteps + travel + jumps) / sqrt (float legs))))

    member this.CoarsestSteps: int[] = this.StepsOver times.Legs

    /// The time of one step, in units of one node's. Narrow normal jumps take many splines.
    member _.StepCost(cells: int) : float =
        let splines (transition: Transition) =
            match transition.Law with
            | NormalJumps(0.0, 0.0) when transition.IsSwitch -> 0.0
            | NormalJumps(_, volatility) when transition.Intensity.Steps.Integral contract.Maturity > 0.0 ->
                2.0 * min (4.0 * float cells) ((domain.Above.At - domain.Below.At) / volatility)
            | _ -> 0.0

        float (cells * model.Regimes.Count) + Array.sumBy splines pde.Timeline.Chain.Transitions

    member _.Equation(mesh: Mesh) : Equation =
        Equation(pde, domain, mesh, jumpOperator)

    /// A period's steps, from its end back to its start.
    member _.TimeSteps (period: int) (count: int) : TimeStep[] = times.Of(period, count)

    /// `allowed` is the price's absolute tolerance; `observe` sees the mesh, the time to maturity and the state after each step.
    member this.Solve
        (cells: int[], steps: int[], allowed: float, observe: Mesh -> float -> float[] -> unit)
        : GridSolution =
        let equation, accuracy = this.Equation(meshes.Create cells), Rollbacks.IterationShare * allowed
        let mesh = equation.Mesh

        let rollback =
            if model.Dynamics.IsFractional then
                FractionalScheme.run equation steps[0] accuracy (observe mesh)
            else
                ThetaScheme.run equation (Array.mapi this.TimeSteps steps) accuracy (observe mesh)

        let interpolation, spot = SpotInterpolation.create pde mesh rollback.Exercised pde.Spot, pde.Spot

        {
            Mesh = mesh
            State = rollback.Final
            Converged = rollback.Converged
            Exercised = interpolation.IsNone
            AtSpot = SpotInterpolation.risk pde rollback.Final spot interpolation
            PriceAt =
                fun other ->
                    (SpotInterpolation.create pde mesh rollback.Exercised other
                     |> SpotInterpolation.risk pde rollback.Final other)
                        .PresentValue.Value
            BoundaryError =
                lazy
                    (if contract.American then
                         FreeBoundary.boundaryError pde mesh (rollback.Final, rollback.Exercised) spot
                     else
                         Risk.Zero)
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
