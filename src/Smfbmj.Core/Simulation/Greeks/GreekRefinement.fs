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

    /// The multiples of the first run's work that a further run may take. The last is the work limit.
    let private works: float list = [ 1.0; 2.0; 4.0; 8.0 ]

    /// On the work that a row is expected to need, since its error is itself an estimate.
    [<Literal>]
    let private Margin = 1.15

    /// Those that are not yet fit, each with its error as a multiple of one that is.
    let private unsettled (trade: Trade) (outcome: Outcome) : (string * float) list =
        let contract, spot = trade.Contract, trade.Market.Spot
        let deviation = Bumps.deviation trade contract.Maturity
        // A note on returns bends over its first one.
        let bending =
            if contract.IsOfNote then
                Bumps.deviation trade (Array.head (Contracts.dates contract))
            else
                deviation

        let width, density = spot * bending, 1.0 / sqrt (2.0 * System.Math.PI)

        let delta =
            if Contracts.isOptionThat _.Digital contract then
                density / width
            else
                Contracts.shares contract spot

        [
            for name, input, natural in
                [
                    "delta", Input.Delta, delta
                    "gamma", Input.Gamma, delta * density / width
                    "vega0", Input.Sigma0, delta * density * spot * sqrt contract.Maturity
                ] do
                let allowed = max (MostRelativeError * abs (outcome.Risk.By input)) (Negligible * natural)

                if outcome.Errors.By input > allowed then
                    name, outcome.Errors.By input / allowed
        ]

    /// Each of the hedges' Greeks from whichever run has the smaller error.
    let private better (outcome: Outcome) (risk: Risk, errors: Risk) : Outcome =
        let closer =
            Array.append Inputs.ofSpot [| Input.Sigma0 |]
            |> Array.filter (fun input -> errors.By input < outcome.Errors.By input)

        Outcomes.taking closer (risk, errors) outcome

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

        let spent = Array.create estimates.Length 0.0

        // Noise falls like the root of the work, so a run that would settle none of a row's Greeks is skipped.
        let isWorth (work: float) (row: int) =
            match final row outcomes[row] ||> unsettled with
            | [] -> false
            | unfit -> Margin * spent[row] * square (unfit |> List.map snd |> List.min) <= work

        for work in (if isFixed then [] else works) do
            let rows = Array.filter (isWorth work) all
            let effort = { first with Only = Some [| Input.Sigma0 |]; Work = work; Widening = 2.0 }

            for row, found in (if rows.Length = 0 then [||] else Array.zip rows (run effort rows)) do
                outcomes[row] <- better outcomes[row] found
                spent[row] <- work

        outcomes

    /// Puts an outcome in doubt if one of those Greeks is still not fit.
    let judge (trade: Trade) (outcome: Outcome) : Outcome =
        match unsettled trade outcome with
        | [] -> outcome
        | unfit ->
            { outcome with
                Estimate = Estimates.withWarning (NoisyGreeks(List.map fst unfit, MostRelativeError)) outcome.Estimate
            }
