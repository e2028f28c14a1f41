namespace Smfbmj.Core

open System
open System.Runtime.Intrinsics

/// What `Paths.Prices` gives beside the observed prices. The pure ones leave the cash dividends out.
[<Struct; NoEquality; NoComparison>]
type internal PathSummary = { Last: Pack; PureLast: Pack; PureMean: Pack }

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

    /// Adds each jump to the increment before the first time that sees it.
    member _.AddJumps(draws: Draws, increments: Span<float>) : unit =
        for lane in 0 .. Lanes - 1 do
            jumpSums[lane] <- 0.0
            jumpMeans[lane] <- 0.0

            for jump in 0 .. law.JumpCount(draws, lane) - 1 do
                let size, date =
                    Jumps.quantile law.Model.Law (law.JumpLevel(draws, lane, jump)), law.JumpDate(draws, lane, jump)

                increments[date * Lanes + lane] <- increments[date * Lanes + lane] + size
                jumpSums[lane] <- jumpSums[lane] + size
                jumpMeans[lane] <- jumpMeans[lane] + size * law.ShareSeeing[date]

    member this.Draw(draws: Draws) : unit =
        let packs = levels.Packs
        let drifts = law.Drifts
        this.DrawGaussian draws
        this.AddJumps(draws, levels.Doubles)
        let mutable sum = Pack.Zero

        for i in 0 .. drifts.Length - 1 do
            sum <- sum + packs[i]
            packs[i] <- sum + splat drifts[i]

    /// The increments that another generator makes of the normals last drawn.
    member _.Redraw(generator: IGaussianPaths, target: Span<Pack>) : unit =
        generator.Increments(normals.Packs, scratch.Packs, target)

    /// Gives each path one more jump.
    member _.AddJump(draws: Draws) : unit =
        let doubles = levels.Doubles

        for lane in 0 .. Lanes - 1 do
            let jump = law.JumpCount(draws, lane)
            let size = Jumps.quantile law.Model.Law (law.JumpLevel(draws, lane, jump))
            jumpSums[lane] <- jumpSums[lane] + size

            for i in law.SpareJumpDate(draws, lane) .. dates - 1 do
                doubles[i * Lanes + lane] <- doubles[i * Lanes + lane] + size

    /// Writes the observed prices to the start of `target`, which may be the levels themselves.
    member _.Prices(spot: float, target: Span<Pack>) : PathSummary =
        let packs = levels.Packs
        let observed, drops = law.Observed, law.Drops
        let mutable left, growth, sum = splat spot, Pack.One, Pack.Zero
        let mutable seen, drop = 0, 0

        for i in 0 .. dates - 1 do
            growth <- Vector512.Exp packs[i]

            if seen < observed.Length && observed[seen] = i then
                target[seen] <- growth * left
                sum <- sum + growth
                seen <- seen + 1

            if drop < drops.Length && drops[drop] = i then
                left <- Vector512.MaxNumber(Pack.Zero, left - splat law.Amounts[drop] / growth)
                drop <- drop + 1

        { Last = growth * left; PureLast = growth * spot; PureMean = sum * (spot / float (max 1 seen)) }

    member _.CopyLane(lane: int, target: Span<float>) : unit =
        let doubles = levels.Doubles

        for i in 0 .. target.Length - 1 do
            target[i] <- doubles[i * Lanes + lane]
