/// Put-call parity before a file's units are known. It takes call less put at increasing strikes, and must be quick
/// and rough where `Parity` is exact.
module internal Smfbmj.Core.ParityLines

/// Beyond this gap a strike is too deep in the money to give a forward in coin.
[<Literal>]
let private DeepestCoinGap = 0.9

/// The strikes nearest the money that set such a forward.
[<Literal>]
let private CoinStrikes = 9

/// Forwards that are fewer years apart say too little of the rate between them.
[<Literal>]
let private ShortestGrowth = 0.02

/// The level and the slope of gap = level − slope · strike, by Theil's method of pairs half the strikes apart.
let fit (gaps: struct (float * float)[]) : struct (float * float) option =
    let slopes =
        Seq.map2
            (fun struct (low, first) struct (high, second) -> (first - second) / (high - low))
            gaps
            (Seq.skip ((gaps.Length + 1) / 2) gaps)
        |> Seq.toArray

    if slopes.Length = 0 then
        None
    else
        let slope = Samples.upperMedian slopes
        Some(struct (Samples.upperMedian (gaps |> Array.map (fun struct (strike, gap) -> gap + slope * strike)), slope))

/// For prices in the underlying coin, whose parity is C − P = 1 − K/F.
let coinForward (gaps: struct (float * float)[]) : float option =
    gaps
    |> Array.filter (fun struct (_, gap) -> gap < DeepestCoinGap)
    |> Seq.sortBy (fun struct (_, gap) -> abs gap)
    |> Seq.truncate CoinStrikes
    |> Seq.map (fun struct (strike, gap) -> strike / (1.0 - gap))
    |> Seq.toArray
    |> fun forwards -> if forwards.Length = 0 then None else Some(Samples.upperMedian forwards)

/// The rate at which the first of some forwards grows to a later one, at increasing times.
let growth (forwards: struct (float * float)[]) : float option =
    let struct (time, near) = forwards[0]

    forwards
    |> Array.tryFind (fun struct (later, _) -> later > time + ShortestGrowth)
    |> Option.map (fun struct (later, far) -> log (far / near) / (later - time))

/// A coin pays nothing, so its spot is any forward's present value.
let coinSpot (time: float) (forward: float) (rate: float) : float = forward * exp (-rate * time)

/// The discount factor that goes with a coin's forward, at the given rate or else at the one that the spot implies.
let coinDiscount
    (time: float)
    (forward: System.Nullable<float>)
    (spot: float)
    (rate: System.Nullable<float>)
    : float option =
    match Option.ofNullable rate with
    | Some given -> Some(exp (-given * time))
    | None -> Option.ofNullable forward |> Option.map (fun known -> spot / known)
