namespace Smfbmj.Core

/// What a price is differentiated by. For a curve or a list it is the move of all values together;
/// single points take the numbers after the last of these.
type internal Input =
    /// The spot, the spot twice, and the spot and σ0. A `Risk` has these three beside the derivatives of its `Dual`.
    | Delta = -3
    | Gamma = -2
    | Vanna = -1
    | Sigma0 = 0
    | SigmaH = 1
    | Hurst = 2
    | Intensity = 3
    | FirstJump = 4
    | SecondJump = 5
    | ThirdJump = 6
    | Rate = 7
    | Dividend = 8
    /// The trade's dates keep their share of the maturity.
    | Maturity = 9
    /// The expiry, the trade's dates and the dividends all move by the same time.
    | Calendar = 10
    | CashDividends = 11
    /// The logarithm of one factor on the intensities that follow the implied volatility.
    | JumpScale = 12
    /// These six are held with the points, so that a model without them allocates nothing.
    | Variance0 = 16
    | VarianceMean = 17
    | VarianceReversion = 18
    | VarianceVol = 19
    | VarianceCorr = 20
    | VarianceHurst = 21
    /// The regimes' parameters follow, as many as the model has regimes for.
    | FirstOfRegimes = 22

module internal Inputs =
    [<Literal>]
    let FirstPoint = 16

    /// Marks a list whose points have no derivatives of their own.
    [<Literal>]
    let Unbucketed = -1

    let ofSpot: Input[] = [| Input.Delta; Input.Gamma; Input.Vanna |]

    /// The others that every risk reports.
    let whole: Input[] = Array.init (int Input.CashDividends + 1) enum<Input>

    let variance: Input[] = Array.init 6 (fun i -> Input.Variance0 + enum i)

    let points (first: int) (count: int) : Input[] =
        if first = Unbucketed then [||] else Array.init count (fun i -> enum (FirstPoint + first + i))
