namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The part of a variance's step that lies before one of the path's times. A step that spans several shares its U by
/// time, and its Z as a Brownian bridge would.
[<Struct>]
type internal StepPiece = { Step: int; Date: int; Share: float; Left: float }

/// The law of paths with stochastic variance: that of the rest of the model, and the variance's steps. Immutable.
[<Sealed>]
type internal VarianceLaw(timeline: Timeline, stepsOf: float[] -> float[]) =
    let model = timeline.Model
    let hasMemory = model.Dynamics.IsProcess && model.SigmaH <> 0.0

    let rest =
        PathLaw(
            timeline.Under { model with Dynamics = (if hasMemory then Process else Markov); HasVariance = false },
            true
        )

    let times = rest.Times
    let steps = VarianceSteps(model.Variance, stepsOf times)

    let pieces =
        let ends, found = steps.Times, ResizeArray()
        let mutable step, date, from = 0, 0, 0.0

        while step < ends.Length do
            let until, length = min ends[step] times[date], ends[step] - (if step = 0 then 0.0 else ends[step - 1])
            found.Add { Step = step; Date = date; Share = (until - from) / length; Left = (ends[step] - from) / length }
            step <- if until = ends[step] then step + 1 else step
            date <- if until = times[date] then date + 1 else date
            from <- until

        found.ToArray()

    let changes (accrued: float -> float) =
        times |> Array.mapi (fun i t -> accrued t - (if i = 0 then 0.0 else accrued times[i - 1]))

    member _.Model: Model = model
    member _.Rest: PathLaw = rest
    member _.Steps: VarianceSteps = steps
    member _.Pieces: StepPiece[] = pieces
    member _.HasMemory: bool = hasMemory

    /// Before each time, the variance of the Gaussian part if its increments are independent.
    member val Independent: float[] = changes (fun t -> if hasMemory then 0.0 else Gaussian.variance model t)

    /// The time of one path, in units of one date.
    member _.Cost: float = steps.Cost + rest.Cost + float times.Length

/// The random numbers of the variance's term, which laws with the same steps can share. One thread at a time.
[<Sealed>]
type internal VarianceDraws(pieces: int, dates: int) =
    let normals, uniforms, own = PackBuffer(pieces + pieces % 2), PackBuffer pieces, PackBuffer(dates + dates % 2)

    /// One of each for each piece.
    member _.Normals: PackBuffer = normals
    member _.Uniforms: PackBuffer = uniforms

    /// The price's own noise, for each of the path's times.
    member _.Own: PackBuffer = own

    member _.Draw(draws: Draws) : unit =
        let mutable first, second, third = draws.Stream 1, draws.Stream 2, draws.Stream 3
        first.Normals normals.Packs
        second.Uniforms uniforms.Packs
        third.Normals own.Packs

/// U and Z before each of a path's times, for eight paths. One thread at a time.
[<Sealed>]
type internal VarianceTerm(law: VarianceLaw) =
    let dates = law.Rest.Times.Length
    let integrated, increments, state = PackBuffer dates, PackBuffer dates, PackBuffer law.Steps.StateSize

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    static member private Bridge(piece: StepPiece, integrated: Pack, incrementLeft: Pack, normal: inref<Pack>) : Pack =
        let part = piece.Share / piece.Left
        madd (Vector512.Sqrt(integrated * (piece.Share * (1.0 - part)))) normal (incrementLeft * part)

    member _.IntegratedVariance: PackBuffer = integrated
    member _.BrownianIncrements: PackBuffer = increments

    member _.Run(noise: VarianceDraws) : unit =
        let steps, pieces = law.Steps, law.Pieces
        let normals = noise.Normals.Packs
        let uniforms = noise.Uniforms.Packs
        let integrated = integrated.Packs
        let increments = increments.Packs
        let state = state.Packs
        let mutable whole, left, previous = Pack.Zero, Pack.Zero, -1
        integrated.Clear()
        increments.Clear()
        state.Clear()

        for i in 0 .. pieces.Length - 1 do
            let piece = pieces[i]

            if piece.Step <> previous then
                let move = steps.Advance(piece.Step, state, &normals[i], &uniforms[i])
                whole <- move.IntegratedVariance
                left <- move.Increment
                previous <- piece.Step

            let mutable increment = left

            if piece.Share < piece.Left then
                increment <- VarianceTerm.Bridge(piece, whole, left, &normals[i + 1])
                left <- left - increment

            integrated[piece.Date] <- madd whole (splat piece.Share) integrated[piece.Date]
            increments[piece.Date] <- increments[piece.Date] + increment

/// Eight paths with stochastic variance at a time. A workspace: one thread at a time.
[<Sealed>]
type internal VariancePaths(law: VarianceLaw) =
    let paths, dates = Paths law.Rest, law.Rest.Times.Length
    let jumps = PackBuffer dates

    /// Its levels hold the variance's term too.
    member _.Paths: Paths = paths

    /// The sum of the jumps before each time.
    member _.Jumps: PackBuffer = jumps

    /// Makes the paths around a term that has been run.
    member _.Assemble(draws: Draws, noise: VarianceDraws, term: VarianceTerm) : unit =
        let rho, drifts, independent = law.Model.Variance.Correlation, law.Rest.Drifts, law.Independent

        let levels = paths.Levels.Packs
        let own = noise.Own.Packs
        let integrated = term.IntegratedVariance.Packs
        let increments = term.BrownianIncrements.Packs
        let jumped = jumps.Packs
        let mutable sum = Pack.Zero
        if law.HasMemory then paths.DrawGaussian(draws, law.Rest.GaussianPart) else levels.Clear()
        jumped.Clear()
        paths.AddJumps(draws, law.Model.Law, jumps.Doubles)

        for i in 0 .. dates - 1 do
            let move = VarianceMove.Diffusion(integrated[i], increments[i], rho, independent[i], own[i]) + jumped[i]
            sum <- sum + madd integrated[i] (splat -0.5) (levels[i] + move)
            levels[i] <- sum + splat drifts[i]
