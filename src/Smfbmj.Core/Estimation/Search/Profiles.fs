/// The profile likelihood: the best that the other estimands can do while one is held.
module internal Smfbmj.Core.Profiles

/// Of a log-likelihood that is only compared with a threshold.
[<Literal>]
let Precision = 2e-3

/// The 95% point of χ² with one degree of freedom, halved.
[<Literal>]
let Drop = 1.9207

let at (likelihood: Likelihood) (estimand: Estimand) (value: float) (start: ParameterVector) : Maximum =
    Maximisation.maximise (likelihood.Holding [ estimand ]) Precision (start.With [ estimand, value ])

/// The same variance of a step, with this share of it from a memory of this index, as far as what is free allows.
let shared (likelihood: Likelihood) (hurst: float) (share: float) (candidate: ParameterVector) : ParameterVector =
    let step = likelihood.Returns.Step
    let variance = candidate.StepVariance step
    let hurst = if likelihood.Frees Estimand.Hurst then hurst else candidate[Estimand.Hurst]

    [
        Estimand.Hurst, hurst
        Estimand.Sigma0, sqrt ((1.0 - share) * variance / step)
        Estimand.SigmaH, sqrt (share * variance / step ** (2.0 * hurst))
    ]
    |> List.filter (fst >> likelihood.Frees)
    |> candidate.With

/// Over the whole range of H, since the likelihood can have a peak on each side of ½.
let overHurst (control: Control) (likelihood: Likelihood) (start: ParameterVector) : Maximum[] =
    [| 1..19 |]
    |> Controls.map control (fun index ->
        let hurst = float index / 20.0
        at likelihood Estimand.Hurst hurst (shared likelihood hurst 0.3 start))

/// Walks from a peak that is above `floor` toward one end of an estimand's range, to where the profile falls below it.
/// The root of the fall from `top` is nearly straight, so secants find that in a few maximiseEach.
let private edge
    (likelihood: Likelihood)
    (top: float, floor: float)
    (estimand: Estimand)
    (side: float)
    (start: Maximum)
    : float * bool =
    let coordinates, hurst = likelihood.Coordinates, start.Parameters[Estimand.Hurst]

    let encode (value: float) =
        side * coordinates.Encode(hurst, estimand, value)

    let decode (x: float) =
        coordinates.Decode(hurst, estimand, side * x)

    let limit = coordinates.Range estimand |> if side < 0.0 then fst else snd

    let depth (peak: Maximum) =
        sqrt (max 0.0 (top - peak.LogLikelihood)) / sqrt (top - floor)

    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec walk (inside: float * Maximum) (outside: (float * float) option) (x: float) (left: int) (sure: bool) =
        let x = min x (encode limit)
        let peak = at likelihood estimand (decode x) (snd inside).Parameters
        let sure, before = sure && (peak.Converged || depth peak < 1.0), depth (snd inside)
        let nearest, beyond = if depth peak < 1.0 then (x, peak), outside else inside, Some(x, depth peak)

        match beyond with
        | None when x = encode limit -> limit, sure
        | _ when abs (depth peak - 1.0) < 0.02 -> decode x, sure
        | None ->
            let reach = clamp 0.1 6.0 ((1.0 - depth peak) / max 1e-9 (depth peak - before))
            if left = 0 then limit, sure else walk nearest None (x + reach * (x - fst inside)) (left - 1) sure
        | Some(far, _) when left = 0 -> decode far, sure
        | Some(far, deep) ->
            let share = clamp 0.1 0.9 ((1.0 - depth (snd nearest)) / (deep - depth (snd nearest)))
            walk nearest beyond (fst nearest + share * (far - fst nearest)) (left - 1) sure

    let from = encode start.Parameters[estimand]

    let first =
        if estimand >= Estimand.Intensity then 0.3
        elif estimand = Estimand.Hurst then 0.02
        else 0.1

    if from >= encode limit then limit, true else walk (from, start) None (from + first) 20 true

/// One end of an estimand's interval, and whether every maximise that bounds it converged. `known` are peaks found so far,
/// the best among them; the walk starts from the furthest that is high enough on each side of H = ½.
let bound (likelihood: Likelihood) (drop: float) (known: Maximum[]) (estimand: Estimand) (side: float) : float * bool =
    let top = (Maximisation.highest known).LogLikelihood

    let ends, sure =
        known
        |> Array.filter (fun peak -> peak.LogLikelihood > top - drop)
        |> Array.groupBy (fun peak -> peak.Parameters[Estimand.Hurst] > 0.5)
        |> Array.map (fun (_, peaks) ->
            peaks
            |> Array.maxBy (fun peak -> side * peak.Parameters[estimand])
            |> edge likelihood (top, top - drop) estimand side)
        |> Array.unzip

    ends |> Array.maxBy ((*) side), Array.forall id sure
