/// Estimates the physical law from log returns: first the jumps, then the Gaussian part, then how sure each is.
module internal Smfbmj.Core.HistoryFit

[<NoEquality; NoComparison>]
type Request = { Returns: Returns; Kou: bool; Fixed: (Estimand * float)[]; Seed: uint64 }

[<NoEquality; NoComparison>]
type Result =
    {
        Best: ParameterVector
        /// The ends of the 95% intervals.
        Low: ParameterVector
        High: ParameterVector
        LogLikelihood: float
        MemoryPValue: float
        /// Each H with the fall of the profile log-likelihood from its peak. Empty if H was not sought.
        Profile: (float * float)[]
        /// The fall at which an interval for the memory ends.
        Drop: float
        JumpChances: float[]
        Clusters: bool
        Diagnostics: Diagnostics
        Converged: bool
    }

/// A start with the fixed values, and the likelihood in all the rest that then matters.
let private setUp (control: Control) (request: Request) : ParameterVector * Likelihood =
    let returns, coordinates = request.Returns, Coordinates(request.Returns, request.Kou)
    let volatility, rate = coordinates.Deviation / sqrt returns.Step, max 2.0 (0.5 / coordinates.Deviation)

    let start =
        { Kou = request.Kou; Values = Array.zeroCreate (int Estimand.Skew + 1) }
            .With(
                [
                    Estimand.Growth, Array.sum returns.Moves / returns.Years + 0.5 * square volatility
                    Estimand.Sigma0, volatility
                    Estimand.Hurst, 0.5
                    Estimand.Intensity, 1.0
                    if request.Kou then
                        yield! List.zip (Estimands.ofLaw true) [ 0.5; rate; rate ]
                ]
            )

    let isOff (estimand: Estimand) =
        Array.contains (estimand, 0.0) request.Fixed

    let held =
        [
            yield! Array.map fst request.Fixed
            if isOff Estimand.SigmaH then
                Estimand.Hurst
            if isOff Estimand.Intensity then
                yield! Estimands.ofLaw request.Kou
        ]

    let likelihood =
        {
            Returns = returns
            Coordinates = coordinates
            Free = Estimands.gaussian @ Estimands.ofJumps request.Kou |> List.except held
            Spacing = MemoryKernel.Coarse
            Cancellation = control.Cancellation
        }

    // With σ0 fixed, the variance that is shared out at the start has to be the memory's.
    (start.With
        [
            if isOff Estimand.Sigma0 then
                Estimand.SigmaH, volatility
        ])
        .With
        request.Fixed,
    likelihood

/// Under no memory, with the jumps taken out.
let private testMemory (control: Control) (request: Request) (returns: Returns) (candidate: ParameterVector) : float =
    let brownian = sqrt (candidate.StepVariance returns.Step / returns.Step)
    let hursts = request.Fixed |> Array.filter (fst >> (=) Estimand.Hurst) |> Array.map snd

    Forecasts.all returns (candidate.With [ Estimand.Sigma0, brownian; Estimand.SigmaH, 0.0 ])
    |> Array.map (fun one -> one.Gaussian / sqrt one.Variance)
    |> MemoryTest.pValue control request.Seed (if hursts.Length = 0 then MemoryTest.usualHursts else hursts)

/// The peak of the likelihood, polished on the fine kernel, and the profile over H.
let private fitted (control: Control) (likelihood: Likelihood) (start: ParameterVector) : Maximum * Maximum[] =
    let profile = if likelihood.Frees Estimand.Hurst then Profiles.overHurst control likelihood start else [||]

    let best =
        Maximisation.highest (Array.append [| Maximisation.maximise likelihood Profiles.Precision start |] profile)

    let rough = Maximisation.maximise likelihood 1e-5 best.Parameters
    let fine = Maximisation.maximise { likelihood with Spacing = MemoryKernel.Fine } 1e-6 rough.Parameters

    // Where the memory adds nothing, all the variance is the Brownian part's.
    let isIdle = fine.Parameters[Estimand.SigmaH] = 0.0 || abs (fine.Parameters[Estimand.Hurst] - 0.5) < 1e-4
    let canMove = likelihood.Frees Estimand.Sigma0 && likelihood.Frees Estimand.SigmaH
    let candidate = if isIdle && canMove then Profiles.shared likelihood 0.5 0.0 fine.Parameters else fine.Parameters
    { Parameters = candidate; LogLikelihood = rough.LogLikelihood; Converged = fine.Converged }, profile

let run (control: Control) (request: Request) : Result =
    let start, asked = setUp control request
    let found = JumpSearch.run control asked start
    let ofJumps, local = Estimands.ofJumps request.Kou, found.Likelihood
    let isJoint = found.HasJumps && not found.Clusters
    control.Report.Invoke 0.2

    // With local scales the level would be that of a typical day. Without the jumps and the scales it is the mean.
    let likelihood, jumps =
        if isJoint then
            asked, []
        elif found.HasJumps then
            { asked.Holding ofJumps with Returns = JumpSearch.withoutJumps found },
            [ for estimand in ofJumps -> estimand, found.Best.Parameters[estimand] ]
        else
            asked.Holding ofJumps,
            [
                for estimand in ofJumps -> estimand, (if estimand = Estimand.Intensity then 0.0 else start[estimand])
            ]

    let peak, profile =
        fitted
            control
            likelihood
            (found.Best.Parameters.With
                [
                    Estimand.Dispersion, 0.0
                    Estimand.Skew, 0.0
                    if not isJoint then
                        Estimand.Intensity, 0.0
                ])

    let best = peak.Parameters.With jumps
    let judged = if isJoint then peak else found.Best
    control.Report.Invoke 0.4

    let pValue =
        if found.HasJumps then
            testMemory control request local.Returns judged.Parameters
        else
            testMemory control request request.Returns best

    let intervals =
        Intervals.find
            (Controls.within 0.5 0.5 control)
            { Likelihood = likelihood; Maximum = peak; Profile = profile; ShowsMemory = pValue < 0.05 }
            { found with Best = judged }
            best

    {
        Best = best
        Low = intervals.Low
        High = intervals.High
        LogLikelihood = Forecasts.logLikelihood request.Returns best
        MemoryPValue = pValue
        Profile =
            profile
            |> Array.map (fun one -> one.Parameters[Estimand.Hurst], max 0.0 (peak.LogLikelihood - one.LogLikelihood))
        Drop = intervals.Drop
        JumpChances =
            if found.HasJumps then
                Forecasts.all local.Returns judged.Parameters |> Array.map (_.JumpChance >> clamp 0.0 1.0)
            else
                Array.zeroCreate request.Returns.Count
        Clusters = found.Clusters
        Diagnostics = Diagnoses.find request.Returns best (intervals.Low, intervals.High)
        Converged = peak.Converged && (judged.Converged || not found.HasJumps) && intervals.Converged
    }
