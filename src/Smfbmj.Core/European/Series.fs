namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// The terms of a mixture, with the weights one place to the right.
[<Struct; NoEquality; NoComparison>]
type private MixtureTerms =
    {
        Cash: float[]
        Shares: float[]
        Deviations: float[]
        Inverses: float[]
        Count: int
        Growth: float
    }

module private MixtureLanes =
    open Registers

    /// `moneyness` is that of the first term.
    /// The weighted densities at d1 and d2 are equal, so one exponential serves both.
    let inline private legsOn
        (zero: ^V)
        (terms: inref<MixtureTerms>)
        (sign: float)
        (moneyness: float)
        (share: float)
        (strike: float)
        : struct (float * float) =
        let mutable shares = zero
        let mutable cash = zero
        let mutable jumps: ^V = load laneNumbers 0
        let mutable i = 0

        while i < terms.Count do
            let deviation = load terms.Deviations i

            let d2 =
                (madd jumps (splat terms.Growth) (splat moneyness) *. load terms.Inverses i -. deviation *. splat 0.5)
                *. splat sign

            let paid = load terms.Cash (i + 1) *. splat strike
            let density = paid *. NormalLanes.density d2
            cash <- cash +. NormalLanes.weightedCdf d2 paid density

            shares <-
                shares
                +. NormalLanes.weightedCdf
                    (madd deviation (splat sign) d2)
                    (load terms.Shares (i + 1) *. splat share)
                    density

            jumps <- jumps +. splat (float (width zero))
            i <- i + width zero

        struct (total (shares -. cash), total (shares +. cash))

    /// The value of the shares that change hands less that of the cash, and their sum.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    let legs
        (terms: inref<MixtureTerms>)
        (sign: float)
        (moneyness: float)
        (share: float)
        (strike: float)
        : struct (float * float) =
        if isWide () then
            legsOn Pack.Zero &terms sign moneyness share strike
        else
            legsOn Native.Zero &terms sign moneyness share strike

