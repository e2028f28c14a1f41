/// The derivative of a path when all its dates move by the same time, which takes them off their lattice.
/// Any linear map B of the normals serves if B Aᵀ + A Bᵀ is the covariance's derivative, A being the path's own map.
/// That derivative is smooth in both times, so a few products u(s) v(t) give it, and B = ½ Σ u (A⁻¹ v)ᵀ.
module internal Smfbmj.Core.DateShift

/// The derivative of the covariance of two levels. Their distance stays the same.
let kernel (brownian: float) (model: Model) (s: float) (t: float) : float =
    let power (x: float) = x ** (2.0 * model.Hurst - 1.0)
    brownian + square model.SigmaH * 2.0 * model.Hurst * (power s + power t - power (s + t))

/// Pairs (u, v) of values at the times, whose products add up to the kernel. Gaussian elimination with full pivoting
/// finds them on a sample of the times, which is geometric because the kernel is sharp only near 0.
let factorise (kernel: float -> float -> float) (times: float[]) : (float[] * float[])[] =
    let order = Array.init times.Length id |> Array.sortBy (fun i -> times[i])

    let sample =
        Array.init 64 (fun k -> order[int (round (float times.Length ** (float k / 63.0))) - 1])
        |> Array.distinct

    let rest = sample |> Array.map (fun i -> sample |> Array.map (fun j -> kernel times[i] times[j]))
    let places = Array.allPairs [| 0 .. sample.Length - 1 |] [| 0 .. sample.Length - 1 |]

    let largest () =
        places |> Array.maxBy (fun (a, b) -> abs (rest[a][b]))

    let size (a: int, b: int) = abs (rest[a][b])
    let negligible, found = 1e-8 * size (largest ()), ResizeArray<float[] * float[]>()

    while size (largest ()) > negligible && found.Count < sample.Length do
        let a, b = largest ()

        let residual (i: int) (j: int) =
            kernel times[i] times[j] - (found |> Seq.sumBy (fun (u, v) -> u[i] * v[j]))

        let u = Array.init times.Length (fun i -> residual i sample[b])
        let v = Array.init times.Length (fun j -> residual sample[a] j / rest[a][b])
        found.Add(u, v)

        for i, j in places do
            rest[i][j] <- rest[i][j] - u[sample[i]] * v[sample[j]]

    found.ToArray()
