/// 95% intervals from the profile likelihood, widened for what the likelihood leaves out.
module internal Smfbmj.Core.Intervals

/// The fit of the Gaussian part.
[<NoEquality; NoComparison>]
type FittedLikelihood = { Likelihood: Likelihood; Maximum: Maximum; Profile: Maximum[]; ShowsMemory: bool }

[<NoEquality; NoComparison>]
type Intervals = { Low: ParameterVector; High: ParameterVector; Drop: float; Converged: bool }

let private isMemory (estimand: Estimand) : bool =
    estimand = Estimand.Sigma0 || estimand = Estimand.SigmaH || estimand = Estimand.Hurst

/// Points of the ridge that are known. At H = ½ any split of the variance is as likely as any other.
let private ridge (fitted: FittedLikelihood) : Maximum[] =
    let likelihood = fitted.Likelihood

    [|
        fitted.Maximum
        for peak in fitted.Profile do
            peak

            if
                peak.Parameters[Estimand.Hurst] = 0.5
                && likelihood.Frees Estimand.Sigma0
                && likelihood.Frees Estimand.SigmaH
            then
                for share in [ 0.0; 1.0 ] do
                    { peak with Parameters = Profiles.shared likelihood 0.5 share peak.Parameters }
    |]

/// Where the test finds no memory, the interval for σ0 takes in all that it would be with none.
let private mostWithoutMemory (fitted: FittedLikelihood) : float =
    let plain = fitted.Likelihood.Holding [ Estimand.SigmaH; Estimand.Hurst ]

    let peak =
        Maximisation.maximise
            plain
            Profiles.Precision
            (Profiles.shared fitted.Likelihood 0.5 0.0 fitted.Maximum.Parameters)

    fst (Profiles.bound plain Profiles.Drop [| peak |] Estimand.Sigma0 1.0)

/// `best` has the estimates, and is the interval of whatever was fixed.
let find (control: Control) (fitted: FittedLikelihood) (jumps: JumpSearch.Found) (best: ParameterVector) : Intervals =
    let likelihood, returns = fitted.Likelihood, fitted.Likelihood.Returns
    let forecasts = Forecasts.all returns fitted.Maximum.Parameters

    let drop =
        Profiles.Drop
        * MemoryTest.inflation (forecasts |> Array.map (fun one -> one.Gaussian / sqrt one.Variance))

    let levelDoubt =
        Array.map2
            (fun one posteriorVariance -> (square one.Gaussian + posteriorVariance) / one.Variance)
            forecasts
            returns.PosteriorVariances
        |> fun squares -> if jumps.Clusters then Clustering.levelDoubt squares else 0.0

    // The χ² law needs many jumps. This is about Bartlett's correction for the variance of a normal sample.
    // In a storm the law of the other returns is only approximate, and their tails can pass for small jumps.
    let jumpDrop =
        let seen = Forecasts.all jumps.Likelihood.Returns jumps.Best.Parameters |> Array.sumBy (_.JumpChance >> square)
        Profiles.Drop * ((if jumps.Clusters then 2.0 else 1.0) + 2.0 / max 2.0 seen)

    let ofJump (estimand: Estimand) (side: float) =
        let least, most = likelihood.Coordinates.Range estimand

        let value, sure =
            if jumps.HasJumps || (estimand = Estimand.Intensity && side > 0.0) then
                Profiles.bound jumps.Likelihood jumpDrop (Array.append [| jumps.Best |] jumps.Peaks) estimand side
            else
                (if side < 0.0 then least else most), true

        // The search stops short of 0 and 1, where nothing differs.
        match estimand with
        | Estimand.Intensity when value = least -> 0.0, sure
        | Estimand.SecondJump when value = least && not best.Kou -> 0.0, sure
        | Estimand.FirstJump when best.Kou && (value = least || value = most) -> round value, sure
        | _ -> value, sure

    let ofGaussian (estimand: Estimand) (side: float) =
        let centre, (least, most) = best[estimand], likelihood.Coordinates.Range estimand

        let value, sure =
            Profiles.bound likelihood (if isMemory estimand then drop else Profiles.Drop) (ridge fitted) estimand side

        let further (near: float) (extra: float) =
            side * sqrt (square near + square extra)

        match estimand with
        | Estimand.Growth when jumps.HasJumps && jumps.Clusters ->
            centre
            + further
                (value - centre)
                (1.96 * sqrt (best[Estimand.Intensity] * Jumps.meanSquare best.Law / returns.Years)),
            sure
        | Estimand.Growth -> value, sure
        | Estimand.Hurst when not fitted.ShowsMemory && likelihood.Frees Estimand.SigmaH ->
            (if side < 0.0 then least else most), true
        | Estimand.Hurst -> value, sure
        | Estimand.SigmaH when not fitted.ShowsMemory && side < 0.0 && likelihood.Frees Estimand.Sigma0 -> 0.0, true
        | Estimand.Sigma0 when not fitted.ShowsMemory && side > 0.0 && likelihood.Frees Estimand.SigmaH ->
            max value (mostWithoutMemory fitted) * exp levelDoubt, sure
        | _ -> value * exp (side * levelDoubt), sure

    let sought =
        List.filter likelihood.Frees Estimands.gaussian
        @ List.filter jumps.Likelihood.Frees (Estimands.ofJumps best.Kou)

    let ends, gate, finished = List.allPairs sought [ -1.0; 1.0 ] |> List.toArray, obj (), ref 0

    let values, sure =
        ends
        |> Controls.map control (fun (estimand, side) ->
            let value, sure = (if estimand >= Estimand.Intensity then ofJump else ofGaussian) estimand side

            lock gate (fun () ->
                finished.Value <- finished.Value + 1
                control.Report.Invoke(float finished.Value / float ends.Length))

            (estimand, side * max (side * value) (side * best[estimand])), sure)
        |> Array.unzip

    let on (side: float) =
        best.With(values |> Array.indexed |> Array.filter (fun (i, _) -> snd ends[i] = side) |> Array.map snd)

    { Low = on -1.0; High = on 1.0; Drop = drop; Converged = Array.forall id sure }
