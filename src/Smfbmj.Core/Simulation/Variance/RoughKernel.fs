/// The kernel t^{α−1}/Γ(α) as a sum of exponentials, so that a path's whole past is a few numbers.
module internal Smfbmj.Core.RoughKernel

open System

/// weight · e^{−rate · t}
[<Struct>]
type Factor = { Rate: float; Weight: float }

/// The distance between the logarithms of the rates. It leaves a relative error of about 1e-4.
[<Literal>]
let private Spacing = 1.0

/// The kernel's k-fold integral from 0 to t.
let integral (alpha: float) (k: int) (t: float) : float =
    if t > 0.0 then
        t ** (alpha + float k - 1.0) / MathNet.Numerics.SpecialFunctions.Gamma(alpha + float k)
    else
        0.0

/// The kernel is sin(απ)/π ∫ x^{−α} e^{−xt} dx, and this is the trapezoid rule in log x, for times from `shortest` to
/// `longest`. Market too slow to tell apart are one factor, with their total weight and their mean.
let factors (alpha: float) (shortest: float) (longest: float) : Factor[] =
    if alpha >= 1.0 then
        [| { Rate = 0.0; Weight = 1.0 } |]
    else
        let slowest, scale = 0.25 / longest, Spacing * Double.SinPi alpha / Math.PI

        let slower (power: float) =
            scale * slowest ** power / (exp (Spacing * power) - 1.0)

        [|
            { Rate = slower (2.0 - alpha) / slower (1.0 - alpha); Weight = slower (1.0 - alpha) }
            for k in 0 .. int (log (9.0 / shortest / slowest) / Spacing) do
                let rate = slowest * exp (Spacing * float k)
                { Rate = rate; Weight = scale * rate ** (1.0 - alpha) }
        |]

/// The mean of e^{−rate · t} over a step.
let meanDecay (rate: float) (step: float) : float =
    let x = rate * step
    if x < 1e-4 then 1.0 - x / 2.0 + x * x / 6.0 else (1.0 - exp -x) / x
