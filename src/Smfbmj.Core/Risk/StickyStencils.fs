/// The situations whose differences are a trade's Greeks under a sticky rule, and the usual sizes of those.
module internal Smfbmj.Core.StickyStencils

/// As a share of the spot. It is what a desk expects, and is halved for a short trade or near a barrier.
[<Literal>]
let private SpotStep = 0.01

/// The most that the step may be, in deviations.
[<Literal>]
let private WidestStep = 0.25

/// A European needs no model, so its steps can be this much shorter.
[<Literal>]
let private EuropeanShare = 0.25

/// So small that it leaves no trace in gamma, which comes from the same prices.
[<Literal>]
let private VolatilityStep = 5e-4

[<Literal>]
let private RateStep = 5e-4

/// As a share of the spot, for all cash dividends together.
[<Literal>]
let private CashStep = 5e-4

/// A simulation needs those three so many times as long to stand out of its noise, and then has gamma from prices of its own.
[<Literal>]
let private SimulatedSteps = 20.0

let Day: float = StickyMarket.Day

/// Each Greek as weights on the situations, with the share of it that the grids may miss. Vega's input is that of σ0.
[<NoEquality; NoComparison>]
type Difference = { Input: Input; Weights: (int * float) list; Share: float }

/// The nearest level, as a share of the spot, at which the value has a kink today.
let private nearestBarrier (trade: Trade) : float =
    match Reduction.simplify trade with
    | OptionTrade { Contract = option } when option.Schedule.IsContinuous -> [ option.Lower; option.Upper ]
    | NoteTrade { Contract = { Product = Autocall terms } as note } when
        terms.KnockInDates.IsContinuous && terms.Hit <> Some true
        ->
        [ terms.KnockInLevel * defaultArg note.Reference trade.Market.Spot ]
    | _ -> []
    |> List.fold (fun nearest level -> min nearest (abs (level / trade.Market.Spot - 1.0))) infinity

/// Steps are halved, so that trades share the models that follow them.
let spotStep (own: StickyTrade) : float =
    let deviation = Revaluations.deviation own.Today.Surface own.Trade.Contract.Maturity
    let most = max 1e-6 (min (WidestStep * deviation) (0.9 * nearestBarrier own.Trade))
    let step = SpotStep * System.Double.Exp2(min 0.0 (floor (System.Math.Log2(most / SpotStep))))
    if Contracts.isOptionThat Options.isEuropean own.Trade.Contract then EuropeanShare * step else step

let isSimulated (own: StickyTrade) : bool =
    not (Contracts.isOptionThat Options.isEuropean own.Trade.Contract)
    && Plans.create own.Method own.Trade |> Result.exists (fun plan -> plan.Engine = Engine.Simulation)

/// Today, the next day, four corners in spot and volatility, and a step in each of the market's other inputs.
let stencil (own: StickyTrade) : Situation[] * Difference list =
    let market, situations, sampled = own.Trade.Market, ResizeArray [ own.Today ], isSimulated own
    let step, longer = spotStep own * market.Spot, (if sampled then SimulatedSteps else 1.0)
    let shift, rateStep = longer * VolatilityStep, longer * RateStep
    let cashStep = longer * CashStep * market.Spot / float (max 1 market.Cash.Amounts.Length)

    let add (situation: Situation) =
        situations.Add situation
        situations.Count - 1

    let inMarket (other: Market) =
        own.On(0.0, own.Market.Moved(0.0, false, other))

    /// Each with its place, and its sides in the spot and in the volatility.
    let around (signs: float list) =
        [
            for side in [ 1.0; -1.0 ] do
                for sign in signs ->
                    let moved = inMarket (Markets.atSpot (market.Spot + side * step) market)
                    add { moved with Surface.Shift = VolatilityShift.Parallel(sign * shift) }, (side, sign)
        ]

    let corners = around [ 1.0; -1.0 ]
    let sides = if sampled then around [ 0.0 ] else corners

    let mean (points: (int * (float * float)) list) (weight: float * float -> float) =
        points |> List.map (fun (place, at) -> place, weight at / float points.Length)

    let oneSided (input: Input) (by: float) (share: float) (situation: Situation) =
        { Input = input; Weights = [ 0, -1.0 / by; add situation, 1.0 / by ]; Share = share }

    let differences =
        [
            { Input = Input.Delta; Weights = mean sides (fun (side, _) -> side / step); Share = 0.005 }
            {
                Input = Input.Gamma
                Weights = (0, -2.0 / square step) :: mean sides (fun _ -> 2.0 / square step)
                Share = 0.03
            }
            { Input = Input.Sigma0; Weights = mean corners (fun (_, sign) -> sign / shift); Share = 0.02 }
            {
                Input = Input.Vanna
                Weights = mean corners (fun (side, sign) -> side * sign / (step * shift))
                Share = infinity
            }
            own.On(Day, own.Market.NextDay) |> oneSided Input.Calendar -Day 0.03
            inMarket { market with Rate = market.Rate.Plus rateStep } |> oneSided Input.Rate rateStep infinity
            inMarket { market with Yield = market.Yield.Plus rateStep }
            |> oneSided Input.Dividend rateStep infinity
            if Trades.hasCash own.Trade then
                inMarket { market with Cash.Amounts = market.Cash.Amounts |> Array.map ((+) cashStep) }
                |> oneSided Input.CashDividends cashStep infinity
        ]

    situations.ToArray(), differences

/// One over the change in an input that moves the log price by its deviation.
let perUnit (own: StickyTrade) (input: Input) : float =
    let maturity = own.Trade.Contract.Maturity
    let deviation = min 1.0 (Revaluations.deviation own.Today.Surface maturity)
    let bySpot, byVolatility = 1.0 / (own.Trade.Market.Spot * deviation), sqrt maturity / deviation

    match input with
    | Input.Delta -> bySpot
    | Input.CashDividends -> bySpot * float (Markets.cashBefore own.Trade.Market maturity)
    | Input.Gamma -> square bySpot
    | Input.Sigma0 -> byVolatility
    | Input.Vanna -> bySpot * byVolatility
    | Input.Calendar -> 1.0 / max Day maturity
    | _ -> maturity / deviation

/// The size below which a Greek is held to an absolute error: a tenth of that of an option at the money, or of the trade.
let negligible (own: StickyTrade) (price: float) (input: Input) : float =
    let contract, spot = own.Trade.Contract, own.Trade.Market.Spot

    let timeValue =
        Normal.PeakDensity
        * spot
        * Contracts.shares contract spot
        * Revaluations.deviation own.Today.Surface contract.Maturity

    0.1 * min timeValue (Contracts.scale contract spot price) * perUnit own input
