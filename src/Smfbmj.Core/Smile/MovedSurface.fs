namespace Smfbmj.Core

/// A change of implied volatilities. They are scaled, and then gain the rest.
[<NoComparison>]
type internal VolatilityShift =
    {
        Factor: float
        /// What is added at some increasing maturities. It is linear between them, and flat beyond.
        Maturities: float[]
        Added: float[]
        /// Added at 90% of the spot and taken off at 110%.
        Skew: float
        /// The surfaces of a past day and of the next, whose difference is added.
        Days: (VolatilitySurface * VolatilitySurface) option
    }

    static member Parallel(added: float) : VolatilityShift =
        { Factor = 1.0; Maturities = [| 0.0 |]; Added = [| added |]; Skew = 0.0; Days = None }

    member shift.IsNothing: bool =
        shift.Factor = 1.0 && shift.Skew = 0.0 && shift.Days.IsNone && Array.forall ((=) 0.0) shift.Added

    member shift.AddedAt(maturity: float) : float =
        match Sorted.rank shift.Maturities maturity with
        | 0 -> shift.Added[0]
        | next when next = shift.Maturities.Length -> shift.Added[next - 1]
        | next ->
            let share = ImpliedShifts.hat shift.Maturities next maturity
            share * shift.Added[next] + (1.0 - share) * shift.Added[next - 1]

/// A fit's implied surface after its market has moved.
[<NoComparison>]
type internal MovedSurface =
    {
        Fitted: VolatilitySurface
        Market: Market
        /// The years since the fit, for which the smiles have stayed on their dates.
        Age: float
        /// The factor by which the smiles' strikes have moved with the spot.
        Stretch: float
        Shift: VolatilityShift
    }

    /// A shift leaves at least this share of a volatility, and time as much of a variance's mean rate.
    static member LeastShare: float = 0.1

    member surface.At(maturity: float, strike: float) : Deviation =
        let fitted, shift, root = surface.Fitted, surface.Shift, sqrt maturity
        let own = fitted.At(maturity + surface.Age, strike / surface.Stretch)

        let left =
            if surface.Age = 0.0 then
                1.0
            else
                1.0 - fitted.Variance surface.Age / max 1e-300 (fitted.Variance(maturity + surface.Age))
                |> max (square MovedSurface.LeastShare * maturity / (maturity + surface.Age))
                |> sqrt

        let moneyness = strike / surface.Market.Spot

        let ofDays =
            match shift.Days with
            | Some(first, next) ->
                let before = first.At(maturity, moneyness * first.Market.Spot)
                let after = next.At(maturity, moneyness * next.Market.Spot)
                { Value = after.Value - before.Value; Error = after.Error + before.Error }
            | None -> { Value = 0.0; Error = 0.0 }

        let added = shift.AddedAt maturity + shift.Skew * clamp -1.0 1.0 (10.0 * (1.0 - moneyness))

        {
            Value =
                max
                    (MovedSurface.LeastShare * left * own.Value)
                    (shift.Factor * left * own.Value + root * added + ofDays.Value)
            Error = shift.Factor * left * own.Error + ofDays.Error
        }
