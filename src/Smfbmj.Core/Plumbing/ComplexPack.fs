namespace Smfbmj.Core

open System.Numerics
open System.Runtime.Intrinsics

/// Eight complex numbers.
[<Struct; NoEquality; NoComparison>]
type internal ComplexPack = { Re: Pack; Im: Pack }

/// In an array, number n holds its real parts from 16 n on, and then its imaginary ones.
module internal ComplexPacks =
    let inline real (x: float) : ComplexPack = { Re = splat x; Im = Pack.Zero }

    let inline read (values: float[]) (n: int) : ComplexPack =
        let start = &values[16 * n]
        { Re = Vector512.LoadUnsafe(&start); Im = Vector512.LoadUnsafe(&start, 8un) }

    let inline write (values: float[]) (n: int) (z: ComplexPack) : unit =
        let start = &values[16 * n]
        Vector512.StoreUnsafe(z.Re, &start)
        Vector512.StoreUnsafe(z.Im, &start, 8un)

    let inline add (x: ComplexPack) (y: ComplexPack) : ComplexPack = { Re = x.Re + y.Re; Im = x.Im + y.Im }
    let inline scale (by: float) (z: ComplexPack) : ComplexPack = { Re = z.Re * by; Im = z.Im * by }

    /// sum + by · z
    let inline addScaled (by: float) (z: ComplexPack) (sum: ComplexPack) : ComplexPack =
        let factor = splat by
        { Re = madd factor z.Re sum.Re; Im = madd factor z.Im sum.Im }

    /// sum + x · y
    let inline addProduct (x: ComplexPack) (y: ComplexPack) (sum: ComplexPack) : ComplexPack =
        { Re = madd -x.Im y.Im (madd x.Re y.Re sum.Re); Im = madd x.Im y.Re (madd x.Re y.Im sum.Im) }

    let inline times (x: ComplexPack) (y: ComplexPack) : ComplexPack =
        { Re = madd -x.Im y.Im (x.Re * y.Re); Im = madd x.Im y.Re (x.Re * y.Im) }

    let inline squaredSize (z: ComplexPack) : Pack = madd z.Re z.Re (z.Im * z.Im)

    let inline inverse (z: ComplexPack) : ComplexPack =
        let factor = Pack.One / squaredSize z
        { Re = z.Re * factor; Im = -z.Im * factor }

    let lane (z: ComplexPack) (index: int) : Complex = Complex(z.Re[index], z.Im[index])

    let init (value: int -> Complex) : ComplexPack =
        let parts = Array.zeroCreate (2 * Lanes)

        for index in 0 .. Lanes - 1 do
            let z = value index
            parts[index] <- z.Real
            parts[Lanes + index] <- z.Imaginary

        read parts 0
