namespace Smfbmj.Core

/// Early exercise under `Fractional`: T V − right = Mass μ, where μ ≥ 0 is what waiting would lose and is 0 unless
/// V is at its obstacle. Mass⁻¹ looks upward, so μ is felt below the exercise region, and a call's value has a kink.
/// Here a node's μ is that of the cell below it, and Mass is fitted to e^{x/ρ}: of second order, and its inverse positive.
/// An exercised node has μ for its unknown in place of V, which leaves the system tridiagonal. A workspace.
[<Sealed>]
type internal LagrangeMultipliers(equation: Equation, system: Tridiagonal) =
    let pde, mesh, size = equation.Pde, equation.Mesh, system.Size
    let first = State.FirstNode + 1
    let last = State.lastNode mesh - (if equation.Domain.Above.Absorbing then 0 else 1)

    let weight (row: int) =
        State.weight mesh (row - State.FirstNode)

    /// Row i of Mass is (weight + pull) μ_i − pull μ_{i+1}.
    let pulls =
        Array.init size (fun row ->
            let cross = pde.Expiry.Cross

            if row < first || row > last || weight row > 40.0 * cross.Value then
                Dual.Zero
            else
                weight row / (Dual.exp (weight row / cross) - 1.0))

    let diagonal = Array.init size (fun row -> if row < first || row > last then 0.0 else weight row + pulls[row].Value)
    let above = pulls |> Array.map (fun pull -> -pull.Value)
    let mixed, factors, exercised = Tridiagonal size, TridiagonalLu size, Array.zeroCreate<bool> size
    let given, rest, unknowns, multipliers = State.create mesh, State.create mesh, State.create mesh, State.create mesh
    let payoff = GridPayoff.exercise pde equation.Domain mesh
    let mutable factored = None

    let factor (transposed: bool) =
        if factored <> Some transposed then
            factored <- Some transposed
            mixed.Blend(1.0, system, 0.0, system, 0.0, system)

            for i in first..last do
                if exercised[i] then
                    mixed.Upper[i - 1] <- above[i - 1]
                    mixed.Diagonal[i] <- diagonal[i]
                    mixed.Lower[i + 1] <- 0.0

            factors.Factor(if transposed then mixed.Transposed() else mixed)

    /// One round of policy iteration. False if it changed the region.
    let round (multiple: float) (right: float[]) (v: float[]) =
        factor false

        for i in first..last do
            given[i] <- if exercised[i] then multiple * payoff[i] else 0.0

        system.Multiply(given, rest)
        Vectors.combine 1.0 right -1.0 rest rest
        factors.Solve(rest, rest, unknowns)
        Vectors.copy unknowns v

        for i in first..last do
            multipliers[i] <- if exercised[i] then -unknowns[i] else 0.0
            v[i] <- if exercised[i] then given[i] else v[i]

            if
                multipliers[i] < 0.0
                || (payoff[i] > 0.0 && v[i] < multiple * payoff[i] - 1e-12 * (pde.Contract.Strike + payoff[i]))
            then
                exercised[i] <- not exercised[i]
                factored <- None

        factored.IsSome

    member _.Exercised: bool[] = exercised

    /// μ of the last solve.
    member _.Multipliers: float[] = multipliers

    /// Keeps V at or above a multiple of the payoff.
    member _.Above(multiple: float) : Constraint =
        fun _ right v ->
            let mutable rounds = 1

            while not (round multiple right v) && rounds < size do
                rounds <- rounds + 1

            rounds < size

    /// The transposed system, for an exercise region that is given.
    member _.Adjoint(region: bool[]) : Constraint =
        if not (System.MemoryExtensions.SequenceEqual(System.ReadOnlySpan region, System.ReadOnlySpan exercised)) then
            region.CopyTo(exercised, 0)
            factored <- None

        fun _ right y ->
            factor true

            for i in 0 .. size - 1 do
                rest[i] <- if exercised[i] then 0.0 else right[i]

            factors.Solve(rest, rest, y)
            true

    /// The derivatives of yᵀ Mass μ.
    member _.Bilinear(y: float[], mu: float[]) : Dual =
        if pde.Expiry.Cross.Value = 0.0 then
            Dual.Zero
        else
            Dual.weightedSum
                (Array.init size (fun i -> if i < first || i > last then 0.0 else y[i] * (mu[i] - mu[i + 1])))
                pulls
