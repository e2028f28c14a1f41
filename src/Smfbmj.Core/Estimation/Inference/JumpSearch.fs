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
        Best: Maximum
        /// From every start. Many small jumps and a few large ones can be peaks apart.
        Peaks: Maximum[]
        HasJumps: bool
        Clusters: bool
    }

let standardised (returns: Returns) (candidate: ParameterVector) : float[] =
    Forecasts.all returns candidate |> Array.map (fun one -> one.Innovation / sqrt one.Variance)

/// Takes the innovations beyond so many robust deviations for the jumps, and the others for the Gaussian part.
let private startBeyond
    (likelihood: Likelihood)
    (calm: ParameterVector)
    (forecasts: Forecast[])
    (threshold: float)
    : ParameterVector =
    let returns = likelihood.Returns
    let sizes = Array.map2 (fun one scale -> abs one.Innovation / sqrt (one.Variance * scale)) forecasts returns.Scales
    let robust = max 0.05 (Statistics.Median sizes / 0.6745)
    let least = min (threshold * robust) (Array.max sizes)

    let jumps =
        Array.zip forecasts sizes
        |> Array.filter (fun (_, size) -> size >= least)
        |> Array.map (fst >> _.Innovation)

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

/// The best candidate without jumps, and the peaks with them. `start` has the values of what is fixed.
let private both (control: Control) (likelihood: Likelihood) (start: ParameterVector) : Maximum * Maximum[] =
    let plain = likelihood.Holding(Estimands.ofJumps start.Kou)

    let maximiseEach (own: Likelihood) (starts: ParameterVector[]) =
        Controls.map control (Maximisation.maximise own Profiles.Precision) starts

    let sides (candidate: ParameterVector) =
        [| 0.25; 0.75 |] |> Array.map (fun hurst -> Profiles.shared likelihood hurst 0.3 candidate)

    let calm = Maximisation.highest (maximiseEach plain (sides (start.With [ Estimand.Intensity, 0.0 ])))

    if start[Estimand.Intensity] = 0.0 then
        calm, [| calm |]
    else
        let forecasts = Forecasts.all likelihood.Returns calm.Parameters
        let resumed = calm.Parameters.With [ Estimand.Intensity, start[Estimand.Intensity] ]

        let first =
            maximiseEach likelihood ([| 2.5; 3.5; 5.0 |] |> Array.map (startBeyond likelihood resumed forecasts))
        // Jumps may have hidden the memory from the first search.
        calm, Array.append first (maximiseEach likelihood (sides (Maximisation.highest first).Parameters))

let run (control: Control) (likelihood: Likelihood) (start: ParameterVector) : Found =
    let even = both control likelihood start
    let innovations = standardised likelihood.Returns (Maximisation.highest (snd even)).Parameters
    let clusters, seeksJumps = Clustering.isPresent innovations, start[Estimand.Intensity] > 0.0

    let local, (calm, peaks) =
        if clusters && seeksJumps then
            let local =
                { likelihood with
                    Returns = { likelihood.Returns with Scales = Clustering.localScales innovations }
                    Free = likelihood.Free @ [ Estimand.Dispersion; Estimand.Skew ]
                }

            local, both control local (start.With [ Estimand.Dispersion, 0.1 ])
        else
            likelihood, even

    let jumping = Maximisation.highest peaks

    {
        Likelihood = local
        Best = jumping
        Peaks = peaks
        HasJumps =
            seeksJumps
            && (not (likelihood.Frees Estimand.Intensity) || jumping.LogLikelihood - calm.LogLikelihood > Convincing)
        Clusters = clusters
    }

/// The returns less the jumps that they probably hold, and with the growth of those put back.
let withoutJumps (found: Found) : Returns =
    let returns, candidate = found.Likelihood.Returns, found.Best.Parameters
    let forecasts, growth = Forecasts.all returns candidate, candidate.JumpGrowth * returns.Step

    let moves =
        forecasts
        |> Array.mapi (fun i one -> returns.Moves[i] - one.Innovation + one.Gaussian + growth * float returns.Spans[i])

    { Returns.Of(moves, returns.Spans, returns.Step) with
        PosteriorVariances = forecasts |> Array.map _.PosteriorVariance
    }
