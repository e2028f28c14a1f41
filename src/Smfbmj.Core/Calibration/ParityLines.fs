/// Put-call parity before a file's units are known. It takes call less put at increasing strikes, and must be quick
/// and rough where `Parity` is exact.
module internal Smfbmj.Core.ParityLines

/// Call less put at a strike, and how far the bids and asks let it be from its middle.
[<Struct; NoEquality; NoComparison>]
type Gap = { At: float; Mid: float; Width: float }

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
let fit (pairs: Gap[]) : struct (float * float) option =
    let slopes =
        Seq.map2
            (fun low high -> (low.Mid - high.Mid) / (high.At - low.At))
            pairs
            (Seq.skip ((pairs.Length + 1) / 2) pairs)
        |> Seq.toArray

    if slopes.Length = 0 then
        None
    else
        let slope = Samples.upperMedian slopes
        Some(struct (Samples.upperMedian (pairs |> Array.map (fun pair -> pair.Mid + slope * pair.At)), slope))

/// For prices in the underlying coin, whose parity is C − P = 1 − K/F. The file's own forward stands unless it is stale.
let coinForward (pairs: Gap[]) (stated: System.Nullable<float>) : float option =
    let near =
        pairs
        |> Array.filter (fun pair -> pair.Mid < DeepestCoinGap)
        |> Array.sortBy (fun pair -> abs pair.Mid)
        |> Array.truncate CoinStrikes

    if near.Length = 0 then
        Option.ofNullable stated
    else
        let byParity = near |> Array.map (fun pair -> pair.At / (1.0 - pair.Mid)) |> Samples.upperMedian

        Option.ofNullable stated
        |> Option.filter (fun own -> not (Parity.isStale (own / byParity - 1.0) (near |> Array.map _.Width)))
        |> Option.orElse (Some byParity)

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
