namespace Smfbmj.Core

/// A time that is not on the lattice, and the lattice point before it.
[<Struct; NoEquality; NoComparison>]
type internal StrayTime = { At: Dual; Anchor: int }

/// Exact values between the lattice's points. The sine transform samples a process whose increments repeat with twice
/// its length. So the move from a point to a stray time has a known covariance with each of the transform's normals,
/// and what those leave unexplained takes normals of its own.
[<Sealed>]
type internal OffLattice(spectrum: SineSpectrum, strays: StrayTime[]) =
    let m, step, lanes = spectrum.Size, spectrum.Step, spectrum.Amplitudes.Length
    let anchor (stray: StrayTime) = step * float stray.Anchor

    /// The part of the covariance that depends on both times.
    let joint (s: Dual) (t: Dual) =
        -0.5 * (spectrum.Variogram(s + t) + spectrum.Variogram(if s.Value > t.Value then s - t else t - s))

    /// The covariance of the level at s with a stray time's move, up to a term that does not depend on s.
    let withMove (stray: StrayTime) (s: Dual) =
        joint s stray.At - joint s (anchor stray)

    /// For each stray time: its loadings on the transform's normals, then their derivative by each input.
    let explained =
        strays
        |> Array.map (fun stray ->
            let levels = Array.init (m + 1) (fun i -> spectrum.InLanes(withMove stray (step * float i)))
            let normals = spectrum.Analyse(Array.init m (fun i -> levels[i + 1] - levels[i]))
            let rows = Array.init lanes (fun _ -> Vectors.create (m + strays.Length))

            for k in 0 .. m - 1 do
                let amplitude = spectrum.Amplitudes[0][k + 1]
                rows[0][k] <- normals[k][0]

                for lane in 1 .. (if amplitude > 0.0 then lanes - 1 else 0) do
                    rows[lane][k] <- normals[k][lane] - normals[k][0] * spectrum.Amplitudes[lane][k + 1] / amplitude

            rows)

    let covariance (i: int) (j: int) =
        spectrum.InLanes(withMove strays[i] strays[j].At - withMove strays[i] (anchor strays[j]))

    let rest =
        Cholesky(strays.Length, (fun i j -> (covariance i j)[0] - Vectors.dot (explained[i][0]) (explained[j][0])))

    let restSlope (lane: int) (i: int) (j: int) =
        (covariance i j)[lane]
        - Vectors.dot (explained[i][lane]) (explained[j][0])
        - Vectors.dot (explained[i][0]) (explained[j][lane])

    /// Each stray time's move as weights on the transform's normals and its own; from lane 1 on, their derivatives.
    member _.Loadings(lane: int) : float[][] =
        (if lane = 0 then rest.Rows else rest.Tangent(restSlope lane))
        |> Array.mapi (fun i own ->
            let row = Array.take (m + i + 1) (explained[i][lane])
            System.Array.Copy(own, 0, row, m, i + 1)
            row)

    /// The normals that make a path with these increments on the lattice and these moves to the stray times.
    member _.Normals(increments: float[], moves: float[]) : float[] =
        let normals = Vectors.create (m + strays.Length)

        spectrum.Analyse(Array.init m (fun i -> if i < increments.Length then splat increments[i] else Pack.Zero))
        |> Array.iteri (fun k normal -> normals[k] <- normal[0])

        let own = rest.Whiten(moves |> Array.mapi (fun i move -> move - Vectors.dot (explained[i][0]) normals))
        System.Array.Copy(own, 0, normals, m, strays.Length)
        normals[.. m + strays.Length - 1]
