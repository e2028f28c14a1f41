/// How large Greeks usually are beside their price. It turns an error in a price into errors in its derivatives,
/// and says which of those are too small to matter.
module internal Smfbmj.Core.GreekScales

/// Below this share of its usual size, a Greek is held to an absolute error, or one near 0 would never settle.
[<Literal>]
let private NegligibleShare = 0.1

/// A Greek's rounding does not allow the root of a tighter one.
[<Literal>]
let private TightestTolerance = 1e-9

/// The market Greeks keep a residual of a few percent from their least squares, so the grid need not beat that by much.
[<Literal>]
let private MarketTolerance = 0.05

/// One over the change in each input that moves the log price by its deviation, or else by which the price bends.
let perUnitPrice (model: Model) (market: Market) (maturity: float) : Risk =
    let deviation =
        if model.Dynamics.IsFractional then
            model.Sigma0.Today * maturity ** (0.5 * model.Hurst)
        else
            sqrt (Gaussian.variance (Proxies.typical market.Spot maturity model) maturity)

    let deviation, inputs = clamp 1e-4 1.0 deviation, Trades.inputs model market
    let bySpot, byVolatility = 1.0 / (market.Spot * deviation), sqrt maturity / deviation

    let scale (input: Input) =
        match input with
        | Input.Sigma0
        | Input.SigmaH
        | Input.FirstJump
        | Input.SecondJump -> max 1.0 byVolatility
        | Input.Hurst -> 3.0 / model.Hurst
        | Input.Maturity
        | Input.Calendar -> 1.0 / maturity + 0.1 / deviation
        | Input.CashDividends -> bySpot
        | _ -> max maturity (sqrt maturity) / deviation

    Risks.unflatten inputs (Array.append [| bySpot; square bySpot; bySpot * byVolatility |] (Array.map scale inputs))

/// Whether the Greeks that are hedged with have settled: to the root of the price's tolerance, as a share of
/// themselves plus a tenth of their usual size. The market's vega and sticky-strike delta need less.
let settled (tolerance: float) (trade: OptionTrade) (scales: Risk) (risk: Risk) (errors: Risk) : bool =
    let spot = trade.Market.Spot
    let timeValue = if trade.Contract.Digital then 1.0 else 0.4 / scales.Delta
    let usual = min timeValue (Options.scale trade.Contract spot risk.PresentValue.Value)
    let hedged = Risks.flatten [| Input.Sigma0; Input.Maturity; Input.Rate |]
    let share, shifts = sqrt (max tolerance TightestTolerance), ImpliedShifts.inputs trade.Model

    let shiftHasSettled (shift: int) (scale: float) =
        shifts.Length = 0
        || errors.By shifts[shift] <= MarketTolerance * (abs (risk.By shifts[shift]) + usual * scale)

    Array.zip3 (hedged risk) (hedged errors) (hedged scales)
    |> Array.forall (fun (greek, error, scale) -> error <= share * (abs greek + NegligibleShare * usual * scale))
    && shiftHasSettled ImpliedShifts.parallelShift (scales.By Input.Sigma0)
    && shiftHasSettled ImpliedShifts.stickyStrike scales.Delta
