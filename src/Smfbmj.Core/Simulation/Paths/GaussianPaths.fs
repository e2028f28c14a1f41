/// Chooses how to draw the Gaussian part. The choice depends on the times, and not on the parameters' values.
module internal Smfbmj.Core.GaussianPaths

/// Cholesky's method costs the cube of this.
[<Literal>]
let private MostIrregularDates = 2500

let factor (model: Model) (times: float[]) : Cholesky =
    if times.Length > MostIrregularDates then
        Require.refuse (
            say
                $"There are {times.Length} dates; densities, and steps under the process that are neither equal nor whole days, allow {MostIrregularDates}."
        )

    Cholesky(times.Length, (fun i j -> Gaussian.covariance model times[i] times[j]))

let private triangular (rows: float[][]) : IGaussianPaths =
    { new IGaussianPaths with
        member _.Normals = rows.Length + rows.Length % 2
        member _.Scratch = 0
        member this.Cost = 0.5 * float this.Normals + 0.002 * square (float rows.Length)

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
        member _.Scratch = 0
        member this.Cost = 0.5 * float this.Normals

        member _.Increments(normals, _, target) =
            for i in 0 .. deviations.Length - 1 do
                target[i] <- normals[i] * deviations[i]
    }

/// Adds independent increments, from normals after the first generator's.
let private withIndependent (first: IGaussianPaths) (deviations: float[]) : IGaussianPaths =
    { new IGaussianPaths with
        member _.Normals = first.Normals + deviations.Length + deviations.Length % 2
        member _.Scratch = first.Scratch
        member _.Cost = first.Cost + 0.3 * float deviations.Length

        member _.Increments(normals, scratch, target) =
            first.Increments(normals, scratch, target)
            let own = normals.Slice first.Normals

            for i in 0 .. deviations.Length - 1 do
                target[i] <- madd own[i] (splat deviations[i]) target[i]
    }

/// The lattice on which the sine transform is quicker than Cholesky's factor, if there is one.
let lattice (moments: Moment[]) : Lattice option =
    let times = moments |> Array.map _.Time
    let dates = moments |> Array.filter _.Has(~~~Events.Dividend) |> Array.map _.Time
    let many = dates.Length > 600

    let serves (found: Lattice) =
        let steps, strays = float found.Steps, float found.Strays.Length

        (steps <= 3.0 * float dates.Length + 8.0
         || (many && steps <= 5e5 && steps <= square (float dates.Length) / 40.0))
        && strays <= 0.25 * float dates.Length
        && steps * strays * (strays + 100.0) <= 2e9

    [
        Array.last dates / float dates.Length
        1.0 / 365.0
        if many then
            Array.pairwise dates |> Array.map (fun (a, b) -> b - a) |> Array.min
    ]
    |> List.tryPick (fun step -> Some(LatticePaths.fit step times) |> Option.filter serves)

/// The generator, then for each input the one that turns the same normals into the path's derivative by it.
let withTangents (timeline: Timeline) (moments: Moment[]) (inputs: Input[]) : IGaussianPaths[] =
    let model, times = timeline.Model, moments |> Array.map _.Time
    let time (i: int) = timeline.Clock moments[i]

    /// The deviations of the steps of a variance, then their derivatives.
    let deviationsOf (variance: Dual -> Dual) =
        let levels = Array.init (times.Length + 1) (fun i -> if i = 0 then Dual.Zero else variance (time (i - 1)))
        let deviations = Array.init times.Length (fun i -> Dual.sqrt (levels[i + 1] - levels[i]))
        let slopes = inputs |> Array.map (fun input -> deviations |> Array.map (fun deviation -> deviation.By input))
        Array.append [| deviations |> Array.map _.Value |] slopes

    match (if model.Dynamics.IsMarkov then None else lattice moments) with
    | None when model.Dynamics.IsMarkov -> deviationsOf (Gaussian.varianceDual model) |> Array.map independent
    | None ->
        let root = factor model times

        let slopes =
            inputs
            |> Array.map (fun input ->
                root.Tangent(fun i j -> (Gaussian.covarianceDual model (time j) (time i)).By input))

        Array.append [| root.Rows |] slopes |> Array.map triangular
    | Some found when model.Sigma0.Changes.Length = 0 ->
        let brownian, _, _ = Gaussian.coefficients model 0.0
        LatticePaths.withTangents timeline moments found brownian inputs
    | Some found ->
        // The transform takes a constant share of the variance. The rest stays above 0, where its root is smooth.
        let constant = 0.9 * square (Array.min model.Sigma0.Levels)

        deviationsOf (fun t -> model.Sigma0.SquareIntegral(Input.Sigma0, t) - constant * t)
        |> Array.map2 withIndependent (LatticePaths.withTangents timeline moments found (Dual.Constant constant) inputs)
