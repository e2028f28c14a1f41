namespace Smfbmj.Core

/// What it takes to differentiate the paths of a law. Immutable.
[<Sealed>]
type internal TangentLaw(law: PathLaw) =
    let model, timeline, count = law.Model, law.Timeline, law.Times.Length

    let inputs =
        Array.append [| Input.Sigma0; Input.SigmaH; Input.Hurst; Input.Maturity; Input.Calendar |] model.Sigma0.Points

    let jumpsBy, kappa =
        Array.init count (fun i -> model.Intensity.Integral(Input.Intensity, law.Clock i)), Jumps.kappaDual model.Law

    let drift (i: int) =
        Markets.growthDual timeline.Market (law.Clock i)
        - jumpsBy[i] * kappa
        - 0.5 * Gaussian.varianceDual model (law.Clock i)

    member _.Law: PathLaw = law

    /// The discount factor to expiry.
    member val Discount: Dual = Markets.discountDual timeline.Market (timeline.Clock(Array.last timeline.Moments))

    /// The Gaussian part's own inputs.
    member val Directions: Dual[] = inputs |> Array.map (fun input -> Dual.Variable(input, 0.0))

    member val Generators: IGaussianPaths[] = GaussianPaths.withTangents timeline law.Moments inputs |> Array.tail
    member val Drifts: Dual[] = Array.init count drift

    /// The jumps expected just before a date, over the chance that the spare jump falls there.
    member _.SpareWeight(date: int) : Dual =
        let before, start = if date = 0 then Dual.Zero, 0.0 else jumpsBy[date - 1], law.Times[date - 1]
        (jumpsBy[date] - before) * (Array.last law.Times / (law.Times[date] - start))

/// The derivatives of eight paths by every input, with their random numbers held fixed. One thread at a time.
[<Sealed>]
type internal Tangents(tangentLaw: TangentLaw) =
    let law, paths = tangentLaw.Law, Paths tangentLaw.Law
    let slopes = tangentLaw.Generators |> Array.map (fun _ -> PackBuffer law.Times.Length)
    let jumps = Array.init Lanes (fun _ -> ResizeArray<struct (int * Dual)>())

    let factors: float[] = Array.zeroCreate slopes.Length

    member _.Law: TangentLaw = tangentLaw
    member _.Paths: Paths = paths

    member _.Draw(draws: Draws) : unit =
        paths.Draw draws

        for k in 0 .. slopes.Length - 1 do
            let packs = slopes[k].Packs
            paths.Redraw(tangentLaw.Generators[k], packs)

            for i in 1 .. packs.Length - 1 do
                packs[i] <- packs[i] + packs[i - 1]

        for lane in 0 .. Lanes - 1 do
            jumps[lane].Clear()

            for jump in 0 .. law.JumpCount(draws, lane) - 1 do
                jumps[lane]
                    .Add(
                        struct (law.JumpDate(draws, lane, jump),
                                Jumps.quantileDual law.Model.Law (law.JumpLevel(draws, lane, jump)))
                    )

    /// The drift and the jumps up to a date.
    member _.Centre(lane: int, date: int) : Dual =
        let mutable sum = tangentLaw.Drifts[date]

        for struct (seen, size) in jumps[lane] do
            if seen <= date then
                sum <- sum + size

        sum

    /// X at a date.
    member this.Level(lane: int, date: int) : Dual =
        for k in 0 .. slopes.Length - 1 do
            factors[k] <- slopes[k].Doubles[date * Lanes + lane]

        let sum = this.Centre(lane, date) + Dual.weightedSum factors tangentLaw.Directions
        { sum with Value = paths.Levels.Doubles[date * Lanes + lane] }

    /// The derivatives of a weighted sum of the levels.
    member _.Combine(lane: int, weights: float[]) : Dual =
        for k in 0 .. slopes.Length - 1 do
            let doubles = slopes[k].Doubles
            factors[k] <- 0.0

            for i in 0 .. weights.Length - 1 do
                factors[k] <- factors[k] + weights[i] * doubles[i * Lanes + lane]

        let mutable sum = Dual.weightedSum weights tangentLaw.Drifts + Dual.weightedSum factors tangentLaw.Directions

        for struct (seen, size) in jumps[lane] do
            sum <- sum.Following(Array.sum weights[seen..], size)

        sum

/// One thread's means to value a path, and to differentiate that value.
[<NoEquality; NoComparison>]
type internal Differentiator =
    {
        Values: Paths -> Draws -> Pack
        /// For each multiple of the market's spot, fills in each lane's value.
        Slopes: Tangents -> Draws -> float[] -> Dual[][] -> unit
    }

[<NoEquality; NoComparison>]
type internal Differentiable =
    {
        Tangent: TangentLaw
        /// The time of one path with its derivatives, in units of one date.
        Cost: float
        Create: unit -> Differentiator
    }
