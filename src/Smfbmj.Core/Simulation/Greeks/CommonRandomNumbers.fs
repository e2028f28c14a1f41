/// Greeks by bumping each input and valuing again on the same random numbers.
module internal Smfbmj.Core.CommonRandomNumbers

/// Paths times their cost in a first run: a few seconds.
[<Literal>]
let private FirstWork = 7e8

/// Beyond these the differences' own truncation outweighs the noise of most Greeks.
[<Literal>]
let private MostPaths = 2e5

/// The outputs on a level are each row's differences in turn. A row is its stencils, its price and that price's bias bound.
let greeks
    (run: Run, effort: GreeksEffort)
    (scheme: Discretisation, onLevel: int -> Estimator)
    (rows: (GreekStencils * float * float)[])
    : (Risk * Risk)[] =
    let levels = Array.map onLevel scheme.Fixed.Levels

    let paths =
        effort.Work
        * clamp 2048.0 (effort.MorePaths * MostPaths) (FirstWork / (levels |> Array.sumBy _.Cost))

    let rare = StoppingRule.RareEvent / (run.Paths |> Option.map float |> Option.defaultValue paths)

    let conclude (stencils: GreekStencils, price: float, biasBound: float) (totals: Total[]) =
        let risk, errors =
            stencils.Conclude(price, biasBound + rare * SimulatedTrades.payoffScale stencils.Trade, totals)

        risk, errors.Plus(RareJumps.greekErrors stencils.Trade rare)

    MonteCarlo.totals run paths scheme levels |> Array.splitInto rows.Length |> Array.map2 conclude rows
