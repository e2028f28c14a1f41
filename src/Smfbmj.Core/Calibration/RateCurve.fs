/// One smooth curve of zero rates through the expiries' own estimates. A short expiry says little about rates, and the
/// noise between two that lie close would make a wild instantaneous rate.
module internal Smfbmj.Core.RateCurve

/// Nelson and Siegel's shape at three fixed time scales, beside a level.
let private shapes (t: float) : float[] =
    [|
        1.0
        for scale in [ 0.3; 1.2; 5.0 ] do
            (1.0 - exp (-t / scale)) * scale / t
    |]

let private weight (least: float) (estimate: RateEstimate) : float =
    1.0 / (square estimate.StandardError + square least)

let private weightedMedian (estimates: RateEstimate[]) : float =
    let sorted = estimates |> Array.sortBy _.Zero
    let running = sorted |> Array.map (weight 0.003) |> Array.scan (+) 0.0 |> Array.tail
    sorted[running |> Array.findIndex (fun sum -> sum >= 0.5 * Array.last running)].Zero

/// `least` is the error that even the best estimate is taken to have, and `bend` how far rates are expected to move
/// along the curve. Estimates far from the curve lose their weight.
let fit (least: float) (bend: float) (estimates: RateEstimate[]) : float -> float =
    let common, rows = weightedMedian estimates, estimates |> Array.map (fun estimate -> shapes estimate.Until)

    let at (coefficients: float[]) (row: float[]) =
        common + Array.fold2 (fun sum a b -> sum + a * b) 0.0 coefficients row

    let refit (coefficients: float[]) (allowed: float) =
        let weights =
            Array.map2
                (fun estimate row ->
                    weight least estimate
                    / (1.0 + 0.25 * weight allowed estimate * square (estimate.Zero - at coefficients row)))
                estimates
                rows

        let sum (term: int -> float) =
            Seq.sum (Seq.mapi (fun k w -> w * term k) weights)

        let entry (i: int) (j: int) =
            sum (fun k -> rows[k][i] * rows[k][j])
            + (if i <> j then 0.0
               elif i = 0 then 1.0
               else 1.0 / square bend)

        Cholesky(4, entry).Solve(Array.init 4 (fun i -> sum (fun k -> rows[k][i] * (estimates[k].Zero - common))))

    let coefficients = List.fold refit (Array.zeroCreate 4) [ bend; 0.3 * bend; least; least ]
    fun t -> at coefficients (shapes t)

/// How well the estimates fix the level: the best one's error, or their scatter about the curve if that is more.
let uncertainty (curve: float -> float) (estimates: RateEstimate[]) : float =
    let best = estimates |> Array.sortBy _.StandardError |> Array.truncate 5

    max
        best[0].StandardError
        (Samples.median (best |> Array.map (fun estimate -> abs (estimate.Zero - curve estimate.Until))))
