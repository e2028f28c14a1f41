namespace Smfbmj.Core

/// What is left of a trade, on a surface that may have moved.
[<NoEquality; NoComparison>]
type internal Situation = { Moved: MarketScenarios.Moved; Surface: MovedSurface }

/// Numbers that follow from what one trade is worth in some situations.
[<NoEquality; NoComparison>]
type internal Revaluation =
    {
        Fit: FittedMarket
        Method: Engine
        /// The trade as of the fit, and its price under the fit's own model.
        Fitted: Contract
        Price: Estimate
        Situations: Situation[]
        /// Their places are those of the situations.
        Results: Combination[]
    }

    member own.Trade: Trade = { Contract = own.Fitted; Model = own.Fit.Model; Market = own.Fit.Unmoved.Market }

/// How far a situation's worth can be trusted, apart from its numerical error.
[<Struct; NoEquality; NoComparison>]
type internal Reliance =
    {
        /// What the surface's own error and the smiles that the model missed can cost.
        Error: float
        /// About what the part that needs a model gains as the volatility doubles.
        Exposure: float
        /// How far the coarser model's price of the fitted trade is from the fit's own. It is the same for all situations.
        Basis: float
    }

/// Values trades on moved surfaces. A model with few slices follows each surface. What it makes of a trade is taken
/// against the same model on the unmoved surface, so that a trade is worth its fitted price there.
module internal Revaluations =
    /// A price gains about this many times itself as the volatility doubles, and in a tail as many more as the square of its distance.
    [<Literal>]
    let private LeastElasticity = 1.0

    /// An early-exercise premium also depends on when the rates and yields fall, which fewer slices blur.
    [<Literal>]
    let private ExerciseWidening = 2.5

    /// A situation as it is to be priced.
    [<NoEquality; NoComparison>]
    type private Part =
        | Known of Estimate
        /// With the surface's European, for an option that has one, and the share of the volatility that the model missed.
        | Modelled of plan: Plan * european: Estimate option * miss: float

    /// The volatility at the money, times the root of the maturity.
    let deviation (surface: MovedSurface) (maturity: float) : float =
        if maturity > 0.0 then
            max 1e-6 (surface.At(maturity, max 1e-300 (Markets.forward surface.Market maturity)).Value)
        else
            1e-6

    let private partOf
        (settings: Settings)
        (own: Revaluation)
        (horizon: float)
        (contract: Contract, surface: MovedSurface)
        : Part =
        let trade = { Contract = contract; Model = own.Fit.Model; Market = surface.Market }
        let plan, cancellation = orRaise (Plans.create own.Method trade), settings.Control.Cancellation

        match plan.Trade.Contract.AsOption with
        | _ when plan.Engine = Engine.Exact -> Known (Engines.run settings.Quiet false plan).Estimate
        | Some option when Options.isEuropean option -> Known(SurfaceEuropeans.price surface option)
        | option ->
            let following = own.Fit.Following surface

            Modelled(
                Plans.onEngine
                    plan.Engine
                    { plan.Trade with Model = following.Model(horizon, cancellation); Market = following.Market },
                option
                |> Option.filter (fun _ -> plan.Engine = Engine.Grid)
                |> Option.map (Options.vanilla >> SurfaceEuropeans.price surface),
                following.Miss(contract.Maturity, cancellation)
            )

    /// The most that exercise pays at once.
    let private intrinsic (trade: Trade) : float =
        match trade.Contract.AsOption with
        | Some option when option.American -> Options.payoff option trade.Market.Spot
        | _ -> 0.0

    let private mostExposure (plan: Plan) (surface: MovedSurface) : float =
        let contract, spot = plan.Trade.Contract, surface.Market.Spot

        if Contracts.isOptionThat _.Digital contract then
            Normal.PeakDensity
        else
            Normal.PeakDensity * deviation surface contract.Maturity * spot * Contracts.shares contract spot

    /// A part's prices join the others, and it becomes functions of those: its value, and its exposure.
    let private valued
        (prices: ResizeArray<float * Plan>)
        (horizon: float)
        (part: Part, surface: MovedSurface)
        : Combination * Combination =
        let combination (uses: int[]) (value: (int -> float) -> float) =
            { Uses = uses; Value = value; Allowed = fun _ -> infinity }

        let add (plan: Plan) =
            prices.Add((horizon, plan))
            prices.Count - 1

        match part with
        | Known estimate -> combination [||] (fun _ -> estimate.Price), combination [||] (fun _ -> 0.0)
        | Modelled(plan, None, _) ->
            let uses, most = [| add plan |], mostExposure plan surface
            combination uses (fun price -> price uses[0]), combination [||] (fun _ -> most)
        | Modelled(plan, Some european, _) ->
            let vanilla = { plan.Trade with Contract = OfOption(Options.vanilla plan.Trade.Contract.AsOption.Value) }
            // A knock-in's other leg is that European.
            let uses = [| plan.Main.Terms; vanilla |] |> Array.map (Plans.onEngine Engine.Grid >> add)
            let most, least = mostExposure plan surface, intrinsic plan.Trade

            let widening = if plan.Trade.Contract.Exercise.IsAtExpiry then 1.0 else ExerciseWidening

            let ownOf (price: int -> float) =
                plan.Main.Weight * price uses[0] + float plan.Others.Length * price uses[1]

            let market, option = plan.Trade.Market, vanilla.Contract.AsOption.Value

            // The part of an American's European that depends on the volatility is what lies above this.
            let certain =
                if least > 0.0 then
                    Markets.discount market option.Maturity
                    * Options.payoff option (Markets.forward market option.Maturity)
                else
                    0.0

            // The model's miss of the European is made up in proportion to the time values, so bounds and in-out parity hold.
            combination uses (fun price ->
                let own, modelled = ownOf price, price uses[1]

                own
                + min 1.0 (max 0.0 (own - least) / max 1e-300 (modelled - min certain modelled))
                  * (european.Price - modelled)),
            combination uses (fun price ->
                let part = max (1e-9 * most) (min (abs (ownOf price - least)) (abs (ownOf price - price uses[1])))
                min most (widening * part * (LeastElasticity + 2.0 * max 0.0 (log (most / part)))))

    /// The share of the fitted price's lead over the coarser model's that a situation keeps. It is smooth and flat where
    /// nothing has moved, and vanishes with an option's time value.
    let private keptShare (first: Part, part: Part) (fitted: float, basis: float) (value: float) : float =
        match first, part with
        | Modelled(before, Some _, _), Modelled(after, Some _, _) ->
            let timeValue (trade: Trade) (price: float) =
                max 0.0 (price - intrinsic trade) + abs basis + 1e-100

            let ratio = timeValue after.Trade value / timeValue before.Trade fitted
            2.0 * ratio / (1.0 + square ratio)
        | Modelled _, Modelled _ -> 1.0
        | Known _, _
        | _, Known _ -> 0.0

    /// A revaluation whose parts have been planned. The first is the fitted trade's.
    [<NoEquality; NoComparison>]
    type private Planned = { Own: Revaluation; Horizon: float; Parts: Part[]; Places: int[] }

    let private planned (settings: Settings) (own: Revaluation) : Planned =
        let all = own.Situations |> Array.map (fun one -> one.Moved.Later, one.Surface)
        let horizon, first = SharedRefinement.horizon own.Fitted.Maturity, (own.Fitted, own.Fit.Unmoved)

        let isFitted (contract: Contract, surface: MovedSurface) =
            surface = own.Fit.Unmoved && contract = own.Fitted

        let places = all |> Array.mapi (fun i one -> if isFitted one then 0 else i + 1)
        let fitted = partOf settings own horizon first

        {
            Own = own
            Horizon = horizon
            Parts =
                Array.append
                    [| fitted |]
                    (all |> Array.mapi (fun i one -> if places[i] = 0 then fitted else partOf settings own horizon one))
            Places = places
        }

    let private reliance (part: Part) (basis: float) (exposure: float) : Reliance =
        match part with
        | Known estimate -> { Error = estimate.Error; Exposure = 0.0; Basis = 0.0 }
        | Modelled(_, european, miss) ->
            {
                Error = miss * exposure + (european |> Option.map _.Error |> Option.defaultValue 0.0)
                Exposure = exposure
                Basis = basis
            }

    /// The results, the fitted trade's value and each situation's exposure, as combinations of prices.
    let private onGrid (prices: ResizeArray<float * Plan>) (one: Planned) : Combination[] =
        let own, places = one.Own, one.Places
        let first = valued prices one.Horizon (one.Parts[0], own.Fit.Unmoved)

        let values, exposures =
            own.Situations
            |> Array.mapi (fun i situation ->
                if places[i] = 0 then first else valued prices one.Horizon (one.Parts[i + 1], situation.Surface))
            |> Array.unzip

        let worthIn (price: int -> float) (fitted: float) (i: int) =
            let value = values[i].Value price

            if places[i] = 0 then
                own.Situations[i].Moved.Worth own.Price.Price
            else
                own.Situations[i]
                    .Moved.Worth(
                        value
                        + keptShare (one.Parts[0], one.Parts[i + 1]) (fitted, own.Price.Price - fitted) value
                          * (own.Price.Price - fitted)
                    )

        own.Results
        |> Array.map (fun result ->
            { result with
                Uses =
                    Array.append (fst first).Uses (result.Uses |> Array.collect (fun i -> values[i].Uses))
                    |> Array.distinct
                Value = fun price -> result.Value(worthIn price ((fst first).Value price))
            })
        |> fun results -> Array.concat [ results; [| fst first |]; exposures ]

    /// Each situation's gain on the fitted trade comes from common random numbers.
    let private simulated (settings: Settings) (all: Planned[]) : (Estimate[] * Reliance[])[] =
        let pairs =
            [|
                for index, one in Array.indexed all do
                    for place in one.Places do
                        match one.Parts[0], one.Parts[place] with
                        | Modelled(before, _, _), Modelled(after, _, _) when place > 0 ->
                            (index, place),
                            ({
                                Today = before.Trade
                                Method = one.Own.Method
                                Price = one.Own.Price.Price
                                Then = after.Trade
                            }
                            : SimulatedGains.Request)
                        | _ -> ()
            |]

        let gains = Array.zip (Array.map fst pairs) (SimulatedGains.find settings (Array.map snd pairs)) |> dict

        all
        |> Array.mapi (fun index one ->
            let fitted = Estimates.certain one.Own.Price.Price

            let priceIn (place: int) =
                match one.Parts[place], gains.TryGetValue((index, place)) with
                | _ when place = 0 -> fitted
                | Known estimate, _ -> { estimate with Error = 0.0 }
                | _, (true, Some gain) -> Estimates.plus 1.0 gain fitted
                | Modelled(plan, _, _), _ -> (Engines.run settings.Quiet false plan).Estimate

            let worths =
                Array.map2
                    (fun (situation: Situation) (found: Estimate) ->
                        { found with Price = situation.Moved.Worth found.Price })
                    one.Own.Situations
                    (Array.map priceIn one.Places)

            let exposure (place: int) (situation: Situation) =
                match one.Parts[place] with
                | Modelled(plan, _, _) as part -> reliance part 0.0 (mostExposure plan situation.Surface)
                | part -> reliance part 0.0 0.0

            one.Own.Results |> Array.map (Combinations.ofEstimates (Array.get worths)),
            Array.map2 exposure one.Places one.Own.Situations)

    let private solved (settings: Settings) (tolerance: float) (all: Planned[]) : (Estimate[] * Reliance[])[] =
        let prices = ResizeArray()
        let combinations = Array.map (onGrid prices) all
        let found = Combinations.find settings tolerance (prices.ToArray()) (Array.concat combinations)
        let starts = combinations |> Array.scan (fun start own -> start + own.Length) 0

        all
        |> Array.mapi (fun index one ->
            let results, others = found[starts[index] .. starts[index + 1] - 1] |> Array.splitAt one.Own.Results.Length
            let basis = max 0.0 (abs (others[0].Price - one.Own.Price.Price) - others[0].Error)

            results,
            Array.map2
                (fun place (exposure: Estimate) -> reliance one.Parts[place] basis (abs exposure.Price))
                one.Places
                others[1..])

    /// Each one's results with their numerical errors, and how far its situations can be trusted.
    /// `tolerance` is for the prices that the shared meshes do not take.
    let run (settings: Settings) (tolerance: float) (all: Revaluation[]) : Result<Estimate[] * Reliance[], Refusal>[] =
        let plans = all |> Controls.map settings.Control (fun own -> attempt (fun () -> planned settings own))
        let found = plans |> Array.map (Result.map (fun _ -> [||], [||]))

        let isSimulated (part: Part) =
            match part with
            | Modelled(plan, _, _) -> plan.Engine <> Engine.Grid
            | Known _ -> false

        for isSampled, rows in
            Array.indexed plans
            |> Array.choose (fun (row, plan) -> plan |> Result.toOption |> Option.map (fun own -> row, own))
            |> Array.groupBy (fun (_, one) -> Array.exists isSimulated one.Parts) do
            let solve = Array.map snd >> (if isSampled then simulated settings else solved settings tolerance)

            // A refusal may be one trade's alone, so then each is valued by itself.
            match attempt (fun () -> solve rows) with
            | Ok results -> Array.iter2 (fun (row, _) own -> found[row] <- Ok own) rows results
            | Error _ ->
                rows |> Array.iter (fun one -> found[fst one] <- attempt (fun () -> Array.head (solve [| one |])))

        found
