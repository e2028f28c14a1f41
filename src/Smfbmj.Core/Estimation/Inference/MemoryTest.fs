/// The score test of σH = 0. H means nothing there, so the statistic is the largest over several, and its law comes
/// from flipping the returns' signs at random. That keeps their sizes where they are, so clustering cannot fool it.
module internal Smfbmj.Core.MemoryTest

open System
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The two beside ½ stand for the limits from below and above.
let usualHursts: float[] = [| 0.1; 0.3; 0.49; 0.51; 0.7; 0.9 |]

[<Literal>]
let private MostFlips = 4000

/// After Besag and Clifford: so many larger statistics settle a p-value to a few percent of itself.
[<Literal>]
let private EnoughLarger = 200

/// For each H, the sums over the returns of e·f, (e·f)² and f², where f is what a little memory would foretell of e.
[<Sealed>]
type private Scores(hursts: float[], count: int) =
    let kernels = hursts |> Array.map (fun hurst -> MemoryKernel(hurst, count, 1.6))
    let rises = Array.init kernels[0].Modes (fun m -> kernels[0].Rise(m, 1))

    let weights =
        kernels
        |> Array.map (fun kernel -> rises |> Array.mapi (fun m rise -> kernel.Weight m * rise * rise))

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member _.Sum(values: Pack[]) : (Pack * Pack * Pack)[] =
        let mean = Array.reduce (+) values / float count
        let past, sums = Array.zeroCreate<Pack> rises.Length, Array.zeroCreate<Pack>(3 * weights.Length)

        for raw in values do
            let value = raw - mean

            for h in 0 .. weights.Length - 1 do
                let own = weights[h]
                let mutable foretold = Pack.Zero

                for m in 0 .. past.Length - 1 do
                    foretold <- madd past[m] (splat own[m]) foretold

                let score = value * foretold
                sums[3 * h] <- sums[3 * h] + score
                sums[3 * h + 1] <- madd score score sums[3 * h + 1]
                sums[3 * h + 2] <- madd foretold foretold sums[3 * h + 2]

            for m in 0 .. past.Length - 1 do
                past[m] <- madd past[m] (splat (1.0 - rises[m])) value

        sums |> Array.chunkBySize 3 |> Array.map (fun sum -> sum[0], sum[1], sum[2])

    member scores.Largest(values: Pack[]) : Pack =
        scores.Sum values
        |> Array.map (fun (score, squares, _) -> score / Vector512.Sqrt(squares + splat 1e-300))
        |> Array.reduce (fun a b -> Vector512.Max(a, b))

let private centred (values: float[]) : float[] =
    let mean = Array.average values
    values |> Array.map (fun value -> value - mean)

/// `innovations` are the Gaussian parts of the returns under a model with no memory.
let pValue (control: Control) (seed: uint64) (hursts: float[]) (innovations: float[]) : float =
    let hursts = hursts |> Array.filter ((<>) 0.5)

    if hursts.Length = 0 then
        1.0
    else
        let scores, values = Scores(hursts, innovations.Length), centred innovations |> Array.map splat
        let observed = scores.Largest values

        let larger (flip: int) =
            let keys = Vector512.Create(Bits.mix seed + uint64 (Lanes * flip)) + Vector512<uint64>.Indices
            let mutable random = Xoshiro(Bits.mixAll keys, 0)
            let flipped = Array.zeroCreate<Pack> values.Length
            random.Fill(flipped.AsSpan())

            for i in 0 .. values.Length - 1 do
                flipped[i] <- values[i] ^^^ (flipped[i] &&& splat -0.0)

            Registers.total (Vector512.GreaterThanOrEqual(scores.Largest flipped, observed) &&& Pack.One)

        let mutable found, flips = 0.0, 0

        while flips < MostFlips && found < float EnoughLarger do
            let first = flips / Lanes
            found <- found + Array.sum (Controls.map control larger [| first .. first + 49 |])
            flips <- flips + 50 * Lanes

        (found + 1.0) / float (flips + 1)

/// How many times noisier the scores for memory are than if the innovations were independent, and at least 1.
let inflation (innovations: float[]) : float =
    let values = centred innovations
    let variance = Array.averageBy square values

    Scores(usualHursts, values.Length).Sum(Array.map splat values)
    |> Array.map (fun (_, squares, foretold) -> squares.ToScalar() / (variance * foretold.ToScalar() + 1e-300))
    |> Array.fold max 1.0
