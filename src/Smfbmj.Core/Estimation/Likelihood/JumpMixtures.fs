namespace Smfbmj.Core

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// A density at a point, with its first two derivatives there.
[<Struct; NoEquality; NoComparison>]
type internal Shape = { LogLikelihood: Pack; Slope: Pack; Bend: Pack }

/// The density of a centred normal plus a step's jumps, on the event that there is at least one. Each lane has its own law.
type internal IJumpMixture =
    abstract At: point: Pack * variance: Pack -> Shape

module internal JumpMixtures =
    let ofLanes (lane: int -> float) : Pack = load (Array.init Lanes lane) 0

    let private chanceOf (count: int) (expected: float) : float =
        MathNet.Numerics.Distributions.Poisson.PMF(expected, count)

    /// The most jumps in a step whose chance is above `negligible`.
    let private mostJumps (expected: float[]) (negligible: float) : int =
        let most = Array.max expected

        seq { 2 + int most .. System.Int32.MaxValue }
        |> Seq.find (fun count -> chanceOf (count + 1) most < negligible)

    let private normal (expected: float[]) (moments: (float * float)[]) (negligible: float) : IJumpMixture =
        let chances =
            Array.init (mostJumps expected negligible) (fun k -> ofLanes (fun lane -> chanceOf (k + 1) expected[lane]))

        let mean, spread = ofLanes (fun lane -> fst moments[lane]), ofLanes (fun lane -> snd moments[lane])

        { new IJumpMixture with
            member _.At(point, variance) =
                let mutable height = Pack.Zero
                let mutable slope = Pack.Zero
                let mutable bend = Pack.Zero

                for k in 0 .. chances.Length - 1 do
                    let inverse = Pack.One / Vector512.Sqrt(variance + spread * float (k + 1))
                    let z = (point - mean * float (k + 1)) * inverse
                    let term = chances[k] * Normal.densities z * inverse
                    height <- height + term
                    slope <- slope - term * z * inverse
                    bend <- bend + term * (z * z - Pack.One) * inverse * inverse

                { LogLikelihood = height; Slope = slope; Bend = bend }
        }

    /// A sum of Kou's jumps is a sum of k exponentials all up (k > 0) or all down, since what one leaves of another is
    /// exponential again. This gives the chance of each k from −most to most.
    let private netCounts (most: int) (expected: float) (p: float, upRate: float, downRate: float) : float[] =
        let withOne (chances: float[]) (side: int) =
            let outlasts, next =
                (if side > 0 then downRate else upRate) / (upRate + downRate), Array.zeroCreate chances.Length

            let mutable carried = 0.0

            for k in -most .. most - 1 do
                carried <- carried + chances[most + side * k]
                let survives = if k < 0 then outlasts else 0.0
                let place = most + side * (if k < 0 then k else k + 1)
                next[place] <- next[place] + (1.0 - survives) * carried
                carried <- survives * carried

            next

        let none = Array.init (2 * most + 1) (fun i -> if i = most then 1.0 else 0.0)

        [| 1..most |]
        |> Array.scan
            (fun chances _ ->
                Array.map2 (fun up down -> p * up + (1.0 - p) * down) (withOne chances 1) (withOne chances -1))
            none
        |> Array.mapi (fun count chances -> Array.map ((*) (chanceOf count expected)) chances)
        |> Array.reduce (Array.map2 (+))

    /// Σ chance_k f_k, where f_k is the density of the normal plus k exponentials. Then f_k' = rate (f_(k−1) − f_k).
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let private erlangs
        (chances: Pack[])
        (rate: Pack)
        (z: Pack)
        (deviation: Pack)
        (normal: Pack)
        (first: Pack)
        : Shape =
        let size = rate * deviation
        let mutable earlier = normal + normal * z / -size
        let mutable before = normal
        let mutable term = first
        let mutable shape = Unchecked.defaultof<Shape>

        for k in 0 .. chances.Length - 1 do
            shape <-
                {
                    LogLikelihood = madd chances[k] term shape.LogLikelihood
                    Slope = madd chances[k] (before - term) shape.Slope
                    Bend = madd chances[k] (earlier - before - before + term) shape.Bend
                }

            earlier <- before
            before <- term
            term <- size * (size * earlier - (size - z) * before) / float (k + 1)

        { shape with Slope = shape.Slope * rate; Bend = shape.Bend * rate * rate }

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let private oneSide (chances: Pack[]) (rate: Pack) (point: Pack) (deviation: Pack) : Shape =
        let z, size = point / deviation, rate * deviation
        let density = Normal.densities z
        let beyond = Vector512.Exp(Vector512.Min(Pack.Zero, size * (size * 0.5 - z)))
        erlangs chances rate z deviation (density / deviation) (rate * Normal.weightedCdfs (z - size) beyond density)

    let private kou (expected: float[]) (laws: (float * float * float)[]) (negligible: float) : IJumpMixture =
        let most = mostJumps expected negligible
        let counts = Array.map2 (netCounts most) expected laws

        let chances (side: int) =
            Array.init most (fun k -> ofLanes (fun lane -> counts[lane][most + side * (k + 1)]))

        let _, upRates, downRates = Array.unzip3 laws
        let ups, downs, upRate, downRate = chances 1, chances -1, load upRates 0, load downRates 0

        { new IJumpMixture with
            member _.At(point, variance) =
                let deviation = Vector512.Sqrt variance
                let up, down = oneSide ups upRate point deviation, oneSide downs downRate -point deviation

                {
                    LogLikelihood = up.LogLikelihood + down.LogLikelihood
                    Slope = up.Slope - down.Slope
                    Bend = up.Bend + down.Bend
                }
        }

    /// Across a gap Kou's jumps are taken as normal ones with their mean and variance: the recurrence would lose its digits.
    let create (candidates: ParameterVector[]) (step: float) (span: int) (negligible: float) : IJumpMixture =
        let expected = candidates |> Array.map (fun candidate -> candidate[Estimand.Intensity] * step * float span)

        let moments (candidate: ParameterVector) =
            match candidate.Law with
            | NormalJumps(mean, volatility) -> mean, square volatility
            | KouJumps(p, up, down) as law ->
                let mean = p / up - (1.0 - p) / down
                mean, Jumps.meanSquare law - square mean

        let rates (candidate: ParameterVector) =
            candidate[Estimand.FirstJump], candidate[Estimand.SecondJump], candidate[Estimand.ThirdJump]

        if candidates[0].Kou && span = 1 then
            kou expected (Array.map rates candidates) negligible
        else
            normal expected (Array.map moments candidates) negligible
