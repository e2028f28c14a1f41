/// The Riccati equation at H = ½, where it has a closed form.
module internal Smfbmj.Core.Heston

open System.Numerics

/// √((κ − ρνw)² − ν² w (w − 1)), expanded so that the terms in w² cancel exactly at ρ = ±1.
let root (kappa: float) (nu: float) (rho: float) (w: Complex) : Complex =
    Complex.Sqrt(square kappa + nu * (nu - 2.0 * kappa * rho) * w - square nu * (1.0 - rho) * (1.0 + rho) * w * w)
