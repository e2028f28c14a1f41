/// The probability that a path stays clear of barriers between the ends of a step. Distances are in deviations of the step.
module internal Smfbmj.Core.Bridges

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The product of the two ends' distances beyond which a barrier is out of reach.
[<Literal>]
let Reach = 8.0

[<MethodImpl(MethodImplOptions.NoInlining)>]
let private fading (exponent: Pack) : Pack =
    Vector512.Exp(Vector512.MaxNative(exponent, splat -50.0))

/// The term of the image whose root is u + iv: u v weight Φ(steepness · u), given the weight times the density there.
/// Hastings's seven digits of Φ are enough, and take a third of the time of `Normal`'s sixteen.
[<MethodImpl(MethodImplOptions.NoInlining)>]
let private image (u: Pack) (v: Pack) (steepness: Pack) (weight: Pack) (density: Pack) : Pack =
    let t = Pack.One / madd (Vector512.Abs u) (steepness * 0.2316419) Pack.One
    let high = horner t (horner t (splat 1.330274429) -1.821255978) 1.781477937
    let tail = density * t * horner t (horner t high -0.356563782) 0.319381530
    u * v * select (Vector512.LessThan(u, Pack.Zero)) tail (weight - tail)

/// For a Brownian bridge, the probability of clearing two barriers over the product of the probabilities of clearing each.
/// Its ends lie d0 and d1 above the lower one.
let corridor (d0: Pack) (d1: Pack) (width: Pack) : Pack =
    let mutable both = Pack.Zero

    for k in -6 .. 6 do
        let shift = width * float k
        both <- both + fading (shift * (shift + d1 - d0) * -2.0) - fading ((shift + d0) * (shift + d1) * -2.0)

    let each = (Pack.One - fading (d0 * d1 * -2.0)) * (Pack.One - fading ((width - d0) * (width - d1) * -2.0))

    Vector512.GreaterThan(width, splat 0.5)
    &&& Vector512.MinNumber(Pack.One, Vector512.MaxNumber(both / each, Pack.Zero))

/// A step of the variance ends when its Brownian motion first meets a line, `gap` away at the start. So the price is no
/// plain bridge, and with ρ near −1 it is far from one. With the price's own noise it is a motion in the plane that
/// leaves a wedge, between that line and the barrier, through the line. The distances from the two have this
/// correlation. The sum is over the start's images, each weighted as in Sommerfeld's solution: that is exact if the
/// correlation is −1, 0 or 1, or the gap is wide, and otherwise off only near the wedge's tip.
let clear (d0: Pack) (d1: Pack) (gap: Pack) (correlation: Pack) : Pack =
    let cosine = -correlation
    let sine = Vector512.Sqrt(Pack.One - cosine * cosine)
    let along, far = madd gap cosine d0 / sine, d1 / sine
    let radius = Vector512.Sqrt(madd along along (gap * gap))
    // The root of the start, as a complex number with the line as its real axis.
    let larger = Vector512.Sqrt((radius + Vector512.Abs along) * 0.5)
    let smaller, ahead = gap * 0.5 / larger, Vector512.GreaterThan(along, Pack.Zero)
    let x, y = select ahead larger smaller, select ahead smaller larger
    let steepness = Vector512.Sqrt far * 2.0
    let density = Normal.PeakDensity * fading (x * x * far * -2.0)
    let mutable sum = image x y steepness Pack.One density

    for turn in -1..2..1 do
        let sine = sine * float turn
        let mutable u, v, visible, images = x, y, Pack.AllBitsSet, 0

        while images < 12 && Vector512.ExtractMostSignificantBits visible <> 0UL do
            let turned = u * cosine - v * sine
            v <- madd u sine (v * cosine)
            u <- turned
            visible <- visible &&& Vector512.GreaterThan(v * float turn, Pack.Zero)
            let weight = fading ((y - v) * (y + v) * far * 2.0)
            sum <- sum + (visible &&& image u v steepness weight density)
            visible <- visible &&& Vector512.GreaterThan(weight, splat 1e-7)
            images <- images + 1

        // A wedge this narrow is as good as closed.
        sum <- select visible (splat -infinity) sum

    Vector512.Clamp(sum / (x * y), Pack.Zero, Pack.One)

/// The same for a step of the variance whose U moves with its Z by `loading`. `inverse` is one over the whole step's
/// deviation, and `correlation` is ρ for a barrier below and −ρ for one above.
let clearStep (d0: Pack) (d1: Pack) (move: VarianceMove) (loading: Pack) (inverse: Pack) (correlation: float) : Pack =
    let root = Vector512.Sqrt(move.IntegratedVariance + splat 1e-200)
    let gap = root / (loading + splat 1e-30) - move.Increment / root

    clear
        d0
        d1
        (Vector512.MinNative(Vector512.MaxNative(gap, splat 1e-4), splat 1e4))
        (root * inverse * (correlation * (1.0 - 1e-7)))
