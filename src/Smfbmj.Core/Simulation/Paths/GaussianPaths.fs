/// Chooses how to draw the Gaussian part. The choice does not depend on the parameters.
module internal Smfbmj.Core.GaussianPaths

/// Cholesky's method costs the cube of this.
[<Literal>]
let private MostIrregularDates = 2500

let factor (model: Model) (times: float[]) : Cholesky =
    if times.Length > MostIrregularDates then
        Require.refuse
            $"There are {times.Length} dates; unequal steps under the process, and densities, allow {MostIrregularDates}."

    Cholesky(times.Length, (fun i j -> Gaussian.covariance model times[i] times[j]))

let private triangular (rows: float[][]) : IGaussianPaths =
    { new IGaussianPaths with
        member _.Normals = rows.Length + rows.Length % 2

        member _.Increments(normals, _, target) =
            let mutable previous = Pack.Zero

            for i in 0 .. rows.Length - 1 do
                let row = rows[i]
                let mutable level = Pack.Zero

                for j in 0..i do
                    level <- madd normals[j] (splat row[j]) level

                target[i] <- level - previous
                previous <- level
    }

let private independent (deviations: float[]) : IGaussianPaths =
    { new IGaussianPaths with
        member _.Normals = deviations.Length + deviations.Length % 2

        member _.Increments(normals, _, target) =
            for i in 0 .. deviations.Length - 1 do
                target[i] <- normals[i] * deviations[i]
    }

/// A time that moves in proportion to the last one, which is the maturity.
let scaledTime (times: float[]) (index: int) : Dual =
    Dual.Chain(
        times[index],
        times[index] / Array.last times,
        Dual.Variable(Input.Maturity, 0.0) + Dual.Variable(Input.Calendar, 0.0)
    )

/// The generator, then for each input the one that turns the same normals into the path's derivative by it.
let withTangents (model: Model) (times: float[]) (inputs: Input[]) : IGaussianPaths[] =
    let step, time = Array.last times / float times.Length, scaledTime times
    let equal = times |> Array.indexed |> Array.forall (fun (i, t) -> abs (t - step * float (i + 1)) <= 1e-9 * step)

    if model.Dynamics.IsMarkov then
        let variance (i: int) =
            if i < 0 then Dual.Zero else Gaussian.varianceDual model (time i)

        let deviations = Array.init times.Length (fun i -> Dual.sqrt (variance i - variance (i - 1)))
        let slopes = inputs |> Array.map (fun input -> deviations |> Array.map (fun deviation -> deviation.By input))
        Array.append [| deviations |> Array.map _.Value |] slopes |> Array.map independent
    elif equal then
        SineSpectrum.amplitudes model times.Length (time (times.Length - 1) / float times.Length) inputs
        |> Array.map (fun amplitudes -> SinePaths(times.Length, amplitudes))
    else
        let root = factor model times

        let slopes =
            inputs
            |> Array.map (fun input ->
                root.Tangent(fun i j -> (Gaussian.covarianceDual model (time j) (time i)).By input))

        Array.append [| root.Rows |] slopes |> Array.map triangular

let create (model: Model) (times: float[]) : IGaussianPaths = (withTangents model times [||])[0]
