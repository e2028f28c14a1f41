/// Where a mesh needs its nodes.
module internal Smfbmj.Core.Clusters

/// Near expiry, where the yield is above the rate, the boundary lies this many deviations beyond its start.
[<Literal>]
let private ShallowBoundary = 0.64

/// The width, in deviations, of the layer in which a holder exercises beside a barrier.
[<Literal>]
let private ThinLayer = 0.03

/// A cluster resolves a kink that is within this many of the kink's widths.
[<Literal>]
let private ResolvedWidths = 3.0

/// A slice that accrues less than this share of the deviation gets no finer cluster: it hardly moves the value.
[<Literal>]
let private NarrowestSlice = 0.01

let private beforeDrop (pde: Pde) (amount: float) (x: float) : float =
    log (exp x + amount / pde.Contract.Strike)

/// A kink that needs a node: where exercise, on a date of a knock-out, starts to pay more than the rebate.
let exerciseKink (contract: OptionTerms) : float option =
    let level, monitored = contract.Strike + contract.Sign * contract.Rebate, not contract.Schedule.IsContinuous

    if monitored && not contract.Exercise.IsAtExpiry && level > 0.0 && Options.isCrossed contract level then
        Some(log (level / contract.Strike))
    else
        None

/// A dividend shortly before a date finds that date's kinks still sharp, and carries them to higher prices.
let private carriedKinks (pde: Pde) (barriers: float list) (spread: float) : (float * float)[] =
    let timeline = pde.Timeline

    let variance (event: EventTime) =
        Gaussian.variance pde.Expiry.Model event.Time

    [|
        for drop, next in Array.pairwise timeline.EventTimes do
            if drop.Has Events.Dividend && next.Has(Events.Observation ||| Events.Expiry) then
                let width = max (0.01 * spread) (sqrt (variance next - variance drop))

                for x in (if next.Has Events.Expiry then 0.0 :: barriers else barriers) do
                    if width < 0.25 * spread then
                        x, width
                        beforeDrop pde timeline.Market.Cash.Amounts[drop.Dividend] x, width
    |]

/// A mesh rounds the exercise boundary to a node, which is noise that no extrapolation removes. This is about where
/// the boundary is for most of a plain American's life, from its law near expiry.
let private exerciseRegion (pde: Pde) (spread: float) : (float * float) option =
    let contract, market = pde.Contract, pde.Timeline.Market
    let rate, payout = market.Rate.To contract.Maturity, market.Yield.To contract.Maturity
    let earned, lost = if contract.Sign < 0.0 then rate, payout else payout, rate

    if
        not contract.American
        || pde.Expiry.Model.Dynamics.IsFractional
        || pde.Timeline.HasCash
        || earned <= 0.0
    then
        None
    else
        let pull = (max 0.0 (earned - lost) + 0.3 * spread * earned) * contract.Maturity

        let depth =
            if lost > earned then
                ShallowBoundary
            else
                sqrt (clamp 0.41 9.0 (log (1.0 + square (spread / pull) / (8.0 * System.Math.PI))))

        let width = Domains.coarsen (max 1e-6 (0.5 * spread))
        let centre = contract.Sign * (log (max 1.0 (lost / earned)) + depth * spread)
        Some(width * System.Math.Round(2.0 * centre / width) / 2.0, width)

/// How much narrower than at the spot a local volatility leaves a kink at x. It is at most 1.
let private narrowing (pde: Pde) (spread: float) (x: float) : float =
    if pde.Model.Leverage.IsNone || spread = 0.0 then
        1.0
    else
        let maturity = pde.Contract.Maturity
        let there = Proxies.calmest (pde.Contract.Strike * exp x) maturity pde.Model
        min 1.0 (sqrt (Gaussian.variance there maturity) / spread)

