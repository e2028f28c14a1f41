namespace Smfbmj.Core

/// What it takes to differentiate the paths of a law. Its dates keep their share of the maturity. Immutable.
[<Sealed>]
type internal TangentLaw(law: PathLaw, expiry: Expiry) =
    let inputs = [| Input.Sigma0; Input.SigmaH; Input.Hurst; Input.Maturity |]
    let stretch = Array.last law.Times / expiry.Maturity.Value

    let drift (i: int) =
        let time = expiry.Maturity * (law.Times[i] / expiry.Maturity.Value)
        expiry.Carry * time - 0.5 * Gaussian.varianceDual law.Model time

    member _.Law: PathLaw = law
    member _.Expiry: Expiry = expiry

    /// The Gaussian part's own inputs, each as the unit that its generator's output is in.
    member val Directions: Dual[] =
        inputs
        |> Array.map (fun input ->
            if input = Input.Maturity then expiry.Maturity * stretch else Dual.Variable(input, 0.0))

    member val Generators: IGaussianPaths[] = GaussianPaths.withTangents law.Model law.Times inputs |> Array.tail
    member val Drifts: Dual[] = Array.init law.Times.Length drift

/// The derivatives of eight paths by every input, with their random numbers held fixed. One thread at a time.
[<Sealed>]
type internal Tangents(tangentLaw: TangentLaw) =
    let law, paths = tangentLaw.Law, Paths tangentLaw.Law
    let slopes = tangentLaw.Generators |> Array.map (fun _ -> PackBuffer law.Times.Length)
    let jumps = Array.init Lanes (fun _ -> ResizeArray<struct (int * Dual)>())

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

    /// log(S_t/S_0) at a date.
    member this.Level(lane: int, date: int) : Dual =
        let mutable sum = { this.Centre(lane, date) with Value = paths.Levels.Doubles[date * Lanes + lane] }

        for k in 0 .. slopes.Length - 1 do
            sum <- sum.Following(slopes[k].Doubles[date * Lanes + lane], tangentLaw.Directions[k])

        sum

/// A path's value, and the same with its derivatives.
[<NoEquality; NoComparison>]
type internal Differentiable =
    {
        Tangent: TangentLaw
        Values: Paths -> Draws -> Pack
        /// Fills in each lane's value when the spot is the given multiple of the market's.
        Slopes: Tangents -> Draws -> float -> Dual[] -> unit
    }
