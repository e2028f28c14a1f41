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
    member _.DrawGaussian(draws: Draws, generator: IGaussianPaths) : unit =
        draws.Normals normals.Packs
        generator.Increments(normals.Packs, scratch.Packs, levels.Packs)

    /// Adds each jump, with its size from this law, to the increment before the first time that sees it.
    member _.AddJumps(draws: Draws, sizes: JumpLaw, increments: Span<float>) : unit =
        for lane in 0 .. Lanes - 1 do
            jumpSums[lane] <- 0.0
            jumpMeans[lane] <- 0.0

            for jump in 0 .. law.JumpCount(draws, lane) - 1 do
                let size, date =
                    Jumps.quantile sizes (law.JumpLevel(draws, lane, jump)), law.JumpDate(draws, lane, jump)

                increments[date * Lanes + lane] <- increments[date * Lanes + lane] + size
                jumpSums[lane] <- jumpSums[lane] + size
                jumpMeans[lane] <- jumpMeans[lane] + size * law.ShareSeeing[date]

    /// Under a perturbed law the jumps keep their number and their dates.
    member this.Draw(draws: Draws, perturbed: PathLaw) : unit =
        let packs = levels.Packs
        let drifts = perturbed.Drifts
        this.DrawGaussian(draws, perturbed.GaussianPart)
        this.AddJumps(draws, perturbed.Model.Law, levels.Doubles)
        let mutable sum = Pack.Zero

        for i in 0 .. drifts.Length - 1 do
            sum <- sum + packs[i]
            packs[i] <- sum + splat drifts[i]

    member this.Draw(draws: Draws) : unit = this.Draw(draws, law)

    /// The same as drawing, but far quicker, for a perturbation that moves only the drift.
    member _.CopyWithDrift(source: Paths, perturbed: PathLaw) : unit =
        store jumpSums 0 source.JumpSum
        let packs = levels.Packs
        let original = source.Levels.Packs

        for i in 0 .. dates - 1 do
            packs[i] <- original[i] + splat (perturbed.Drifts[i] - law.Drifts[i])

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