/// A note's levels, sharpest first. The jump that a date leaves at one spreads until the last such date before it.
let private paymentLevels (pde: Pde) (spread: float) (payments: DatedPayments) : (float * float)[] =
    let latest = Array.zeroCreate<float>(1 + (payments.Bands |> Array.map Array.length |> Array.max))

    [|
        for time, bands in Array.zip payments.Times payments.Bands do
            // A date that only monitors has fewer bands, and leaves the other levels alone.
            let gap = time - latest[bands.Length]
            System.Array.Fill(latest, time, 0, bands.Length + 1)

            for band in Array.tail bands -> log (band.From / pde.Contract.Strike), gap
    |]
    |> Array.groupBy fst
    |> Array.map (fun (x, gaps) ->
        x, spread * narrowing pde spread x * sqrt (snd (Array.minBy snd gaps) / pde.Contract.Maturity))
    |> Array.sortBy snd

/// A short first slice bends the value beside the spot, over no more than the deviation that it accrues.
let private firstSlice (pde: Pde) (spread: float) : (float * float) option =
    pde.Model.Leverage
    |> Option.bind (_.Breaks >> Array.tryHead)
    |> Option.map (fun until -> sqrt (Gaussian.variance pde.Expiry.Model until))
    |> Option.filter (fun deviation -> ResolvedWidths * deviation < spread)
    |> Option.map (fun deviation ->
        let width = Domains.coarsen (max (NarrowestSlice * spread) deviation)
        width * System.Math.Round(2.0 * pde.Origin / width) / 2.0, width)

/// Where the solution or its weight in the price is sharp, and over what width.
let find (pde: Pde) (domain: Domain) : (float * float)[] =
    let expiry, contract, low, high = pde.Expiry, pde.Contract, domain.Below.At, domain.Above.At
    let barriers = List.choose id [ domain.Below.Barrier; domain.Above.Barrier ]
    let diffusion, clock = expiry.Diffusion.Value, expiry.Clock.Value
    let spread = sqrt (2.0 * diffusion * clock)
    let drift = abs (expiry.Carry.Value - diffusion) + expiry.Cross.Value / clock

    let sharp (length: float) =
        Domains.coarsen (max 1e-9 (min length (2.0 * diffusion / (drift + 1e-300))))

    let dates = max 1 (Options.dates contract).Length
    let spotWidth = Domains.coarsen (max spread (1e-3 * (high - low)))

    // Where σ0 has steps, the thinnest layer is that of the calmest one.
    let layer =
        let levels = expiry.Model.Sigma0.Levels
        ThinLayer * max 0.1 (square ((Array.min levels + 1e-9) / (Array.max levels + 1e-9)))

    let own =
        [|
            spotWidth * System.Math.Round(2.0 * pde.Origin / spotWidth) / 2.0, spotWidth
            yield! Option.toList pde.ExtraCluster
            yield! Option.toList (firstSlice pde spread)
            yield! exerciseRegion pde spread |> Option.filter (fun (x, _) -> low < x && x < high) |> Option.toList
            if low < 0.0 && 0.0 < high then
                0.0, sharp (spread * narrowing pde spread 0.0)
            for barrier in barriers do
                // A holder who would lose by the knock-out exercises in a layer beside the barrier, which can be thin.
                let forfeits =
                    contract.American && Options.payoff contract (contract.Strike * exp barrier) > contract.Rebate

                let local = spread * narrowing pde spread barrier
                barrier, sharp (local / sqrt (float dates) * (if forfeits && dates = 1 then layer else 1.0))
        |]

    let add (clusters: (float * float)[]) (x: float, length: float) =
        let width = sharp length

        let resolves (centre: float, known: float) =
            square (x - centre) + square known < square (ResolvedWidths * width)

        if x < low || x > high || Array.exists resolves clusters then
            clusters
        else
            Array.append clusters [| width * System.Math.Round(x / width), width |]

    let levels = pde.Payments |> Option.map (paymentLevels pde spread) |> Option.defaultValue [||]
    let kinks = barriers @ List.ofArray (Array.map fst levels)
    Array.fold add own (if pde.Timeline.HasCash then Array.append levels (carriedKinks pde kinks spread) else levels)
