/// Payoffs on the mean or the best of a path's observed prices and the past fixings.
module internal Smfbmj.Core.Fixings

open System
open System.Runtime.Intrinsics

/// A fixed strike needs the path only up to its last date.
let law (trade: Trade) : PathLaw =
    let contract = trade.Contract
    let dates = if contract.Underlying.IsLastPrice then [| contract.Maturity |] else Contracts.dates contract
    PathLaw(SimulatedTrades.timeline trade (TradeDates dates), contract.Floating)

let sum (packs: Span<Pack>) : Pack =
    let mutable total = Pack.Zero

    for pack in packs do
        total <- total + pack

    total

let private best (contract: Contract) (packs: Span<Pack>) : Pack =
    let side = Contracts.bestSide contract
    let mutable most = splat (side * Contracts.bestFixing contract)

    for pack in packs do
        most <- Vector512.MaxNative(most, pack * side)

    most * side

/// The payoff of a price above the strike by `excess`.
let exercised (contract: Contract) (excess: Pack) : Pack =
    if contract.Digital then
        Vector512.GreaterThan(excess * contract.Sign, Pack.Zero) &&& splat 1.0
    else
        Vector512.Max(excess * contract.Sign, Pack.Zero)

let payoff (contract: Contract) (prices: Span<Pack>) (last: Pack) : Pack =
    let observed =
        if contract.Underlying.IsBestPrice then
            best contract prices
        else
            (sum prices + splat (Array.sum contract.Fixings)) / float (prices.Length + contract.Fixings.Length)

    exercised contract (if contract.Floating then last - observed else observed - splat contract.Strike)

/// The strike that the prices still to come must beat, for a control that knows nothing of the past.
let strikeAhead (contract: Contract) (spot: float) (dates: int) : float =
    let side, past = Contracts.bestSide contract, contract.Fixings

    if contract.Floating then
        spot
    elif past.Length = 0 then
        contract.Strike
    elif contract.Underlying.IsBestPrice then
        side * max (side * contract.Strike) (side * Contracts.bestFixing contract)
    else
        max (0.01 * spot) (contract.Strike + (contract.Strike * float past.Length - Array.sum past) / float dates)