/// Merton's Poisson mixture of Black prices, with the process's variance. The lanes hold the numbers of jumps.
/// A workspace: `Set` prepares an expiry for any number of strikes, and allocates only to grow.
[<Sealed>]
type internal Series() =
    static let inverseFactorials: float[] = Array.scan (/) 1.0 [| 1.0 .. 63.0 |]

    // Weights sit one place to the right, so that each has its predecessor, which its derivative needs.
    let mutable cashWeights: float[] = Array.zeroCreate 72
    let mutable shareWeights: float[] = Array.zeroCreate 72
    let mutable deviations: float[] = Array.zeroCreate 72
    let mutable inverseDeviations: float[] = Array.zeroCreate 72
    let mutable first = 0
    let mutable terms = 0
    let mutable law = Jumps.none
    let mutable kappa = 0.0
    let mutable growth = 0.0
    let mutable jumpVariance = 0.0
    let mutable drift = 0.0
    let mutable discount = 0.0
    let mutable shareDiscount = 0.0
    let mutable rounding = 0.0

    /// mean^n/n!, eight at a time, for a mean small enough not to overflow. Returns their sum.
    let fillFromZero (weights: float[]) (mean: float) =
        let squared = mean * mean
        let fourth, table = squared * squared, inverseFactorials
        let low = Vector256.Create(1.0, mean, squared, squared * mean)
        let mutable powers = Vector512.Create(low, low * fourth)
        let mutable total = Pack.Zero

        for i in 0..Lanes .. terms - 1 do
            store weights (i + 1) (powers * load table i)
            total <- madd powers (load table i) total
            powers <- powers * (fourth * fourth)

        Registers.total total

    /// The same up to a factor, outward from the mode, for any mean.
    let fillFromMode (weights: float[]) (mean: float) =
        let mode = int mean - first
        let mutable weight = 1.0
        let mutable total = 1.0
        weights[mode + 1] <- 1.0

        for i in mode + 1 .. terms - 1 do
            weight <- if weight < 1e-200 then 0.0 else weight * (mean / float (first + i))
            weights[i + 1] <- weight
            total <- total + weight

        weight <- 1.0

        for i in mode - 1 .. -1 .. 0 do
            weight <- if weight < 1e-200 then 0.0 else weight * (float (first + i + 1) / mean)
            weights[i + 1] <- weight
            total <- total + weight

        total

    let fillPoisson (weights: float[]) (mean: float) =
        let share =
            1.0
            / (if terms <= inverseFactorials.Length && first = 0 then
                   fillFromZero weights mean
               else
                   fillFromMode weights mean)

        for i in 1..Lanes..terms do
            store weights i (load weights i * share)

    /// How far from its mean a Poisson weight falls below 1e-16.
    let reach (mean: float) =
        if mean < 0.035 then 7.0
        elif mean < 0.7 then 15.0
        elif mean < 1.99 then 22.0
        else 8.6 * sqrt mean + 12.0

    let counts (i: int) : Pack =
        Vector512.CreateSequence(float (first + i), 1.0)

    /// d2 of the terms from i on.
    let standardised (moneyness: float) (i: int) : Pack =
        madd (counts i) (splat growth) (splat moneyness) * load inverseDeviations i
        - load deviations i * 0.5

    member _.Set(model: Model, market: Market, maturity: float) : unit =
        if not (obj.ReferenceEquals(law, model.Law)) then
            law <- model.Law
            kappa <- Jumps.kappa law
            growth <- Jumps.cumulant law 1.0

            match law with
            | NormalJumps(_, volatility) -> jumpVariance <- square volatility
            | KouJumps _ -> jumpVariance <- 0.0

        let mean = model.Intensity.Integral maturity
        let shareMean = mean * (1.0 + kappa)
        let least, most = min mean shareMean, max mean shareMean
        first <- if least < 80.0 then 0 else int (max 0.0 (least - reach least))
        terms <- padded (int (most + reach most) + 1 - first)

        if terms + Lanes > deviations.Length then
            cashWeights <- Array.zeroCreate (2 * terms)
            shareWeights <- Array.zeroCreate (2 * terms)
            deviations <- Array.zeroCreate (2 * terms)
            inverseDeviations <- Array.zeroCreate (2 * terms)

        fillPoisson cashWeights mean
        fillPoisson shareWeights shareMean
        let variance = max 1e-120 (Gaussian.variance model maturity)

        for i in 0..Lanes .. terms - 1 do
            let deviation = Vector512.Sqrt(madd (counts i) (splat jumpVariance) (splat variance))
            store deviations i deviation
            store inverseDeviations i (splat 1.0 / deviation)

        let rate, dividend = market.Rate.To maturity, market.Yield.To maturity
        drift <- (rate - dividend) * maturity - mean * kappa
        discount <- exp (-rate * maturity)
        shareDiscount <- exp (-dividend * maturity)
        rounding <- Roundoff * (12.0 + 0.25 * sqrt most + (abs rate + abs dividend) * maturity)

    /// A digital's price and its error. It also feels the rounding of its moneyness, through its density.
    member private _.Digital(sign: float, moneyness: float) : struct (float * float) =
        let mutable exercised = Pack.Zero
        let mutable slope = Pack.Zero

        for i in 0..Lanes .. terms - 1 do
            let d2 = standardised moneyness i * sign
            let density = Normal.densities d2
            exercised <- madd (load cashWeights (i + 1)) (Normal.cdfs d2 density) exercised
            slope <- madd (load cashWeights (i + 1)) (density * load inverseDeviations i) slope

        let price, shift =
            discount * Registers.total exercised, Roundoff * (1.0 + 2.0 * abs moneyness + 4.0 * abs drift)

        struct (price, rounding * (price + 0.01) + discount * min 1.0 (shift * Registers.total slope))

    /// A call's or put's price and its error.
    member private _.Vanilla(sign: float, moneyness: float, spot: float, strike: float) : struct (float * float) =
        let mixture =
            {
                Cash = cashWeights
                Shares = shareWeights
                Deviations = deviations
                Inverses = inverseDeviations
                Count = terms
                Growth = growth
            }

        let struct (net, gross) =
            MixtureLanes.legs
                &mixture
                sign
                (moneyness + float first * growth)
                (spot * shareDiscount)
                (strike * discount)

        struct (max 0.0 (sign * net), rounding * (gross + 0.01 * spot))

    /// The logarithm of the forward with no jumps over the strike.
    member _.Moneyness(contract: OptionTerms, spot: float) : float = log (spot / contract.Strike) + drift

    /// The price and its error, which is all rounding.
    member this.Price(contract: OptionTerms, spot: float, moneyness: float) : struct (float * float) =
        if contract.Digital then
            this.Digital(contract.Sign, moneyness)
        else
            this.Vanilla(contract.Sign, moneyness, spot, contract.Strike)

    /// The derivatives. Each term is a function U of its log forward y and its variance, and U_v = (U_yy − U_y)/2.
    member this.Risk(expiry: Expiry, contract: OptionTerms, spot: float) : Risk =
        let moneyness, sign = this.Moneyness(contract, spot), contract.Sign
        let share, strike = sign * spot * shareDiscount, sign * contract.Strike * discount
        let mutable value, oneMoreJump, slope, slopeByCount = Pack.Zero, Pack.Zero, Pack.Zero, Pack.Zero
        let mutable bend, bendByCount, bendSlope = Pack.Zero, Pack.Zero, Pack.Zero

        for i in 0..Lanes .. terms - 1 do
            let weight, inverse = load cashWeights (i + 1), load inverseDeviations i
            let d2 = standardised moneyness i
            let d1 = d2 + load deviations i
            let density = Normal.densities d2
            let exercised = Normal.cdfs (d2 * sign) density
            let mutable termSlope = Pack.Zero
            let mutable termBend = Pack.Zero

            if contract.Digital then
                termSlope <- weight * density * inverse * (sign * discount)
                termBend <- -termSlope * d1 * inverse
                value <- value + weight * exercised * discount
                oneMoreJump <- oneMoreJump + load cashWeights i * exercised * discount
                bendSlope <- bendSlope + (termSlope * d1 * d2 - termSlope) * inverse * inverse
            else
                let delivered = Normal.cdfs (d1 * sign) (Normal.densities d1) * share
                termSlope <- load shareWeights (i + 1) * delivered
                termBend <- weight * density * inverse * abs strike
                value <- value + termSlope - weight * exercised * strike

                oneMoreJump <-
                    oneMoreJump + load shareWeights i * delivered * (1.0 + kappa)
                    - load cashWeights i * exercised * strike

                bendSlope <- bendSlope - termBend * d2 * inverse

            slope <- slope + termSlope
            slopeByCount <- madd termSlope (counts i) slopeByCount
            bend <- bend + termBend
            bendByCount <- madd termBend (counts i) bendByCount

        let price, halfVariance = Vector512.Sum value, expiry.Diffusion * expiry.Clock
        let byCount, byJumpVolatility = Vector512.Sum slopeByCount, sqrt jumpVariance
        let byVolatility = byJumpVolatility * (byCount + Vector512.Sum bendByCount)

        {
            PresentValue =
                (Jumps.withPartials price byCount byVolatility 0.0)
                    .Following(Vector512.Sum slope, expiry.Carry * expiry.Clock)
                    .Following(Vector512.Sum bend, halfVariance)
                    .Following(Vector512.Sum oneMoreJump - price, expiry.Intensity * expiry.Clock)
                    .Following(-price, expiry.Rate * expiry.Clock)
            Delta = Vector512.Sum slope / spot
            Gamma = Vector512.Sum bend / spot / spot
            Vanna = Vector512.Sum bendSlope / spot * halfVariance.By Input.Sigma0
        }
