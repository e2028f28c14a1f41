namespace Smfbmj.Core

/// How much one run for the Greeks does.
type internal GreeksEffort =
    {
        /// The inputs that it bumps beside the spot, if not all.
        Only: Input[] option
        /// Whether it finds delta, gamma and vanna too.
        WithSpot: bool
        /// The multiple of the first run's work.
        Work: float
        /// The multiple of the first run's step in the spot. Doubling it takes two thirds off gamma's noise.
        Widening: float
    }

    /// An input or two take about a quarter of the scenarios, so the same work buys this multiple of the paths.
    member effort.MorePaths: float = if effort.Only.IsSome then 4.0 else 1.0

    member effort.Inputs(trade: Trade) : Input[] =
        match effort.Only with
        | Some inputs -> inputs
        | None -> Trades.inputs trade.Model trade.Market

/// Simulates delta, gamma and vega0 again while their errors leave them unfit to hedge with.
module internal GreekRefinement =
    /// Beyond this share of a Greek, its error leaves even the size of the hedge in doubt.
    [<Literal>]
    let private MostRelativeError = 0.3

    /// An error below this share of an at-the-money option's Greek moves no hedge, however small the Greek is.
    [<Literal>]
    let private Negligible = 0.02

    let first: GreeksEffort = { Only = None; WithSpot = true; Work = 1.0; Widening = 1.0 }

    /// For the derivatives by these inputs and nothing else.
    let only (inputs: Input[]) : GreeksEffort =
        { first with Only = Some inputs; WithSpot = false }

    /// The last of these is the work limit.
    let private further: GreeksEffort list =
        [
            { first with Only = Some [| Input.Sigma0 |]; Work = 1.0; Widening = 2.0 }
            { first with Only = Some [| Input.Sigma0 |]; Work = 4.0; Widening = 2.0 }
        ]

    /// The names of those that are not yet fit.
    let private unsettled (trade: Trade) (outcome: Outcome) : string list =
        let contract, spot = trade.Contract, trade.Market.Spot
        let deviation = Bumps.deviation trade contract.Maturity
        // A note on returns bends over its first one.
        let bending =
            if contract.Underlying.IsOfNote then
                Bumps.deviation trade (Array.head (Contracts.dates contract))
            else
                deviation

        let width, density = spot * bending, 1.0 / sqrt (2.0 * System.Math.PI)
        let delta = if contract.Digital then density / width else Contracts.shares contract spot

        [
            for name, read, natural in
                [
                    "delta", (fun (risk: Risk) -> risk.Delta), delta
                    "gamma", _.Gamma, delta * density / width
                    "vega0", _.PresentValue.By(Input.Sigma0), delta * density * spot * sqrt contract.Maturity
                ] do
                if read outcome.Errors > max (MostRelativeError * abs (read outcome.Risk)) (Negligible * natural) then
                    name
        ]

    /// Each of the hedges' Greeks from whichever run has the smaller error.
    let private better (outcome: Outcome) (risk: Risk, errors: Risk) : Outcome =
        let pick (read: Risk -> float) (own: Risk) (theirs: Risk) =
            read (if read errors < read outcome.Errors then theirs else own)

        let spotGreeks (own: Risk) (theirs: Risk) =
            { own with
                Delta = pick _.Delta own theirs
                Gamma = pick _.Gamma own theirs
                Vanna = pick _.Vanna own theirs
            }

        let merged = { outcome with Risk = spotGreeks outcome.Risk risk; Errors = spotGreeks outcome.Errors errors }

        if errors.PresentValue.By Input.Sigma0 < outcome.Errors.PresentValue.By Input.Sigma0 then
            Outcomes.borrow (Outcomes.withGreeks outcome.Estimate (risk, errors)) merged Input.Sigma0
        else
            merged

    /// `run` gives the Greeks of some of the rows, and `final` turns a row's outcome into its trade's.
    /// A fixed number of paths is not added to.
    let refine
        (isFixed: bool)
        (final: int -> Outcome -> Trade * Outcome)
        (run: GreeksEffort -> int[] -> (Risk * Risk)[])
        (estimates: Estimate[])
        : Outcome[] =
        let all = Array.init estimates.Length id
        let outcomes = Array.map2 Outcomes.withGreeks estimates (run first all)

        for effort in (if isFixed then [] else further) do
            let rows = all |> Array.filter (fun row -> not (final row outcomes[row] ||> unsettled).IsEmpty)

            if rows.Length > 0 then
                run effort rows |> Array.iteri (fun i found -> outcomes[rows[i]] <- better outcomes[rows[i]] found)

        outcomes

    /// Puts an outcome in doubt if one of those Greeks is still not fit.
    let judge (trade: Trade) (outcome: Outcome) : Outcome =
        match unsettled trade outcome with
        | [] -> outcome
        | names ->
            let listed = String.concat " and of " names

            { outcome with
                Estimate =
                    Estimates.withWarning
                        (say $"The error of {listed} is over {100.0 * MostRelativeError:F0}%% of it at the work limit.")
                        outcome.Estimate
            }
