namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// What the returns before one foretold of it, and what it then showed.
[<Struct; NoEquality; NoComparison>]
type internal Forecast =
    { Innovation: float; Variance: float; Gaussian: float; PosteriorVariance: float; JumpChance: float }

/// The coefficients of a return that lasts so many steps, by mode of the memory.
[<NoEquality; NoComparison>]
type private SpanCoefficients =
    { Rise: Pack[]; Decay: Pack[]; Source: Pack[]; Variance: Pack; Drift: Pack; Law: StepLaw }

module private Explained =
    open Registers

    let inline private updateOn
        (zero: ^V)
        (explained: Pack[])
        (gain: Pack[])
        (decay: Pack[])
        (rise: Pack[])
        (precision: Pack)
        (overlap: Pack[])
        : unit =
        let mutable precision = precision

        for lane in 0 .. width zero .. Lanes - 1 do
            let gains = &Unsafe.Add(&Unsafe.As<Pack, float>(&gain[0]), lane)
            let decays = &Unsafe.Add(&Unsafe.As<Pack, float>(&decay[0]), lane)
            let rises = &Unsafe.Add(&Unsafe.As<Pack, float>(&rise[0]), lane)
            let overlaps = &Unsafe.Add(&Unsafe.As<Pack, float>(&overlap[0]), lane)

            for i in 0 .. gain.Length - 1 do
                let row = &Unsafe.Add(&Unsafe.As<Pack, float>(&explained[i * (i + 1) / 2]), lane)
                let own = Lanes * i
                let fade, share, added = read &decays own, read &rises own, read &gains own *. read &precision lane
                let mutable sum = zero
                let mutable at = 0

                while at <= own do
                    let entry = madd (read &row at *. fade) (read &decays at) (added *. read &gains at)
                    write &row at entry
                    write &overlaps at (madd entry share (read &overlaps at))
                    sum <- madd entry (read &rises at) sum
                    at <- at + Lanes

                write &overlaps own sum

    /// Fades the lower triangle and adds the gains' outer product. `overlap` gets its product with the coming rise.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let update
        (explained: Pack[])
        (gain: Pack[])
        (decay: Pack[])
        (rise: Pack[])
        (precision: Pack)
        (overlap: Pack[])
        : unit =
        if gain.Length = 0 then ()
        elif isWide () then updateOn Pack.Zero explained gain decay rise precision overlap
        else updateOn Native.Zero explained gain decay rise precision overlap

