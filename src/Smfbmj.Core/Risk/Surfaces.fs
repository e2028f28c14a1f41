/// A model's implied volatilities and densities, today's and those of forward starts.
module internal Smfbmj.Core.Surfaces

open System.Runtime.Intrinsics

/// Values come with their errors. The volatility, or else why there is none.
[<NoEquality; NoComparison>]
type Point =
    {
        Forward: float
        Volatility: Result<float * float, string>
        Density: Estimate
        /// Why a price behind it should not be trusted.
        Doubts: Warning list
    }

/// Half the width, in deviations, of the spreads of digitals that give a density. Their truncation is 1e-4 of it.
[<Literal>]
let private DigitalSpread = 0.02

/// The same for a simulated butterfly, whose noise grows as it narrows, and the share that its truncation may take.
[<Literal>]
let private Butterfly = 0.15

[<Literal>]
let private ButterflyTruncation = 0.01

/// They leave about a tenth of a point in a forward volatility.
[<Literal>]
let private ForwardPaths = 100_000L

/// None under a model that has a formula of its own, or that the grid does not take.
let implied (settings: Settings) (model: Model) (market: Market) (horizon: float) : IEuropeans option =
    let longest, cancellation = Trades.atTheMoney model market horizon, settings.Control.Cancellation
    let plan = orRaise (Plans.create settings.Method (Trades.ofOption longest))

    match model.Anchor with
    | Some anchor when FittedMarkets.hasMoved anchor market ->
        let surface =
            FittedMarkets.today (FittedMarkets.ofModel settings.Tolerance cancellation model horizon) anchor market

        let tolerance = Selection.tolerance settings Engine.Grid plan.Trade

        Some
            { new IEuropeans with
                member _.Price(contract, forDigitals) =
                    match contract with
                    | OfOption option when Options.isPlain option && option.Maturity <= horizon ->
                        let found = SurfaceEuropeans.price surface option

                        let allowed =
                            (if option.Digital then forDigitals else tolerance)
                            * Options.scale option market.Spot found.Price

                        if found.Error <= allowed then ValueSome found else ValueNone
                    | _ -> ValueNone
            }
    | _ when Batch.sharesForwardSolve plan && settings.Scheme = Schemes.standard ->
        ForwardEquation.surface longest (Selection.tolerance settings Engine.Grid plan.Trade) cancellation
        |> Option.map (fun own -> upcast own)
    | _ -> None

/// At each maturity and strike: the option out of the money, and the digitals a step or two to either side.
let today (settings: Settings) (model: Model) (market: Market) (places: (float * float)[]) : Point[] =
    let trades =
        places
        |> Array.map (fun (maturity, strike) ->
            let sign = if strike < Markets.forward market maturity then -1.0 else 1.0
            let vanilla = { Contract = Options.european sign false strike maturity; Model = model; Market = market }
            let step = DigitalSpread * strike * Bumps.deviation vanilla maturity

            [|
                vanilla
                for steps in [ -1.0; 1.0; -2.0; 2.0 ] do
                    { vanilla with Contract = Options.european sign true (strike + steps * step) maturity }
            |])

    let point (own: OptionTrade[]) (found: Estimate[]) =
        let contract = own[0].Contract

        let slope (below: int) =
            let width =
                (own[below + 1].Contract.Strike - own[below].Contract.Strike)
                * Markets.discount market contract.Maturity

            contract.Sign * (found[below].Price - found[below + 1].Price) / width,
            (found[below].Error + found[below + 1].Error) / width

        let (near, nearError), (far, farError) = slope 1, slope 3

        {
            Forward = Markets.forward market contract.Maturity
            Volatility = Implied.inClosedForm own[0] found[0].Price found[0].Error
            Density =
                { found[1] with
                    Price = max 0.0 (near + (near - far) / 3.0)
                    Error = (abs (near - far) + 4.0 * nearError + farError) / 3.0
                }
            Doubts = Estimates.firstDoubts found
        }

    Books.priceAll settings (Array.collect (Array.map Trades.ofOption) trades)
    |> Array.splitInto places.Length
    |> Array.map2 point trades

/// The smile at one maturity of options whose strikes are shares of the price at `start`, and the density of the return
/// from then. It is simulated under every model.
let forward
    (settings: Settings)
    (model: Model)
    (market: Market)
    (start: float, maturity: float)
    (shares: float[])
    : Point[] =
    if model.Dynamics.IsFractional then
        refuse
            Code.Unsupported
            "The fractional dynamics has no calendar time for a forward start; use process or markov."

    let trade =
        {
            Contract = OfOption(Options.european 1.0 false market.Spot maturity)
            Model = model
            Market = market
        }

    let observation = { Dates = [| start; maturity |]; IsContinuous = false; Horizon = maturity }
    let first = max 1e-300 (Markets.forward market start)

    let growth, deviation =
        Markets.forward market maturity / first, Bumps.deviation trade maturity * sqrt (1.0 - start / maturity)

    let payoff (pay: Pack -> Pack -> Pack) =
        {
            Observation = observation
            Barriers = Barriers.None
            ReplicatingOptions = []
            GeometricOption = None
            IsOnReturns = false
            LogContracts = 0.0
            Graph = None
            Create = fun _ paths -> pay paths.Prices.Packs[0] paths.Last
        }

    let termsOf (share: float) =
        Options.european (if share < growth then -1.0 else 1.0) false share (maturity - start)

    let option (share: float) =
        let sign = (termsOf share).Sign / first
        payoff (fun early late -> Vector512.Max((late - early * share) * sign, Pack.Zero))

    let butterfly (share: float) =
        let width = Butterfly * deviation * share

        payoff (fun early late ->
            let distance = Vector512.Abs(late / Vector512.Max(early, splat 1e-300) - splat share)
            Vector512.Max(splat width - distance, Pack.Zero) / square width)

    let payoffs = Array.append (Array.map option shares) (Array.map butterfly shares)
    let dynamics = Processes.create (Processes.onDates model) trade observation
    let paths = SharedPaths(settings.Control, dynamics, Array.create payoffs.Length trade, payoffs)

    let scales =
        Array.append (Array.create shares.Length deviation) (Array.create shares.Length (1.0 / (Butterfly * deviation)))

    let found =
        paths.Prices(scales, Array.create payoffs.Length (fun _ -> infinity))
        |> MonteCarlo.run { settings.Run with Paths = Option.orElse (Some ForwardPaths) settings.Paths }
        |> Array.map fst

    shares
    |> Array.mapi (fun i share ->
        let density = found[shares.Length + i]
        let normalised = { Contract = termsOf share; Model = model; Market = Markets.flat growth 0.0 0.0 }

        {
            Forward = growth
            Volatility = Implied.inClosedForm normalised found[i].Price found[i].Error
            Density =
                { density with
                    Price = max 0.0 density.Price
                    Error = density.Error + ButterflyTruncation * abs density.Price
                }
            Doubts = []
        })
