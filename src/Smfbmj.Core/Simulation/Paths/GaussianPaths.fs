/// Chooses how to draw the Gaussian part. The choice depends on the times, and not on the parameters' values.
module internal Smfbmj.Core.GaussianPaths

/// Cholesky's method costs the cube of this.
[<Literal>]
let private MostIrregularDates = 2500

let factor (model: Model) (times: float[]) : Cholesky =
    if times.Length > MostIrregularDates then
        refusef
            Code.OverLimit
            $"There are {times.Length} dates; densities, and steps under the process that are neither equal nor whole days, allow {MostIrregularDates}."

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
let lattice (eventTimes: EventTime[]) : Lattice option =
    let times = eventTimes |> Array.map _.Time
    let dates = eventTimes |> Array.filter _.Has(~~~Events.Dividend) |> Array.map _.Time
    let many = dates.Length > 600

    let serves (found: Lattice) =
        let steps, offPoints = float found.Steps, float found.OffPoints.Length

        (steps <= 3.0 * float dates.Length + 8.0
         || (many && steps <= 5e5 && steps <= square (float dates.Length) / 40.0))
        && offPoints <= 0.25 * float dates.Length
        && steps * offPoints * (offPoints + 100.0) <= 2e9

    [
        Array.last dates / float dates.Length
        1.0 / 365.0
        if many then
            Array.pairwise dates |> Array.map (fun (a, b) -> b - a) |> Array.min
    ]
    |> List.tryPick (fun step -> Some(LatticePaths.fit step times) |> Option.filter serves)

/// The generator at a timeline's events, where an input may have moved by a perturbation to give this model and these
/// times. It has the form that it would have with none, so that the same normals give nearly the same path.
let create
    (timeline: Timeline, eventTimes: EventTime[])
    (model: Model, times: float[])
    (input: Input, by: float)
    : IGaussianPaths =
    let deviations (variance: float -> float) =
        times
        |> Array.mapi (fun i t -> sqrt (max 0.0 (variance t - (if i = 0 then 0.0 else variance times[i - 1]))))

    let onLattice (found: Lattice) (brownian: float) =
        match input with
        | Input.Calendar when timeline.IsDated ->
            LatticePaths.create model brownian found (eventTimes |> Array.map _.Time) by
        | Input.Calendar
        | Input.Maturity ->
            LatticePaths.create
                model
                brownian
                { found with Step = found.Step * (1.0 + by / timeline.Maturity) }
                times
                0.0
        | _ -> LatticePaths.create model brownian found times 0.0

    match (if model.Dynamics.IsMarkov then None else lattice eventTimes) with
    | None when model.Dynamics.IsMarkov -> independent (deviations (Gaussian.variance model))
    | None -> triangular (factor model times).Rows
    | Some found when timeline.Model.Sigma0.Changes.Length = 0 -> onLattice found (square model.Sigma0.Today)
    | Some found ->
        // The transform takes a constant share of the variance. The rest stays above 0, where its root is smooth.
        let constant = 0.9 * square (Array.min timeline.Model.Sigma0.Levels)
        withIndependent (onLattice found constant) (deviations (fun t -> model.Sigma0.SquareIntegral t - constant * t))
