/// The forward (Fokker-Planck) equation, as the transpose of the θ-scheme: one solve prices every European of a model.
module internal Smfbmj.Core.ForwardEquation

open System
open System.Collections.Concurrent
open System.Threading

/// A surface's dates halve from its horizon down to about six hours. Between two of them prices are smooth in time.
[<Literal>]
let ShortestExpiry = 7e-4

/// Up to so many expiries are made dates, which is more exact than interpolation and costs no more.
[<Literal>]
let private MostDates = 100

/// A long book comes in batches that pose the same problem. Its key is all that decides its tables.
let private latest =
    LeverageCache<
        Model * Market * float * float[] * bool * (float * float),
        ConcurrentDictionary<int, ForwardTable option>
     >
        1

/// Ever finer surfaces for one model and market that span some options.
let private spanning
    (first: OptionTrade)
    (options: OptionTerms[])
    (tolerance: float)
    (cancellation: CancellationToken)
    (isDense: bool, isKept: bool)
    : ImpliedSurface seq =
    let expiries, spot = options |> Array.map _.Maturity |> Array.distinct |> Array.sort, first.Market.Spot

    let dates =
        if isDense then
            let last = SharedRefinement.horizon (Array.last expiries)

            [|
                for halvings in max 0.0 (ceil (Math.Log2(last / ShortestExpiry))) .. -1.0 .. 0.0 ->
                    last / 2.0 ** halvings
            |]
        else
            expiries

    let pde = ForwardProblem.create first.Model first.Market dates tolerance cancellation

    // Like the horizon, the strikes are rounded to powers of 2, so that similar batches pose one problem.
    let octaves = options |> Array.map (fun option -> Math.Log2(option.Strike / spot))
    let strikes = [| spot * Double.Exp2(floor (Array.min octaves)); spot * Double.Exp2(ceil (Array.max octaves)) |]

    let known (ends: float * float) =
        match first.Model.Leverage with
        | Some leverage when isKept ->
            latest.Get(leverage, (first.Model, first.Market, tolerance, dates, isDense, ends), ConcurrentDictionary)
        | _ -> ConcurrentDictionary()

    match ForwardGrids.reach pde strikes with
    | Some ends -> ForwardGrids.surfaces pde dates[0] isDense ends (known ends)
    | None -> Seq.empty

/// Europeans with one model and one market. Grids are refined until each has met the tolerance; one that has not at
/// the work limit, or whose strike is out of any path's reach, gets no estimate.
let prices (trades: OptionTrade[]) (tolerance: float) (cancellation: CancellationToken) : Estimate option[] =
    let options, estimates = trades |> Array.map _.Contract, Array.create trades.Length None
    let isDense = (options |> Array.distinctBy _.Maturity).Length > MostDates

    let settlesAll (surface: ImpliedSurface) =
        for row in 0 .. options.Length - 1 do
            if estimates[row].IsNone then
                estimates[row] <- ValueOption.toOption (surface.Price(&options[row], tolerance))

        Array.forall2 (fun option estimate -> Option.isSome estimate || not (surface.Spans option)) options estimates

    spanning trades[0] options tolerance cancellation (isDense, true) |> Seq.exists settlesAll |> ignore
    estimates

/// The share of a lattice of calls and puts that a surface must settle. Any other option is then solved by itself.
[<Literal>]
let private Settled = 0.99

/// The surface up to a trade's expiry, for its model and market. None if no grid spans that.
let surface (longest: OptionTrade) (tolerance: float) (cancellation: CancellationToken) : ImpliedSurface option =
    let market, horizon = longest.Market, longest.Contract.Maturity

    let lattice =
        [|
            for step in 0.0 .. 40.0 do
                let time = horizon * (min 1.0 (ShortestExpiry / horizon)) ** (step / 40.0)
                let deviation = sqrt (Gaussian.variance (Proxies.typical market.Spot time longest.Model) time)

                for place in -4.0 .. 0.5..3.0 do
                    Options.european
                        (if place > 0.0 then 1.0 else -1.0)
                        false
                        (market.Spot * exp (clamp -1.5 1.0 (place * deviation)))
                        time
        |]

    let mutable finest = None
    use all = (spanning longest lattice tolerance cancellation (true, false)).GetEnumerator()

    let isSettled (surface: ImpliedSurface) =
        lattice
        |> Array.averageBy (fun option -> if surface.Price(&option, tolerance).IsSome then 1.0 else 0.0)
        >= Settled

    while not (Option.exists isSettled finest) && all.MoveNext() do
        finest <- Some all.Current

    finest
