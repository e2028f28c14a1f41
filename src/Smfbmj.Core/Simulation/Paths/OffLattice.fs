namespace Smfbmj.Core

/// Exact values between the lattice's points. The sine transform samples a process whose increments repeat with twice
/// its length. So the move from a point to a time after it has a known covariance with each of the transform's normals,
/// and what those leave unexplained takes normals of its own. Each such time comes with the point before it.
[<Sealed>]
type internal OffLattice(spectrum: SineSpectrum, times: float[], anchors: int[]) =
    let m, step = spectrum.Size, spectrum.Step

    /// The covariance of the level at s with move i, up to a term that does not depend on s.
    let withMove (i: int) (s: float) =
        let joint (t: float) =
            -0.5 * (spectrum.Variogram(s + t) + spectrum.Variogram(abs (s - t)))

        joint times[i] - joint (step * float anchors[i])

    /// Each move's loadings on the transform's normals.
    let explained =
        Array.init times.Length (fun i ->
            let levels = Array.init (m + 1) (fun k -> withMove i (step * float k))
            spectrum.Normals(Array.init m (fun k -> levels[k + 1] - levels[k])))

    let residual (i: int) (j: int) =
        withMove i times[j] - withMove i (step * float anchors[j]) - Vectors.dot explained[i] explained[j]

    let rest = Cholesky(times.Length, residual)

    /// Each move as weights on the transform's normals and then its own.
    member _.Loadings: float[][] =
        rest.Rows |> Array.mapi (fun i own -> Array.append (Array.take m explained[i]) own[..i])

    /// The normals that make a path with these increments on the lattice and these moves.
    member _.Normals(increments: float[], moves: float[]) : float[] =
        let normals = spectrum.Normals increments
        let own = rest.Whiten(moves |> Array.mapi (fun i move -> move - Vectors.dot explained[i] normals))
        Array.append (Array.take m normals) own[.. times.Length - 1]
