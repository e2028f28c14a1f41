namespace Smfbmj.Core

open System

/// The law of log(S_t/S_0) at given times, for a given growth rate of the price. Immutable.
[<Sealed>]
type internal PathLaw(model: Model, growth: float, times: float[]) =
    let horizon = Array.last times
    let expectedJumps = model.Intensity.Today * horizon

    do
        if model.Dynamics.IsFractional then
            Require.refuse "The fractional dynamics has no paths in calendar time; use the process or markov dynamics."

        Require.that
            (expectedJumps <= 1e4)
            "intensity"
            model.Intensity.Today
            "at most 10000 over the maturity, for simulation"

    let drifts =
        let carry = growth - model.Intensity.Today * Jumps.kappa model.Law
        times |> Array.map (fun t -> carry * t - 0.5 * Gaussian.variance model t)

    let poisson =
        let count = if expectedJumps = 0.0 then 0 else int (expectedJumps + 9.0 * sqrt expectedJumps + 20.0)

        let logMass (n: int) =
            float n * log expectedJumps - expectedJumps - MathNet.Numerics.SpecialFunctions.FactorialLn n

        Array.init count (logMass >> exp) |> Array.scan (+) 0.0 |> Array.tail

    /// The index of the first entry that is not below the value.
    let rank (sorted: float[]) (value: float) =
        let found = Array.BinarySearch<float>(sorted, value)
        if found >= 0 then found else ~~~found

    member _.Model: Model = model
    member _.Times: float[] = times
    member _.Drifts: float[] = drifts
    member val GaussianPart: IGaussianPaths = GaussianPaths.create model times

    /// The time of one path, in units of one date.
    member this.Cost: float = 0.5 * float this.GaussianPart.Normals + 16.0 + 12.0 * expectedJumps

    member _.JumpCount(draws: Draws, lane: int) : int =
        if poisson.Length = 0 then 0 else rank poisson (draws.Uniform(lane, 0))

    /// The probability level that gives a jump its size.
    member _.JumpLevel(draws: Draws, lane: int, jump: int) : float = draws.Uniform(lane, 2 * jump + 1)

    /// The first date that sees the jump, whose own time is exact: uniform, given the count.
    member _.JumpDate(draws: Draws, lane: int, jump: int) : int =
        min (times.Length - 1) (rank times (horizon * draws.Uniform(lane, 2 * jump + 2)))

/// Eight exact paths at a time. A workspace: one thread at a time.
[<Sealed>]
type internal Paths(law: PathLaw) =
    let dates = law.Times.Length
    let normals, scratch = PackBuffer law.GaussianPart.Normals, PackBuffer law.GaussianPart.Normals
    let levels = PackBuffer dates
    let jumpSums, jumpMeans = Vectors.create Lanes, Vectors.create Lanes

    /// log(S_t/S_0) at each date.
    member _.Levels: PackBuffer = levels
    member _.JumpSum: Pack = load jumpSums 0

    /// The jumps' part of the mean of the levels.
    member _.JumpMean: Pack = load jumpMeans 0

    member _.Draw(draws: Draws) : unit =
        let packs = levels.Packs
        let doubles = levels.Doubles
        let drifts = law.Drifts
        draws.Normals normals.Packs
        law.GaussianPart.Increments(normals.Packs, scratch.Packs, packs)

        for lane in 0 .. Lanes - 1 do
            jumpSums[lane] <- 0.0
            jumpMeans[lane] <- 0.0

            for jump in 0 .. law.JumpCount(draws, lane) - 1 do
                let size, date =
                    Jumps.quantile law.Model.Law (law.JumpLevel(draws, lane, jump)), law.JumpDate(draws, lane, jump)

                doubles[date * Lanes + lane] <- doubles[date * Lanes + lane] + size
                jumpSums[lane] <- jumpSums[lane] + size
                jumpMeans[lane] <- jumpMeans[lane] + size * float (dates - date) / float dates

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

            for i in law.JumpDate(draws, lane, jump) .. dates - 1 do
                doubles[i * Lanes + lane] <- doubles[i * Lanes + lane] + size

    /// Turns the levels into prices, in place.
    member _.ToPrices(spot: float) : unit =
        let packs = levels.Packs

        for i in 0 .. packs.Length - 1 do
            packs[i] <- System.Runtime.Intrinsics.Vector512.Exp packs[i] * spot

    member _.CopyLane(lane: int, target: Span<float>) : unit =
        let doubles = levels.Doubles

        for i in 0 .. dates - 1 do
            target[i] <- doubles[i * Lanes + lane]
