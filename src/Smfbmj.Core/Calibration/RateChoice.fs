/// Where a chain's interest rates come from: the caller, the file, put-call parity or the growth of the forwards.
module internal Smfbmj.Core.RateChoice

/// Beyond this standard error a rate is poorly determined, and is used with a warning.
[<Literal>]
let private PoorRate = 0.002

/// Beyond this one, which is an error of two points, it says less than is known of any currency. No curve is built on it.
[<Literal>]
let private UselessRate = 0.01

/// What early exercise may leave in an American chain's rate, and the least disagreement that is worth a warning.
[<Literal>]
let private ClearDifference = 0.01

/// Over fewer years, a spot that is a few minutes stale swamps the growth of the forwards.
[<Literal>]
let private ShortestGrowth = 0.025

/// The zero rate at each maturity. A refusal says why it serves only to look at the quotes, and not to fit them.
[<NoEquality; NoComparison>]
type Choice = { Zero: float -> float; Warnings: string list; Refusal: System.FormattableString option }

/// The curve that parity gives, its standard error, and the maturity at which it is surest.
[<NoEquality; NoComparison>]
type private Parity = { Curve: float -> float; Error: float; Surest: float }

let private using (zero: float -> float) (warnings: string list) : Choice =
    { Zero = zero; Warnings = warnings; Refusal = None }

let private refused (zero: float -> float) (reason: System.FormattableString) : Choice =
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

/// The rate less the dividends, from each expiry's years and forward. The spot may be stale, so it counts only where
/// the forwards alone span too little.
let private byGrowth (chain: RawChain) (forwards: (float * float)[]) : float option =
    let spot = Option.orElse chain.HeaderSpot chain.KnownSpot |> Option.map (fun spot -> 0.0, spot)

    let growth (start: float, first: float) =
        let (finish, last), drops = Array.last forwards, Plausibility.dropsBefore chain.Dividends first

        Some((log (last / first) + drops finish - drops start) / (finish - start) + chain.DividendYield)
        |> Option.filter (fun rate -> finish - start >= ShortestGrowth && rate > -0.01 && rate < 0.2)

    Array.tryHead forwards
    |> Option.bind (fun first -> List.tryPick growth (first :: Option.toList spot))

let private describe (parity: Parity) : string =
    say $"{100.0 * parity.Curve parity.Surest:F1}%% ± {200.0 * parity.Error:F1}"

let private usingGrowth (reason: string) (growth: float) : Choice =
    using
        (fun _ -> growth)
        [
            say
                $"{reason}, so the growth of the forwards is used, {100.0 * growth:F2}%%. That misses any dividends; give the rate (--rate) if you know it."
        ]

let private withoutQuoted (growth: float option) (parity: Parity) : Choice =
    let ask = "give the rate (--rate)"

    match growth with
    | _ when parity.Error <= PoorRate -> using parity.Curve []
    | _ when parity.Error <= UselessRate ->
        using
            parity.Curve
            [
                say $"The rate is poorly determined by these quotes, as {describe parity}; {ask} if you know it."
            ]
    | Some growth -> usingGrowth $"Put-call parity gives the rate only as {describe parity}" growth
    | None ->
        refused
            (fun _ -> 0.0)
            $"Put-call parity gives the rate only as {describe parity}, which is too noisy to build a curve on; {ask}."

/// The file's rates stand unless parity clearly shows others. Parity also says whether they are in percent.
let private withQuoted
    (chain: RawChain)
    (american: bool)
    (quoted: float -> float)
    (growth: float option)
    (parity: Parity option)
    : Choice =
    let readings = quoted :: (if chain.QuotedMayBePercent then [ quoted >> (*) 0.01 ] else [])

    let ambiguous (at: float) =
        refused
            quoted
            $"The file's rate {quoted at:G6} may be in percent or a fraction, and put-call parity does not show which; say so with --rate-unit percent or --rate-unit fraction, or give --rate."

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
        | _ -> withoutQuoted growth parity

/// `estimates` are those of parity, and `forwards` each expiry's years and forward, under the chain's style of exercise.
let choose
    (chain: RawChain)
    (american: bool)
    (slices: Slice[])
    (estimates: RateEstimate[])
    (forwards: (float * float)[])
    : Choice =
    let choice =
        match chain.ZeroRate, chain.QuotedRate, byParity american estimates, byGrowth chain forwards with
        | Some known, _, _, _ -> using known.Invoke []
        | None, Some quoted, parity, growth -> withQuoted chain american quoted.Invoke growth parity
        | None, None, Some parity, growth -> withoutQuoted growth parity
        | None, None, None, Some growth -> usingGrowth "Nothing gives the interest rate" growth
        | None, None, None, None ->
            using
                (fun _ -> 0.0)
                [
                    "Nothing gives the interest rate, so it is assumed to be 0; give the rate (--rate) if you know it."
                ]

    if slices |> Array.forall (fun slice -> slice.StatedDiscount > 0.0) then
        using choice.Zero []
    else
        choice
