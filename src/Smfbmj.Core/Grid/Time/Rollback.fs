namespace Smfbmj.Core

/// A finished march: the state at maturity, and the means to differentiate it.
[<NoEquality; NoComparison>]
type internal Rollback =
    {
        Final: float[]
        Exercised: bool[]
        Converged: bool
        /// One reverse sweep: the derivatives of seedᵀ Final. The flag asks for all; without it only that by σ0 is right.
        Adjoint: float[] -> bool -> Dual
    }

module internal Rollbacks =
    /// The share of the tolerance that all the steps' iterations are asked to stay within. They leave far less.
    [<Literal>]
    let IterationShare = 0.2

    /// How closely a reverse sweep solves its steps. The seed for vanna is a slope, so it is larger than the price's.
    let adjointAccuracy (pde: Pde) (everything: bool) : float =
        pde.Tolerance * (if everything then 0.1 else 10.0)
