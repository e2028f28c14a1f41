/// Volatility that clusters, which the model lacks and every real series has. All here takes innovations of unit variance.
module internal Smfbmj.Core.Clustering

open MathNet.Numerics.Statistics

/// At each place, the sum of the values before it, faded by their distance.
let private faded (decay: float) (values: float[]) : float[] =
    Array.scan (fun sum value -> decay * sum + value) 0.0 values |> Array.take values.Length

/// Whether the size of an innovation foretells those of the next, at about the 5% level. Ranks keep a jump from counting.
let isPresent (innovations: float[]) : bool =
    let middle = 0.5 * float (innovations.Length + 1)
    let ranks = ArrayStatistics.RanksInplace(Array.map abs innovations) |> Array.map (fun rank -> rank - middle)

    [ 0.7; 0.9; 0.97 ]
    |> List.exists (fun decay -> Correlation.Pearson(ranks, faded decay ranks) * sqrt (float ranks.Length) > 2.0)

/// A weighted mean of the other values, on both sides, drawn toward the mean of all and then divided by its own.
let private around (decay: float, shrink: float) (values: float[]) : float[] =
    let sums (x: float[]) =
        Array.map2 (+) (faded decay x) (Array.rev (faded decay (Array.rev x)))

    let mean = Array.average values

    let local =
        Array.map2
            (fun sum weight -> (1.0 - shrink) * sum / weight + shrink * mean)
            (sums values)
            (sums (Array.create values.Length 1.0))

    Array.map (fun level -> level / mean) local

/// Each innovation's variance as its neighbours show it, with a mean of 1. Squares are cut at three local deviations,
/// so that a jump does not hide itself or the next one. The smoothing is that which Student's likelihood prefers.
let localScales (innovations: float[]) : float[] =
    let squares = Array.map square innovations

    let smooth (smoothing: float * float) =
        let again (scales: float[], level: float) _ =
            let cut = Array.map2 (fun x scale -> min x (9.0 * level * scale)) squares scales
            around smoothing cut, Array.average cut

        List.fold again (Array.create squares.Length 1.0, Array.average squares) [ 1..6 ]

    let misfit (scales: float[], level: float) =
        Array.fold2
            (fun sum x scale -> sum + log (level * scale) + 9.0 * log (1.0 + x / (6.0 * level * scale)))
            0.0
            squares
            scales

    let scales, _ =
        List.allPairs [ 0.6; 0.75; 0.85; 0.92; 0.96; 0.98 ] [ 0.02; 0.1; 0.3; 0.6 ]
        |> List.map smooth
        |> List.minBy misfit

    let mean = Array.average scales
    scales |> Array.map (fun scale -> scale / mean)

/// Half the width that clustering adds to a 95% interval for log σ. A series holds only a few spells of calm and
/// storm, so it comes from the means of five long batches.
let levelDoubt (squares: float[]) : float =
    let means = squares |> Array.splitInto 5 |> Array.map Array.average
    let relative = ArrayStatistics.Variance means / 5.0 / square (Array.average means)
    0.5 * MathNet.Numerics.Distributions.StudentT.InvCDF(0.0, 1.0, 4.0, 0.975) * sqrt relative
