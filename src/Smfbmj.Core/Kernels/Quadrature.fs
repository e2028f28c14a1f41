/// Gaussian quadrature rules.
module internal Smfbmj.Core.Quadrature

open MathNet.Numerics.Integration
open MathNet.Numerics.LinearAlgebra

type Rule = { Nodes: float[]; Weights: float[] }

/// The Gauss-Legendre rule on [low, high].
let legendre (count: int) (low: float) (high: float) : Rule =
    let rule = GaussLegendreRule(low, high, count)
    { Nodes = rule.Abscissas; Weights = rule.Weights }

/// The Gauss-Hermite rule for the standard normal density, from the eigenvectors of its Jacobi matrix.
let hermite (count: int) : Rule =
    let entry i j =
        if abs (i - j) = 1 then sqrt (float (max i j)) else 0.0

    let eigen = Matrix<float>.Build.Dense(count, count, entry).Evd(Symmetricity.Symmetric)

    {
        Nodes = Array.init count (fun i -> eigen.EigenValues[i].Real)
        Weights = Array.init count (fun i -> square eigen.EigenVectors[0, i])
    }
