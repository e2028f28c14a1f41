/// Where a chain's interest rates come from: the caller, the file, put-call parity or the growth of the forwards.
module internal Smfbmj.Core.RateChoice

/// Beyond this standard error a rate is poorly determined, and is used with a warning.
[<Literal>]
let private PoorRate = 0.002

/// Beyond this one it says less than is known of any currency, and no curve is built on it.
[<Literal>]
let private UselessRate = 0.02

/// What early exercise may leave in an American chain's rate, and the least disagreement that is worth a warning.
[<Literal>]
let private ClearDifference = 0.01

/// Over fewer years, a spot that is a few minutes stale swamps the growth of the forwards.
[<Literal>]
let private ShortestGrowth = 0.05

/// The zero rate at each maturity. A refusal says why it serves only to look at the quotes, and not to fit them.
[<NoEquality; NoComparison>]
type Choice = { Zero: float -> float; Warnings: string list; Refusal: string option }

/// The curve that parity gives, its standard error, and the maturity at which it is surest.
[<NoEquality; NoComparison>]
type private Parity = { Curve: float -> float; Error: float; Surest: float }

let private using (zero: float -> float) (warnings: string list) : Choice =
    { Zero = zero; Warnings = warnings; Refusal = None }

let private refused (zero: float -> float) (reason: string) : Choice =
    { Zero = zero; Warnings = []; Refusal = Some reason }

let private byParity (american: bool) (estimates: RateEstimate[]) : Parity option =
    if estimates.Length = 0 then
        None
    else
        let curve = if american then RateCurve.fit 0.003 0.007 estimates else RateCurve.fit 0.0003 0.03 estimates

        Some
            {
                Curve = curve
                Error = RateCurve.uncertainty curve estimates
                Surest = (estimates |> Array.minBy _.StandardError).Until
            }

/// The growth from the spot, or the first forward, to the last forward. It is the rate less the dividends.
let private byGrowth (chain: RawChain) (slices: Slice[]) : float option =
    let points =
        [|
            for spot in Option.orElse chain.HeaderSpot chain.KnownSpot |> Option.toList do
                0.0, spot
            for slice in slices do
                if slice.StatedForward > 0.0 then
                    slice.Years, slice.StatedForward
                elif slice.Pairs.Length > 0 then
                    slice.Years, slice.Pairs[0].Strike + slice.Pairs[0].Gap
        |]

    match Array.tryHead points, Array.tryLast points with
    | Some(start, first), Some(finish, last) when finish - start >= ShortestGrowth ->
        let drops = Plausibility.dropsBefore chain.Dividends first

        Some((log (last / first) + drops finish - drops start) / (finish - start) + chain.DividendYield)
        |> Option.filter (fun rate -> rate > -0.01 && rate < 0.2)
    | _ -> None

let private describe (parity: Parity) : string =
    say $"{100.0 * parity.Curve parity.Surest:F1}%% ± {200.0 * parity.Error:F1}"

let private withoutQuoted (chain: RawChain) (slices: Slice[]) (parity: Parity) : Choice =
    let ask = "give the rate (--rate)"

    match byGrowth chain slices with
    | _ when parity.Error <= PoorRate -> using parity.Curve []
    | _ when parity.Error <= UselessRate ->
        using
            parity.Curve
            [
                say $"The rate is poorly determined by these quotes, as {describe parity}; {ask} if you know it."
            ]
    | Some growth ->
        using
            (fun _ -> growth)
            [
                say
                    $"Put-call parity gives the rate only as {describe parity}, so the growth of the forwards is used, {100.0 * growth:F2}%%. That misses any dividends; {ask} if you know it."
            ]
    | None ->
        refused
            (fun _ -> 0.0)
            (say
                $"Put-call parity gives the rate only as {describe parity}, which is too noisy to build a curve on; {ask}.")

/// The file's rates stand unless parity clearly shows others. Parity also says whether they are in percent.
let private withQuoted
    (chain: RawChain)
    (american: bool)
    (quoted: float -> float)
    (slices: Slice[])
    (parity: Parity option)
    : Choice =
    let readings = quoted :: (if chain.QuotedMayBePercent then [ quoted >> (*) 0.01 ] else [])

    let ambiguous (at: float) =
        refused
            quoted
            (say
                $"The file's rate {quoted at:G6} may be in percent or a fraction, and put-call parity does not show which; say so with --rate-unit percent or --rate-unit fraction, or give --rate.")

    match parity with
    | None -> if readings.Length = 1 then using quoted [] else ambiguous 1.0
    | Some parity ->
        let distance (reading: float -> float) =
            abs (reading parity.Surest - parity.Curve parity.Surest)

        let allowed = 3.0 * parity.Error + (if american then ClearDifference else 0.0)

        match readings |> List.sortBy distance with
        | [ _; other ] when distance other <= 3.0 * parity.Error || parity.Error > UselessRate ->
            ambiguous parity.Surest
        | nearest :: _ when distance nearest <= allowed || parity.Error > UselessRate -> using nearest []
        | nearest :: _ when distance nearest > ClearDifference ->
            using
                parity.Curve
                [
                    say
                        $"The file gives a rate of {100.0 * nearest parity.Surest:F2}%%, but its quotes show {100.0 * parity.Curve parity.Surest:F2}%%, which is used."
                ]
        | _ -> withoutQuoted chain slices parity

/// `estimates` are those of parity, under the chain's style of exercise.
let choose (chain: RawChain) (american: bool) (slices: Slice[]) (estimates: RateEstimate[]) : Choice =
    let choice =
        match chain.ZeroRate, chain.QuotedRate, byParity american estimates with
        | Some known, _, _ -> using known.Invoke []
        | None, Some quoted, parity -> withQuoted chain american quoted.Invoke slices parity
        | None, None, Some parity -> withoutQuoted chain slices parity
        | None, None, None ->
            using
                (fun _ -> 0.0)
                [
                    "Nothing gives the interest rate, so it is assumed to be 0; give the rate (--rate) if you know it."
                ]

    if slices |> Array.forall (fun slice -> slice.StatedDiscount > 0.0) then
        using choice.Zero []
    else
        choice
