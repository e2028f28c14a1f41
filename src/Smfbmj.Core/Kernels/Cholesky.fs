namespace Smfbmj.Core

/// The Cholesky factor of a covariance matrix, by rows. A direction with no variance left gets a zero column,
/// which a general routine would refuse; dates that nearly coincide have such directions.
[<Sealed>]
type internal Cholesky(size: int, covariance: int -> int -> float) =
    let rows = Array.init size (fun i -> Vectors.create (i + 1))

    do
        for i in 0 .. size - 1 do
            for j in 0..i do
                let entry = covariance i j
                let rest = entry - Vectors.dot rows[j] rows[i]

                rows[i][j] <-
                    if j = i then (if rest > 1e-15 * entry then sqrt rest else 0.0)
                    elif rows[j][j] > 0.0 then rest / rows[j][j]
                    else 0.0

    member _.Rows: float[][] = rows

    /// L⁻¹ v, leaving out the directions with no variance.
    member _.Whiten(v: float[]) : float[] =
        let result = Vectors.create size

        for i in 0 .. size - 1 do
            if rows[i][i] > 0.0 then
                result[i] <- (v[i] - Vectors.dot rows[i] result) / rows[i][i]

        result

    /// Solves the matrix's own system.
    member this.Solve(right: float[]) : float[] =
        let x = this.Whiten right

        for i in size - 1 .. -1 .. 0 do
            let mutable known = 0.0

            for j in i + 1 .. size - 1 do
                known <- known + this.Rows[j][i] * x[j]

            x[i] <- if this.Rows[i][i] > 0.0 then (x[i] - known) / this.Rows[i][i] else 0.0

        x[.. size - 1]