/// The likelihood of eight candidates at once, as a product of forecasts. As a sum of exponentials the covariance has a
/// Cholesky factor that is found a row at a time, in O(n log² n). A return that may hold a jump tells the forecasts
/// only the mean and variance of its Gaussian part, as in Masreliez's filter. That is exact with no jumps, and with no memory.
[<Sealed>]
type internal Forecaster(returns: Returns, candidates: ParameterVector[], spacing: float) =
    let candidates = Array.init Lanes (fun lane -> candidates[min lane (candidates.Length - 1)])
    let steps, step = returns.Steps, returns.Step
    let kernels = candidates |> Array.map (fun candidate -> MemoryKernel(candidate[Estimand.Hurst], steps, spacing))

    let modes =
        if candidates |> Array.exists (fun candidate -> candidate[Estimand.SigmaH] > 0.0) then
            kernels[0].Modes
        else
            0

    let lanes (read: ParameterVector -> MemoryKernel -> float) =
        load (Array.map2 read candidates kernels) 0

    let memory =
        lanes (fun candidate _ -> square candidate[Estimand.SigmaH] * step ** (2.0 * candidate[Estimand.Hurst]))

    let coefficientsOf (span: int) =
        let years, rise = step * float span, Array.init modes (fun m -> lanes (fun _ kernel -> kernel.Rise(m, span)))

        {
            Rise = rise
            Decay = rise |> Array.map (fun share -> Pack.One - share)
            Source = rise |> Array.mapi (fun m share -> share * memory * lanes (fun _ kernel -> kernel.Weight m))
            Variance =
                lanes (fun candidate _ -> square candidate[Estimand.Sigma0] * years)
                + memory * lanes (fun _ kernel -> kernel.Variogram span)
            Drift = lanes (fun candidate _ -> (candidate[Estimand.Growth] - candidate.JumpGrowth) * years)
            Law = StepLaw(candidates, step, span, exp (-14.0 / spacing))
        }

    let single, longer = coefficientsOf 1, returns.Spans |> Array.filter ((<) 1) |> Array.distinct
    let others = Array.map coefficientsOf longer

    let stride (index: int) =
        if index = returns.Count || returns.Spans[index] = 1 then
            single
        else
            others[System.Array.IndexOf(longer, returns.Spans[index])]

    // By mode: the forecast; the covariance with the log price so far; and e^(−2xt), the mirror image that makes the
    // motion sub-fractional. `explained` is the forecasts' covariance, and `overlap` its product with the coming rise.
    let forecast, withPrice, mirror =
        Array.zeroCreate<Pack> modes, Array.zeroCreate<Pack> modes, Array.create modes Pack.One

    let explained = Array.zeroCreate<Pack>(modes * (modes + 1) / 2)
    let overlap, gain = Array.zeroCreate<Pack> modes, Array.zeroCreate<Pack> modes

    /// The coming return's mean and variance.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Predict(now: SpanCoefficients) : struct (Pack * Pack) =
        let mutable mean = now.Drift
        let mutable own = now.Variance
        let mutable known = Pack.Zero

        for m in 0 .. modes - 1 do
            mean <- madd now.Rise[m] (forecast[m] - withPrice[m]) mean
            own <- own - now.Rise[m] * now.Source[m] * mirror[m]
            known <- madd now.Rise[m] overlap[m] known

        // The log price also loses half of what its variance gains.
        struct (mean - own * 0.5, Vector512.Max(own - known, splat 1e-16))

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Advance(now: SpanCoefficients, news: Pack) : unit =
        for m in 0 .. modes - 1 do
            let decay = now.Decay[m]
            let faded = mirror[m] * decay
            let source = now.Source[m] * (Pack.One - faded)
            gain[m] <- source - decay * overlap[m]
            forecast[m] <- madd gain[m] news (decay * forecast[m])
            withPrice[m] <- madd decay withPrice[m] source
            // The floor keeps the image from becoming subnormal, and slow.
            mirror[m] <- madd faded decay (splat 1e-100)

    /// Runs once. It gives each return's log density in every lane, and fills `forecasts`, unless empty, from the first lane.
    member filter.Run(forecasts: Forecast[]) : Pack[] =
        let logDensities = System.GC.AllocateUninitializedArray<Pack> returns.Count

        for i in 0 .. returns.Count - 1 do
            let now = stride i
            let struct (mean, variance) = filter.Predict now
            let innovation, local = splat returns.Moves[i] - mean, variance * returns.Scales[i]
            let seen = now.Law.Given(innovation, local, returns.PosteriorVariances[i])
            logDensities[i] <- seen.LogDensity
            filter.Advance(now, seen.Gaussian / variance)

            Explained.update
                explained
                gain
                now.Decay
                (stride (i + 1)).Rise
                ((Pack.One - seen.PosteriorVariance / local) / variance)
                overlap

            if forecasts.Length > 0 then
                forecasts[i] <-
                    {
                        Innovation = innovation.ToScalar()
                        Variance = variance.ToScalar()
                        Gaussian = seen.Gaussian.ToScalar()
                        PosteriorVariance = seen.PosteriorVariance.ToScalar()
                        JumpChance = seen.JumpChance.ToScalar()
                    }

        logDensities

module internal Forecasts =
    let all (returns: Returns) (candidate: ParameterVector) : Forecast[] =
        let found = Array.zeroCreate returns.Count
        Forecaster(returns, [| candidate |], MemoryKernel.Coarse).Run found |> ignore
        found

    let logLikelihood (returns: Returns) (candidate: ParameterVector) : float =
        Forecaster(returns, [| candidate |], MemoryKernel.Fine).Run [||] |> Array.sumBy _.ToScalar()
