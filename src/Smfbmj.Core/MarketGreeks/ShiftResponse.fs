namespace Smfbmj.Core

/// The least-squares problem of one slice: which changes of log ℓ at its knots, and of its intensities' factor, make the
/// Europeans at its end follow a shift. They are matched at the knots and midway between.
[<Sealed>]
type internal ShiftResponse
    (market: Market, until: float, deviation: float, reach: float, curves: StrikeCurves, state: float[]) =
    /// With the intensities' factor they fill three packs.
    [<Literal>]
    let Knots = 23

    /// In deviations. Jumps give a short expiry's puts a vega much farther out than its calls.
    [<Literal>]
    let Lowest = -9.0

    [<Literal>]
    let Highest = 4.5

    /// Options with less than this share of the vega at the money count in price, and no longer in volatility.
    [<Literal>]
    let LeastVega = 0.02

    /// The penalties on second differences and on size, beside the mean weight of a knot. They only keep the outer
    /// knots, which no option feels, from swinging.
    [<Literal>]
    let Roughness = 1e-3

    [<Literal>]
    let Ridge = 1e-6

    /// The same on the intensities' factor, which the knots can nearly stand in for. A free one would change the
    /// regimes' odds for months, to bend one week's wing.
    [<Literal>]
    let ScaleRidge = 1e-2

    /// Where the Europeans leave it open, the intensities take this share of a relative change in the variance at the
    /// money. A new fit moves them by about as much, since it keeps the jumps' part of the variance.
    [<Literal>]
    let JumpElasticity = 0.75

    let forward, discount = Markets.forward market until, Markets.discount market until

    let strikes =
        let place (x: float) =
            System.Math.Asinh((x - log (forward / market.Spot)) / deviation)

        let low, high = max (System.Math.Asinh Lowest) (place -reach), min (System.Math.Asinh Highest) (place reach)

        Array.init (2 * Knots - 1) (fun k ->
            forward * exp (deviation * sinh (low + (max 0.1 (high - low)) * float k / float (2 * Knots - 2))))

    let signs = strikes |> Array.map (fun strike -> if strike < forward then -1.0 else 1.0)
    let reader = curves.Reader(Array.zip signs strikes)

    let read (stacked: float[]) =
        curves.Set stacked
        reader ()

    let deviations =
        Array.map3
            (fun sign strike price ->
                Black.impliedDeviation sign forward strike (price / discount) |> Result.defaultValue 0.0 |> max 1e-9)
            signs
            strikes
            (read state)

    let vegaAt (strike: float) (own: float) =
        discount * sqrt until * Black.vega forward strike own

    let vegas = Array.map2 vegaAt strikes deviations
    let weights = vegas |> Array.map (fun vega -> 1.0 / max vega (LeastVega * vegaAt forward deviation))

    /// How each option's price is to move in a shift.
    let target (shift: int) (i: int) =
        if shift = ImpliedShifts.stickyStrike then
            let d1 = log (forward / strikes[i]) / deviations[i] + 0.5 * deviations[i]
            signs[i] * Normal.cdf (signs[i] * d1) * discount * exp (Markets.growth market until)
        else
            vegas[i] * ImpliedShifts.bucket shift until (strikes[i] / market.Spot)

    /// Second differences, of which each knot is in up to three.
    let roughness (a: int) (b: int) =
        let weight (centre: int) (knot: int) =
            if knot = centre then -2.0
            elif abs (knot - centre) = 1 then 1.0
            else 0.0

        List.sum [ for centre in max 1 (a - 1) .. min (Knots - 2) (a + 1) -> weight centre a * weight centre b ]

    member val Basis: LeverageSlice = LeverageSlice(Array.init Knots (fun k -> strikes[2 * k]), Array.create Knots 1.0)

    /// Given the state prices' tangents by the unknowns, the function from a shift, and the tangent that it has left
    /// from earlier slices, to the unknowns' changes.
    member _.Solver(tangents: float[][]) : int -> float[] -> float[] =
        let weighted (values: float[]) =
            let row = Vectors.create values.Length
            values |> Array.iteri (fun i value -> row[i] <- weights[i] * value)
            row

        let columns = tangents |> Array.map (read >> weighted)
        let usual = columns[.. Knots - 1] |> Array.averageBy (fun column -> Vectors.dot column column)

        let penalty (a: int) (b: int) =
            if max a b = Knots then
                (if a = b then ScaleRidge else 0.0)
            else
                Roughness * roughness a b + (if a = b then Ridge else 0.0)

        let normal = Cholesky(Knots + 1, fun a b -> Vectors.dot columns[a] columns[b] + usual * penalty a b)

        fun shift carried ->
            let missing = read carried |> Array.mapi (fun i moved -> target shift i - moved) |> weighted

            let atTheMoney =
                if shift = ImpliedShifts.stickyStrike then
                    0.0
                else
                    ImpliedShifts.bucket shift until (forward / market.Spot)

            let right = columns |> Array.map (Vectors.dot missing)

            right[Knots] <-
                right[Knots] + usual * ScaleRidge * JumpElasticity * 2.0 * atTheMoney * sqrt until / deviation

            normal.Solve right
