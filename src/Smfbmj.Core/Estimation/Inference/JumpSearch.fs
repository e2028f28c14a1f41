/// Finds whether a series has jumps, and their law. Where volatility clusters, a move is judged against that of its
/// own time: otherwise every storm would be taken for jumps.
module internal Smfbmj.Core.JumpSearch

open MathNet.Numerics.Statistics

/// The gain in log-likelihood that counts as jumps. One series in twenty or fewer without any gains so much.
[<Literal>]
let private Convincing = 4.5

[<NoEquality; NoComparison>]
type Found =
    {
        /// With the local scales, if volatility clusters.
        Likelihood: Likelihood
        Best: Peak
        /// From every start. Many small jumps and a few large ones can be peaks apart.
        Peaks: Peak[]
        HasJumps: bool
        Clusters: bool
    }

let standardised (returns: Returns) (guess: Guess) : float[] =
    Forecasts.all returns guess |> Array.map (fun one -> one.Surprise / sqrt one.Variance)

/// Takes the surprises beyond so many robust deviations for the jumps, and the others for the Gaussian part.
let private startBeyond (likelihood: Likelihood) (calm: Guess) (forecasts: Forecast[]) (threshold: float) : Guess =
    let returns = likelihood.Returns
    let sizes = Array.map2 (fun one scale -> abs one.Surprise / sqrt (one.Variance * scale)) forecasts returns.Scales
    let robust = max 0.05 (Statistics.Median sizes / 0.6745)
    let least = min (threshold * robust) (Array.max sizes)

    let jumps =
        Array.zip forecasts sizes
        |> Array.filter (fun (_, size) -> size >= least)
        |> Array.map (fst >> _.Surprise)

    let size = Array.averageBy abs jumps

    let law =
        if calm.Kou then
            [
                0.2 + 0.6 * Array.averageBy (fun jump -> if jump > 0.0 then 1.0 else 0.0) jumps
                1.0 / size
                1.0 / size
            ]
        else
            [ Array.average jumps; max (0.3 * size) (Statistics.PopulationStandardDeviation jumps) ]

    [
        Estimand.Sigma0, robust * calm[Estimand.Sigma0]
        Estimand.SigmaH, robust * calm[Estimand.SigmaH]
        Estimand.Intensity, float jumps.Length / returns.Years
        yield! List.zip (Estimands.ofLaw calm.Kou) law
    ]
    |> List.filter (fst >> likelihood.Frees)
    |> calm.With

/// The best guess without jumps, and the peaks with them. `start` has the values of what is fixed.
let private both (control: Control) (likelihood: Likelihood) (start: Guess) : Peak * Peak[] =
    let plain = likelihood.Holding(Estimands.ofJumps start.Kou)

    let climbs (own: Likelihood) (starts: Guess[]) =
        Controls.map control (Ascent.climb own Profiles.Precision) starts

    let sides (guess: Guess) =
        [| 0.25; 0.75 |] |> Array.map (fun hurst -> Profiles.shared likelihood hurst 0.3 guess)

    let calm = Ascent.highest (climbs plain (sides (start.With [ Estimand.Intensity, 0.0 ])))

    if start[Estimand.Intensity] = 0.0 then
        calm, [| calm |]
    else
        let forecasts = Forecasts.all likelihood.Returns calm.Guess
        let resumed = calm.Guess.With [ Estimand.Intensity, start[Estimand.Intensity] ]
        let first = climbs likelihood ([| 2.5; 3.5; 5.0 |] |> Array.map (startBeyond likelihood resumed forecasts))
        // Jumps may have hidden the memory from the first search.
        calm, Array.append first (climbs likelihood (sides (Ascent.highest first).Guess))

let run (control: Control) (likelihood: Likelihood) (start: Guess) : Found =
    let even = both control likelihood start
    let surprises = standardised likelihood.Returns (Ascent.highest (snd even)).Guess
    let clusters, seeksJumps = Clustering.isPresent surprises, start[Estimand.Intensity] > 0.0

    let local, (calm, peaks) =
        if clusters && seeksJumps then
            let local =
                { likelihood with
                    Returns = { likelihood.Returns with Scales = Clustering.localScales surprises }
                    Free = likelihood.Free @ [ Estimand.Wobble; Estimand.Lean ]
                }

            local, both control local (start.With [ Estimand.Wobble, 0.1 ])
        else
            likelihood, even

    let jumping = Ascent.highest peaks

    {
        Likelihood = local
        Best = jumping
        Peaks = peaks
        HasJumps =
            seeksJumps
            && (not (likelihood.Frees Estimand.Intensity) || jumping.Height - calm.Height > Convincing)
        Clusters = clusters
    }

/// The returns less the jumps that they probably hold, and with the growth of those put back.
let withoutJumps (found: Found) : Returns =
    let returns, guess = found.Likelihood.Returns, found.Best.Guess
    let forecasts, growth = Forecasts.all returns guess, guess.JumpGrowth * returns.Step

    let moves =
        forecasts
        |> Array.mapi (fun i one -> returns.Moves[i] - one.Surprise + one.Gaussian + growth * float returns.Spans[i])

    { Returns.Of(moves, returns.Spans, returns.Step) with
        PosteriorVariances = forecasts |> Array.map _.PosteriorVariance
    }
