namespace Smfbmj.Core

/// Second ∂xx + First ∂x + Zeroth on the nodes that keep their equation, and single entries at the edges.
[<NoEquality; NoComparison>]
type internal Operator = { Second: Dual; First: Dual; Zeroth: Dual; Entries: (int * int * Dual)[] }

/// The equation in space: Mass · D V = (a · Diffusion + Convection + λ J) V, where D is the time derivative and a is half the
/// variance rate. These are linear elements with a lumped mass, which on a uniform mesh are centred differences.
[<Sealed>]
type internal Equation(pde: Pde, domain: Domain, mesh: Mesh, jumpOperator: Mesh -> Transition -> IJumpOperator) =
    let expiry, contract = pde.Expiry, pde.Contract
    let size, last, one = State.size mesh, State.lastNode mesh, Dual.Constant 1.0
    let overshoots = expiry.Model.Dynamics.IsFractional && domain.Above.Absorbing

    // At ρ = 0 the last node's equation becomes V = rebate by penalty, and keeps its derivative by ρ.
    let cross = if overshoots then Dual.atLeast 1e-11 expiry.Cross else expiry.Cross

    // A trace of diffusion keeps the boundary conditions well posed where the model has none.
    let trace (held: Coefficients) =
        let diffusion = if expiry.Model.SigmaH > 0.0 then expiry.Diffusion else held.Diffusion
        Dual.Constant(max 0.0 (1e-18 + 1e-9 * abs held.Carry.Value - diffusion.Value))

    let second, first, zeroth = Tridiagonal size, Tridiagonal size, Tridiagonal size
    let product = State.create mesh

    do
        for row in State.FirstNode + 1 .. (if overshoots then last else last - 1) do
            for side in -1..2..1 do
                let width = State.cell mesh (row - State.FirstNode) side

                if width > 0.0 then
                    second.Add(row, row + side, 1.0 / width)
                    second.Add(row, row, -1.0 / width)
                    first.Add(row, row + side, 0.5 * float side)
                    first.Add(row, row, -0.5 * float side)
                    zeroth.Add(row, row, 0.5 * width)

    /// Beyond a far edge the value is so many bonds and shares, each of which obeys the equation by itself.
    let edgeMass (node: int) (side: int) =
        let level, slope = node + side, node + 2 * side
        let exterior = [ level, level, one; level, slope, -one; slope, slope, one ]

        if overshoots && side > 0 then
            (node, node, cross) :: exterior
        else
            (node, node, one) :: (node, level, -one) :: exterior

    /// A rebate is constant, and so is an option that is exercised out there.
    let edgeConvection (held: Coefficients) (edge: Boundary) (node: int) (side: int) =
        let level, slope = node + side, node + 2 * side
        let yieldOnExercise = contract.Sign * (held.Yield.Value / (1.0 - cross.Value) * exp edge.At - held.Rate.Value)

        if overshoots && side > 0 then
            let leak = (held.Diffusion + trace held) / cross + held.Carry - held.Diffusion
            [ node, node, -leak; node, level, leak - cross * held.Rate ]
        elif edge.Absorbing || (contract.American && yieldOnExercise > 0.0) then
            []
        else
            [ level, level, -held.Rate; level, slope, held.Rate; slope, slope, -held.Yield / (1.0 - cross) ]

    /// For each of the chain's transitions. Those with the same law share one.
    let jumps: Lazy<IJumpOperator>[] =
        let transitions = pde.Timeline.Chain.Transitions

        let create (transition: Transition) =
            let tail = if overshoots && cross.Value > 1e-7 then Overshoot.jumpRow mesh expiry.Model.Law cross else [||]
            EdgeJumps(mesh, jumpOperator mesh transition, overshoots, tail) :> IJumpOperator

        let own = transitions |> Array.map (fun transition -> lazy (create transition))

        transitions
        |> Array.map (fun one ->
            own[transitions |> Array.findIndex (fun other -> other.IsSwitch = one.IsSwitch && other.Law = one.Law)])

    let form (shape: Tridiagonal) (y: float[]) (v: float[]) =
        shape.Multiply(v, product)
        Vectors.dot y product

    member _.Pde: Pde = pde
    member _.Domain: Domain = domain
    member _.Mesh: Mesh = mesh

    /// J for each of the chain's transitions. With one regime there is one.
    member _.Jumps: Lazy<IJumpOperator>[] = jumps

    /// 1 − ρ ∂x
    member val Mass: Operator =
        {
            Second = Dual.Zero
            First = -cross
            Zeroth = one
            Entries = List.toArray (edgeMass State.FirstNode -1 @ edgeMass last 1)
        }

    /// ∂xx − ∂x
    member val Diffusion: Operator = { Second = one; First = -one; Zeroth = Dual.Zero; Entries = [||] }

    /// (r − q − λκ) ∂x − r − λ
    member _.Convection(held: Coefficients) : Operator =
        {
            Second = trace held
            First = held.Carry
            Zeroth = -held.Rate - held.Intensity
            Entries =
                List.toArray (
                    edgeConvection held domain.Below State.FirstNode -1 @ edgeConvection held domain.Above last 1
                )
        }

    member _.Assemble(operator: Operator, matrix: Tridiagonal) : unit =
        matrix.Blend(operator.Second.Value, second, operator.First.Value, first, operator.Zeroth.Value, zeroth)

        for row, column, entry in operator.Entries do
            matrix.Add(row, column, entry.Value)

    member this.Assemble(operator: Operator) : Tridiagonal =
        let matrix = Tridiagonal size
        this.Assemble(operator, matrix)
        matrix

    /// yᵀ A v, with its derivatives: the adjoint of `Assemble`.
    member _.Bilinear(operator: Operator, y: float[], v: float[]) : Dual =
        let mutable sum =
            form second y v * operator.Second
            + form first y v * operator.First
            + form zeroth y v * operator.Zeroth

        for row, column, entry in operator.Entries do
            sum <- sum + y[row] * v[column] * entry

        sum

    /// The same for a sum of such forms, given the band of the sum of their y vᵀ.
    member _.Bilinear(operator: Operator, products: Tridiagonal) : Dual =
        let mutable sum =
            second.Dot products * operator.Second
            + first.Dot products * operator.First
            + zeroth.Dot products * operator.Zeroth

        for row, column, entry in operator.Entries do
            sum <- sum + products[row, column] * entry

        sum

    /// Mass · payoff, as a plain part plus ρ times a crossed one. It comes from the payoff's one-sided limits,
    /// because the payoff need not meet the boundary condition, and a digital's derivative is a point mass.
    member this.Load() : float[] * float[] =
        let plain, crossed = State.create mesh, State.create mesh
        let entries = this.Mass.Entries |> Array.filter (fun (row, _, _) -> not (overshoots && row = last))

        this
            .Assemble({ this.Mass with First = Dual.Zero; Entries = entries })
            .Multiply(GridPayoff.initial pde domain mesh, plain)

        for cell in 0 .. mesh.Nodes.Length - 2 do
            let left = GridPayoff.limit pde domain mesh.Nodes[cell] 1
            let right = GridPayoff.limit pde domain mesh.Nodes[cell + 1] -1
            let row = State.FirstNode + cell
            crossed[row] <- crossed[row] - 0.5 * (left + right)
            crossed[row + 1] <- crossed[row + 1] + 0.5 * (left + right)

            if overshoots && row + 1 = last then
                plain[last] <- zeroth.Diagonal[last] * right

        crossed[State.FirstNode] <- 0.0

        if not overshoots then
            crossed[last] <- 0.0

        plain, crossed
