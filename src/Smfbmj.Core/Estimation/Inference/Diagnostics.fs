namespace Smfbmj.Core

/// What a reader should know of an estimate. The façade puts it in words.
type internal Diagnostics =
    {
        /// The volatility of one step's Gaussian part, a year, if the data cannot say how σ0 and σH share it.
        JointVolatility: float option
        /// How many returns are 0, if they are too many for real prices.
        StaleReturns: int option
        /// The size of the model's returns over the data's, if they are far apart.
        SizeRatio: float option
        IsIntensityAtLimit: bool
        IsHurstAtLimit: bool
    }

module internal Diagnoses =
    /// An interval whose ends are further apart than this ratio leaves even the size of a volatility open.
    [<Literal>]
    let private WidestInterval = 4.0

    /// A liquid price repeats far less often than this share of the time.
    [<Literal>]
    let private MostStale = 0.1

    /// A search ends this close to a limit that it is pressed against, as a share of it.
    [<Literal>]
    let private AtLimit = 2e-3

    let find (returns: Returns) (best: ParameterVector) (low: ParameterVector, high: ParameterVector) : Diagnostics =
        let step, stale = returns.Step, returns.Moves |> Array.filter ((=) 0.0) |> Array.length

        let model =
            { Parameters.plain with
                Dynamics = Process
                Sigma0 = Piecewise.Flat best[Estimand.Sigma0]
                SigmaH = best[Estimand.SigmaH]
                Hurst = best[Estimand.Hurst]
            }

        let variance = Gaussian.variance model step + best[Estimand.Intensity] * Jumps.meanSquare best.Law * step
        let ratio = sqrt (variance * float returns.Steps / Array.sumBy square returns.Moves)

        let isWide (estimand: Estimand) =
            WidestInterval * low[estimand] < high[estimand]

        {
            JointVolatility =
                if isWide Estimand.Sigma0 || isWide Estimand.SigmaH then
                    Some(sqrt (best.StepVariance step / step))
                else
                    None
            StaleReturns = if float stale > MostStale * float returns.Count then Some stale else None
            SizeRatio = if ratio < 0.5 || ratio > 2.0 then Some ratio else None
            IsIntensityAtLimit = best[Estimand.Intensity] * step > (1.0 - AtLimit) * Estimands.MostJumpsInStep
            IsHurstAtLimit = best[Estimand.Hurst] < (1.0 + AtLimit) * Estimands.LeastHurst
        }
