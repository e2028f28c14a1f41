namespace Smfbmj.Core

/// The façade's `MeshKind` has the same names.
type internal MeshKind =
    | Clustered = 0
    | Uniform = 1
    | Geometric = 2

/// The choices within the grid engine. The paper's Algorithm 1 is one set of them.
type internal Scheme =
    {
        /// Cells and steps of one fixed grid. With neither, the engine refines and extrapolates.
        Cells: int option
        Steps: int option
        TimeOrder: int
        Mesh: MeshKind
        HermiteJumps: bool
        AlwaysKrylov: bool
        DirectHistory: bool
        /// Where the domain ends above, if not at a barrier and not where the tolerance puts it.
        HighestSpot: float option
    }

module internal Schemes =
    let standard: Scheme =
        {
            Cells = None
            Steps = None
            TimeOrder = 2
            Mesh = MeshKind.Clustered
            HermiteJumps = false
            AlwaysKrylov = false
            DirectHistory = false
            HighestSpot = None
        }

    /// The cells of a fixed grid. If they are not given, they follow the steps.
    let fixedCells (scheme: Scheme) : int =
        match scheme.Cells, scheme.Steps with
        | Some cells, _ -> cells
        | None, Some steps when steps < 100 -> max 40 (4 * steps)
        | None, steps -> min 400 (100_000_000 / defaultArg steps 1)

/// A note's payments, which are constant between levels. The last date is the expiry.
[<NoEquality; NoComparison>]
type internal DatedPayments =
    {
        Times: float[]
        /// Each date's, in order. The first is from 0.
        Bands: Band[][]
        /// How many of the contract's options are held at expiry.
        Options: float
        /// The coupons that have been missed, if M is needed.
        Missed: float option
        /// Whether what is earned on a date is only paid at expiry.
        IsDeferred: bool
        /// The least scale of their value.
        LeastScale: float
    }

/// A knock-out, or an option with no barrier, as the grid solves it.
[<NoEquality; NoComparison>]
type internal Pde =
    {
        Contract: OptionTerms
        /// With regimes or a local volatility it is that of `Proxies.calmest`, and only shapes the grid.
        Expiry: Expiry
        Timeline: Timeline
        Payments: DatedPayments option
        Scheme: Scheme
        Tolerance: float
        WantsGreeks: bool
        /// A further cluster of nodes: its place in x and its width.
        ExtraCluster: (float * float) option
        Cancellation: System.Threading.CancellationToken
    }

    /// For the price alone, on the standard scheme.
    static member Create(trade: OptionTrade, tolerance: float, cancellation: System.Threading.CancellationToken) : Pde =
        let maturity = trade.Contract.Maturity

        {
            Contract = trade.Contract
            Expiry = Expiry(Proxies.calmest trade.Market.Spot maturity trade.Model, trade.Market, maturity)
            Timeline = Timeline trade
            Payments = None
            Scheme = Schemes.standard
            Tolerance = tolerance
            WantsGreeks = false
            ExtraCluster = None
            Cancellation = cancellation
        }

    member pde.Model: Model = pde.Timeline.Model
    member pde.Spot: float = pde.Timeline.Market.Spot

    /// The spot in the grid's coordinate x = log(S/K).
    member pde.Origin: float = log (pde.Spot / pde.Contract.Strike)

    member pde.AtSpot(spot: float) : Pde =
        { pde with Timeline = pde.Timeline.AtSpot spot }

    /// Whether its slices dictate far more steps than accuracy needs, which takes about ten of them.
    member pde.HasManySlices: bool =
        pde.Model.Leverage
        |> Option.exists (fun leverage -> leverage.IndexAt pde.Contract.Maturity + 1 >= 10)

    /// The prices at which a payment jumps.
    member pde.Levels: float list =
        match pde.Payments with
        | Some payments ->
            payments.Bands |> Array.collect (Array.tail >> Array.map _.From) |> Array.distinct |> List.ofArray
        | None -> []

    /// What the tolerance is a share of at least.
    member pde.LeastScale: float =
        match pde.Payments with
        | Some payments -> payments.LeastScale
        | None -> Options.scale pde.Contract pde.Spot 0.0

    /// The absolute error that meets the tolerance whatever the price.
    member pde.AbsoluteTolerance: float = pde.Tolerance * pde.LeastScale
