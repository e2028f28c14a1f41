namespace Smfbmj.Core

/// One term of a price: so many of a trade that an engine takes as it is.
[<NoEquality; NoComparison>]
type internal Leg = { Weight: float; Engine: Engine; Terms: Trade }

/// A trade's price as a sum of legs. The main one is priced last, and gets the error that the others leave.
[<NoEquality; NoComparison>]
type internal Plan =
    {
        /// The whole trade, in its simplest form.
        Trade: Trade
        Main: Leg
        Others: Leg list
    }

    member plan.Engine: Engine = plan.Main.Engine
    member plan.Legs: Leg list = plan.Others @ [ plan.Main ]

module internal Plans =
    /// For a trade in its simplest form. A knock-in is its vanilla, less the knock-out of its payoff less its rebate.
    let onEngine (engine: Engine) (trade: Trade) : Plan =
        match trade.Contract.AsOption with
        | Some option when option.KnockIn && engine <> Engine.Exact ->
            let vanilla = Trades.withTerms (Options.vanilla option) trade
            let knockOut = { option with KnockIn = false; Rebate = 0.0; Deduction = option.Rebate }

            {
                Trade = trade
                Main = { Weight = -1.0; Engine = engine; Terms = { trade with Contract = OfOption knockOut } }
                Others = [ { Weight = 1.0; Engine = Selection.forOption vanilla; Terms = Trades.ofOption vanilla } ]
            }
        | _ -> { Trade = trade; Main = { Weight = 1.0; Engine = engine; Terms = trade }; Others = [] }

    /// Whether `create` would give it to the Europeans' engine as it is. A large book is mostly such trades, which then allocate nothing.
    let isDirect (requested: Engine) (trade: OptionTrade) : bool =
        requested = Engine.Auto
        && Trades.isPlainEuropean trade
        && trade.Contract.Hit.IsNone
        && trade.Contract.Fixings.Length = 0
        && trade.Contract.Maturity > 0.0
        && not (Selection.hasTooManyJumps trade.Model trade.Contract.Maturity)

    let create (requested: Engine) (asked: Trade) : Result<Plan, Refusal> =
        attempt (fun () ->
            let engine, contract = Selection.choose requested asked
            onEngine engine { asked with Contract = contract })

/// A plan's main leg, once the others have been priced and summed.
[<Sealed>]
type internal MainLeg(plan: Plan, tolerance: float, others: Outcome) =
    let weight, known = plan.Main.Weight, others.Estimate

    new(engine: Engine, trade: Trade, tolerance: float) = MainLeg(Plans.onEngine engine trade, tolerance, Outcomes.zero)

    member _.Trade: Trade = plan.Trade
    member _.Terms: Trade = plan.Main.Terms
    member _.Tolerance: float = tolerance

    /// The error that the leg may have at this price.
    member _.Allowed(price: float) : float =
        let scale = Contracts.scale plan.Trade.Contract plan.Trade.Market.Spot (known.Price + weight * price)
        max 0.0 (tolerance * scale - known.Error)

    /// The whole trade's outcome, from the leg's.
    member _.Whole(own: Outcome) : Outcome = Outcomes.plus weight own others
