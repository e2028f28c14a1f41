namespace Smfbmj.Core

/// A trade as the grid and the simulation see it: always a knock-out. A knock-in is its vanilla,
/// less the knock-out of its payoff less its rebate. `vanilla` is None for any other trade.
[<Sealed>]
type internal KnockOut(trade: Trade, tolerance: float, greeks: bool, vanilla: Outcome option) =
    let contract, spot = trade.Contract, trade.Market.Spot

    let terms =
        if contract.KnockIn then
            { contract with KnockIn = false; Rebate = 0.0; Deduction = contract.Rebate }
        else
            contract

    let sign = if contract.KnockIn then -1.0 else 1.0

    let vanilla = defaultArg vanilla (Outcomes.priceOnly (Estimates.certain 0.0))

    member _.Trade: Trade = trade
    member _.Tolerance: float = tolerance

    /// The knock-out itself.
    member _.Leg: Trade = { trade with Contract = terms }

    member _.Pde(settings: Settings) : Pde =
        if settings.Scheme.HermiteJumps && trade.Model.Law.IsKouJumps then
            refuse
                Code.Unsupported
                $"Gauss-Hermite quadrature is for normal jumps; use the default jump rule for Kou's."

        if settings.Scheme.HighestSpot |> Option.exists (fun highest -> highest <= max spot contract.Strike) then
            refuse Code.InvalidInput $"The grid's highest spot must be above both the spot and the strike."

        { Pde.Create({ trade with Contract = terms }, tolerance, settings.Control.Cancellation) with
            Scheme = settings.Scheme
            WantsGreeks = greeks
        }

    /// The error that the knock-out may have at this price.
    member _.Allowed(price: float) : float =
        max
            0.0
            (tolerance * Contracts.scale contract spot (vanilla.Estimate.Price + sign * price)
             - vanilla.Estimate.Error)

    member _.Restore(estimate: Estimate) : Estimate =
        { estimate with
            Price = vanilla.Estimate.Price + sign * estimate.Price
            Error = estimate.Error + vanilla.Estimate.Error
        }

    member this.Restore(outcome: Outcome) : Outcome =
        { outcome with
            Estimate = this.Restore outcome.Estimate
            Risk = Risk.Mix(1.0, vanilla.Risk, sign, outcome.Risk)
            Errors = outcome.Errors.Plus vanilla.Errors
        }
