namespace Smfbmj.Core

/// A step back in time, between two shares of a period's length.
[<Struct>]
type internal TimeStep = { From: float; Until: float; Implicit: float }

/// A period's part of its leg, which runs back from one date to the last. Steps are equal in a smooth coordinate s.
[<Struct>]
type private Placement = { Grading: int; First: float; Last: float; Share: float }

/// The steps of the θ-scheme in each period of the timeline.
[<Sealed>]
type internal TimeSteps(pde: Pde) =
    /// At order 2 a step is an implicit Euler step over this share of it, then a θ-step with the same implicit length.
    /// Their errors cancel, and unlike Crank-Nicolson the pair damps the ringing that kinks and barriers start.
    [<Literal>]
    let EulerShare = 0.29289321881345254

    let periods, model, american = pde.Timeline.Periods, pde.Expiry.Model, pde.Contract.American
    let hasMemory = model.SigmaH > 0.0 && model.Hurst <> 0.5

    /// The power at which steps shrink toward t = 0: enough to make v smooth, and to damp the noise of early exercise.
    let endGrading =
        if hasMemory then min 24 (int (1.0 / model.Hurst + 0.937)) |> max 2
        elif american then 2
        else 1

    /// The share of the time that is left at s. An exercise boundary moves like √(τ log τ), so for it steps start as s³ does.
    /// With s² the logarithm would leave an error that extrapolation cannot remove.
    let left (grading: int) (s: float) =
        let g = float grading
        pown (1.0 - s) grading * (if american then 1.0 + g * s * (1.0 + 0.5 * (g + 1.0) * s) else 1.0)

    let coordinate (grading: int) (share: float) =
        let mutable low, high = 0.0, 1.0

        for _ in 1 .. (if share > 0.0 && share < 1.0 then 50 else 0) do
            let middle = 0.5 * (low + high)
            if left grading middle > share then low <- middle else high <- middle

        if share >= 1.0 then 0.0 else high

    let place (leg: Period[]) =
        let start, finish = leg[0].Start.Time, (Array.last leg).End.Time
        let graded = start = 0.0 || (hasMemory && finish > 4.0 * start)
        let grading, origin = if graded then endGrading, 0.0 else 1, start

        let at (t: float) =
            coordinate grading ((t - origin) / (finish - origin))

        let extent = at start / float ((grading + 3) / 4)

        // A short period can hold much of the variance or of the jumps, as an earnings day does.
        let shareOf (steps: Piecewise) (accrued: float -> float) (least: float) (period: Period) =
            if steps.Varies then
                (accrued period.End.Time - accrued period.Start.Time) / max least (accrued finish - accrued start)
            else
                0.0

        leg
        |> Array.map (fun period ->
            let first, last = at period.End.Time, at period.Start.Time
            let ofVariance = shareOf model.Sigma0 model.Sigma0.SquareIntegral 1e-4 period
            let ofJumps = shareOf model.Intensity model.Intensity.Integral 1.0 period

            {
                Grading = grading
                First = first
                Last = last
                Share = max ((last - first) / extent) (max ofVariance ofJumps)
            })

    let legs =
        let ends =
            [|
                for i in 0 .. periods.Length - 1 do
                    if periods[i].End.Has ~~~Events.Dividend then
                        i
            |]

        Array.pairwise (Array.append [| -1 |] ends)
        |> Array.map (fun (before, last) -> periods[before + 1 .. last])

    let placements = Array.collect place legs

    member _.Legs: int = legs.Length

    /// The steps of each period, if each leg is to have about so many.
    member _.Share(perLeg: int) : int[] =
        placements
        |> Array.map (fun placement -> max 1 (int (ceil (placement.Share * float perLeg - 1e-9))))

    /// A period's steps, from its end back to its start.
    member _.Of(index: int, count: int) : TimeStep[] =
        let { Grading = grading; First = first; Last = last } = placements[index]
        let top, bottom = left grading first, left grading last

        let time (j: float) =
            if top - bottom > 1e-9 * top then
                max 0.0 ((left grading (first + (last - first) * (j / float count)) - bottom) / (top - bottom))
            else
                1.0 - j / float count

        [|
            if periods[index].Length = 0.0 then
                { From = 1.0; Until = 0.0; Implicit = 1.0 }
            else
                for j in 0.0 .. float (count - 1) do
                    let euler =
                        {
                            From = time j
                            Until = (if j + 1.0 < float count then time (j + 1.0) else 0.0)
                            Implicit = 1.0
                        }

                    if pde.Scheme.TimeOrder = 1 || (american && index = 0 && j = float (count - 1)) then
                        euler
                    else
                        { euler with Until = time (j + EulerShare) }
                        { euler with From = time (j + EulerShare); Implicit = EulerShare / (1.0 - EulerShare) }
        |]
