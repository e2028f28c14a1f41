namespace Smfbmj.Core

open System

/// Eight exact paths at a time. A workspace: one thread at a time.
[<Sealed>]
type internal Paths(law: PathLaw) =
    let dates = law.Times.Length
    let normals, scratch = PackBuffer law.GaussianPart.Normals, PackBuffer law.GaussianPart.Scratch
    let levels = PackBuffer dates
    let jumpSums, jumpMeans = Vectors.create Lanes, Vectors.create Lanes

    /// X at each of the times.
    member _.Levels: PackBuffer = levels
    member _.JumpSum: Pack = load jumpSums 0

    /// The jumps' part of the mean of the observed levels.
    member _.JumpMean: Pack = load jumpMeans 0

    /// Leaves the Gaussian part's increments in the levels.
    member _.DrawGaussian(draws: Draws) : unit =
        draws.Normals normals.Packs
        law.GaussianPart.Increments(normals.Packs, scratch.Packs, levels.Packs)

    /// Adds a multiple of each jump, with its size from this law, to the increment before the first time that sees it.
    member _.AddJumps(draws: Draws, sizes: JumpLaw, multiple: float, increments: Span<float>) : unit =
        for lane in 0 .. Lanes - 1 do
            jumpSums[lane] <- 0.0
            jumpMeans[lane] <- 0.0

            for jump in 0 .. law.JumpCount(draws, lane) - 1 do
                let size, date =
                    multiple * Jumps.quantile sizes (law.JumpLevel(draws, lane, jump)), law.JumpDate(draws, lane, jump)

                increments[date * Lanes + lane] <- increments[date * Lanes + lane] + size
                jumpSums[lane] <- jumpSums[lane] + size
                jumpMeans[lane] <- jumpMeans[lane] + size * law.ShareSeeing[date]

    member this.Draw(draws: Draws) : unit =
        let packs = levels.Packs
        let drifts = law.Drifts
        this.DrawGaussian draws
        this.AddJumps(draws, law.Model.Law, 1.0, levels.Doubles)
        let mutable sum = Pack.Zero

        for i in 0 .. drifts.Length - 1 do
            sum <- sum + packs[i]
            packs[i] <- sum + splat drifts[i]

    /// The increments that another generator makes of the normals last drawn.
    member _.Redraw(generator: IGaussianPaths, target: Span<Pack>) : unit =
        generator.Increments(normals.Packs, scratch.Packs, target)

    /// Becomes the source's paths under a law whose input has moved by a hair, with the same normals and jump times.
    /// `tangent` makes the Gaussian part's derivative by that input.
    member this.Follow(source: Paths, draws: Draws, bumped: PathLaw, tangent: IGaussianPaths option, by: float) : unit =
        let packs = levels.Packs
        let original = source.Levels.Packs
        let mutable sum = Pack.Zero

        match tangent with
        | Some generator -> source.Redraw(generator, packs)
        | None -> packs.Clear()

        if bumped.Model.Law = law.Model.Law then
            store jumpSums 0 source.JumpSum
        else
            this.AddJumps(draws, law.Model.Law, -1.0, levels.Doubles)
            this.AddJumps(draws, bumped.Model.Law, 1.0, levels.Doubles)

        for i in 0 .. dates - 1 do
            sum <- madd packs[i] (splat (if tangent.IsSome then by else 1.0)) sum
            packs[i] <- original[i] + (sum + splat (bumped.Drifts[i] - law.Drifts[i]))

    /// Gives each path one more jump, and writes the first time that sees it.
    member _.AddJump(draws: Draws, seenAt: int[]) : unit =
        let doubles = levels.Doubles

        for lane in 0 .. Lanes - 1 do
            let jump = law.JumpCount(draws, lane)
            let size = Jumps.quantile law.Model.Law (law.JumpLevel(draws, lane, jump))
            jumpSums[lane] <- jumpSums[lane] + size
            seenAt[lane] <- law.SpareJumpDate(draws, lane)

            for i in seenAt[lane] .. dates - 1 do
                doubles[i * Lanes + lane] <- doubles[i * Lanes + lane] + size
