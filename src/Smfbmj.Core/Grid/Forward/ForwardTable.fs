namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The calls and puts struck at a mesh's nodes, at some times of one period. The last time is its end.
[<NoEquality; NoComparison>]
type internal PeriodPrices = { Times: float[]; Rows: float[][] }

/// European prices on one grid, between its nodes and its steps too. `cells` is the number of cells in a unit of
/// the mesh's smooth coordinate.
[<Sealed>]
type internal ForwardTable(periods: PeriodPrices[], nodes: float[], cells: float) =
    /// Lagrange's weights of the six nodes around a cell, as polynomials in the place within it. The lanes are the nodes.
    static let polynomials: Pack[] =
        let ofNode (node: int) =
            [ -2 .. 3 ]
            |> List.filter ((<>) node)
            |> List.map (fun other -> MathNet.Numerics.Polynomial(float -other, 1.0) / float (node - other))
            |> List.reduce (*)

        let all = Array.map ofNode [| -2 .. 3 |]

        Array.init LocalPoints (fun power ->
            load (Array.init Lanes (fun lane -> if lane < LocalPoints then all[lane].Coefficients[power] else 0.0)) 0)

    let slopes = Array.init (LocalPoints - 1) (fun power -> cells * float (power + 1) * polynomials[power + 1])
    let origin = float (Sorted.rank nodes 0.0)

    /// The first of the six nodes around a place in the coordinate.
    member _.First(place: float) : int =
        max 0 (min (nodes.Length - LocalPoints) (int (place * cells + origin) - 2))

    /// The weights of a polynomial through them, in the price or in its slope by the coordinate.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member _.Weights(first: int, place: float, isSlope: bool) : Pack =
        let share, coefficients =
            splat (place * cells + origin - float (first + 2)), if isSlope then slopes else polynomials

        let mutable sum = coefficients[coefficients.Length - 1]

        for power in coefficients.Length - 2 .. -1 .. 0 do
            sum <- madd sum share coefficients[power]

        sum

    /// Weights that follow the slice's knots, in the price or in its slope by x. They take far longer.
    member _.LocalWeights(first: int, slice: LeverageSlice, spot: float, x: float, isSlope: bool) : Pack =
        let interpolation, order = LocalInterpolation(nodes, log spot), if isSlope then 1 else 0
        interpolation.Set(slice, x, first, first + LocalPoints - 1)
        load (Array.init Lanes (fun point -> if point < LocalPoints then interpolation.Weight(order, point) else 0.0)) 0

    /// The weighted sum of the calls or the puts from a node on. It is cubic in time.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member _.At(period: int, time: float, isCall: bool, node: int, weights: Pack) : float =
        let { Times = times; Rows = rows }, first = periods[period], if isCall then node else nodes.Length + node

        let last = times.Length - 1
        let low = if time >= times[last] then last else max 0 (min (last - 3) (Sorted.rank times time - 2))
        let high = min last (low + 3)
        let mutable sum = Pack.Zero

        for i in low..high do
            let mutable above, below = 1.0, 1.0

            for j in low..high do
                if j <> i then
                    above <- above * (time - times[j])
                    below <- below * (times[i] - times[j])

            sum <- madd (splat (above / below)) (load rows[i] first) sum

        Vector512.Dot(weights, sum)
