/// Jumps so rare before expiry that a run may see few of them, or none. Over days, one pays far more than a typical path.
module internal Smfbmj.Core.RareJumps

/// Where more are expected on a path, even a pilot run sees dozens, and their noise is measured.
[<Literal>]
let private MostExpected = 0.02

/// Each rare kind of jump, with how many of them a path expects.
let private kinds (trade: Trade) : (Transition * float)[] =
    (RegimeChains.ofModel trade.Model).Transitions
    |> Array.map (fun one -> one, one.Intensity.Steps.Integral trade.Contract.Maturity)
    |> Array.filter (fun (one, expected) -> expected > 0.0 && expected < MostExpected && Jumps.meanSquare one.Law > 0.0)

let private size (jump: Transition) : float = sqrt (Jumps.meanSquare jump.Law)

/// About what one adds to the payoff.
let private gain (trade: Trade) (jump: Transition) : float =
    let contract, size = trade.Contract, size jump

    match contract with
    | OfNote({ Product = VarianceSwap(_, Some perYear) } as note) ->
        note.Notional * Notes.perReturn note perYear * square size
    | OfNote({ Product = VolatilitySwap(_, Some perYear) } as note) ->
        note.Notional * sqrt (Notes.perReturn note perYear) * size
    | OfOption { Digital = true } -> 1.0
    | OfOption _
    | OfNote _
    | Stock -> trade.Market.Spot * Contracts.shares contract trade.Market.Spot * min 1.0 size

/// What events too rare to have been sampled may add to one path's payoff.
let priceScale (trade: Trade) : float =
    kinds trade |> Array.map (fst >> gain trade) |> Array.fold max (SimulatedTrades.payoffScale trade)

/// What they may add unseen to the derivatives by their law and by time, where events up to this probability may be missed.
let greekErrors (trade: Trade) (missed: float) : Risk =
    let errors (jump: Transition, expected: float) =
        // A squared return has twice the slope. Kou's fields are a probability and rates, which move a jump less.
        let byField = if jump.Law.IsKouJumps then 2.0 else 2.0 / size jump
        let byTime = Dual.OfInputs([| Input.Maturity; Input.Calendar |], Array.create 2 (1.0 / trade.Contract.Maturity))

        min missed expected
        * gain trade jump
        * (byTime + Dual.OfInputs(jump.Inputs, Array.create jump.Inputs.Length byField))

    { Risk.Zero with PresentValue = kinds trade |> Array.map errors |> Array.fold (+) Dual.Zero }
