/// Fits regimes and a local volatility to a whole chain: the dynamics first, then the slices, and for Americans again
/// with the premiums of the fitted model.
module internal Smfbmj.Core.SurfaceFit

/// The premiums have settled when 99 in 100 have moved by less than this share of a half spread. A round takes about
/// nine tenths off the move, so the next would shift few prices across a bid or an ask.
[<Literal>]
let private SettledPremium = 0.4

[<Literal>]
let private MostRounds = 4

/// The chain's quotes are less their premiums under the model, and the prices are Europeans'.
[<NoEquality; NoComparison>]
type Surface =
    {
        Model: Model
        Values: FittedValue[]
        Chain: CleanChain
        Prices: float[]
        Converged: bool
        Warnings: string list
    }

let private haveSettled (request: SurfaceRequest) (before: Smile[]) (after: Smile[]) : bool =
    let moves =
        Array.map2
            (fun (a: CleanQuote) (b: CleanQuote) ->
                abs (a.Premium - b.Premium) / Smiles.halfWidth request.UsesSpreads a)
            (Array.collect _.Quotes before)
            (Array.collect _.Quotes after)

    (Array.sort moves)[moves.Length * 99 / 100] < SettledPremium

let run (control: Control) (request: SurfaceRequest) (chain: CleanChain) : Surface =
    let quoted = Smiles.ofQuotes chain.Kept
    let skipped = Smiles.calendarArbitrage quoted |> List.map _.Time

    let dynamics, values =
        DynamicsFit.run control request (quoted |> Array.filter (fun smile -> not (List.contains smile.Time skipped)))

    // Each round takes what is left of the progress, or for Americans half of that.
    // fsharplint:disable-next-line EnsureTailCallDiagnosticsInRecursiveFunctions
    let rec round (index: int) (warm: Model option) (smiles: Smile[]) =
        let market, left = Terms.market chain.UsedSpot chain.Paid (smiles |> Array.map _.Term), 0.85 * pown 0.5 index
        let share = Controls.within (1.0 - left) (if chain.WasAmerican then 0.5 * left else left) control
        let fit = Bootstrap.run share { request with WarmStart = warm } (dynamics, market) (smiles, skipped)

        if chain.WasAmerican then
            let premiums = ExercisePremiums.under control fit.Model market smiles fit.Prices
            let after = Array.map2 ExercisePremiums.replace premiums smiles
            let settled = haveSettled request smiles after

            if settled || index + 1 = MostRounds then
                { fit with Converged = fit.Converged && settled }, after
            else
                round (index + 1) (Some fit.Model) (Array.map2 ExercisePremiums.withParityForward smiles after)
        else
            fit, smiles

    let fit, smiles = round 0 request.WarmStart quoted
    control.Report.Invoke 1.0

    {
        Model = fit.Model
        Values = values
        Chain = { chain with Kept = Array.collect _.Quotes smiles; Terms = smiles |> Array.map _.Term }
        Prices = Array.concat fit.Prices
        Converged = fit.Converged
        Warnings = SurfaceWarnings.find request.UsesSpreads values (smiles, skipped) fit.Prices
    }
