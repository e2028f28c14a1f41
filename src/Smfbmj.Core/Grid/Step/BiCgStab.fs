namespace Smfbmj.Core

/// Van der Vorst's stabilised biconjugate gradients, for an operator with no stored matrix. A workspace.
[<Sealed>]
type internal BiCgStab(size: int, norm: ResidualNorm, mostIterations: int) =
    let shadow, direction = Vectors.create size, Vectors.create size
    let image, second = Vectors.create size, Vectors.create size
    let ratio (a: float) (b: float) = if b = 0.0 then 0.0 else a / b

    /// Improves y, and its residual with it, until that is within `allowed`. False if it never is.
    member _.Improve(operate: float[] -> float[] -> unit, allowed: float, y: float[], residual: float[]) : bool =
        let mutable rho = 0.0
        let mutable iterations = 0

        while norm.Of residual > allowed && iterations < mostIterations do
            // A breakdown, or a long run, starts again from the present residual.
            if rho = 0.0 || iterations % 40 = 0 then
                Vectors.copy residual shadow
                Vectors.copy residual direction
                rho <- Vectors.dot shadow residual

            operate direction image
            let alpha = ratio rho (Vectors.dot shadow image)
            Vectors.combine 1.0 y alpha direction y
            Vectors.combine 1.0 residual -alpha image residual
            iterations <- iterations + 1

            if norm.Of residual > allowed then
                operate residual second
                let omega = ratio (Vectors.dot second residual) (Vectors.dot second second)
                Vectors.combine 1.0 y omega residual y
                Vectors.combine 1.0 residual -omega second residual
                let next = Vectors.dot shadow residual
                let beta = ratio (next * alpha) (rho * omega)
                Vectors.combine 1.0 direction -omega image direction
                Vectors.combine 1.0 residual beta direction direction
                rho <- if beta = 0.0 then 0.0 else next

        norm.Of residual <= allowed
