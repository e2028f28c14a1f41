namespace Smfbmj.Core

/// The random numbers of paths with regimes, which scenarios share. One thread at a time.
[<Sealed>]
type internal RegimeNoise(pieces: int, steps: int, model: Model, strata: Stratification) =
    /// The streams that the variance leaves free.
    [<Literal>]
    let FirstStream = 4

    let rest, normals, uniforms = VarianceDraws(pieces, steps), PackBuffer(steps + steps % 2), PackBuffer steps
    let moves, firstEvent = PackBuffer Stratification.Periods, PackBuffer 1

    member _.Rest: VarianceDraws = rest

    /// One of each for each step.
    member _.Normals: PackBuffer = normals
    member _.Uniforms: PackBuffer = uniforms

    member _.Draw(draws: Draws) : unit =
        let mutable first, second = draws.Stream FirstStream, draws.Stream(FirstStream + 1)
        first.Normals normals.Packs
        second.Uniforms uniforms.Packs

        // The rest takes the Sobol points if it has any noise.
        if model.HasVariance || model.SigmaH > 0.0 then
            rest.Draw draws
        else
            for lane in 0 .. Lanes - 1 do
                firstEvent.Doubles[lane] <- draws.Uniform(lane, 0)

            draws.Normals moves.Packs
            strata.Bridge(moves.Packs, normals.Packs)
            strata.FirstEvent(&firstEvent.Packs[0], uniforms.Packs)

/// What the regimes add to: the growth, the memory and the stochastic variance. A workspace: one thread at a time.
[<Sealed>]
type internal RestPaths(law: VarianceLaw) =
    let term, paths = VarianceTerm law, VariancePaths law

    // With no memory and no variance, the rest is its drift.
    do law.Rest.Drifts |> Array.iteri (fun i drift -> paths.Paths.Levels.Packs[i] <- splat drift)

    member _.Levels: PackBuffer = paths.Paths.Levels
    member _.Term: VarianceTerm = term

    member _.Draw(draws: Draws, noise: RegimeNoise) : unit =
        if law.Model.HasVariance then
            term.Run noise.Rest

        if law.Model.HasVariance || law.Model.SigmaH > 0.0 then
            paths.Assemble(draws, noise.Rest, term)
