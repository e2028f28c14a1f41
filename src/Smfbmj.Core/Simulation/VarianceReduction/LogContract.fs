namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// Neuberger's log contract, as the strip of options that replicates it. With the sum of the returns it is the realised
/// variance up to their cubes, and a few options cannot stand in for it, since crashes carry much of that variance.
[<NoEquality; NoComparison>]
type internal LogContract =
    {
        /// Its discounted payoff less its price.
        Excess: ObservedPaths -> Pack
        /// That of its price.
        Error: float
    }

module internal LogContracts =
    /// Between strikes, in deviations of the last log price. The chords then miss 0.5% of the variance, as noise.
    [<Literal>]
    let private Spacing = 0.25

    /// The strikes on each side of the forward. A fitted skew sends paths some 30 deviations down.
    [<Literal>]
    let private MostStrikes = 200.0

    /// In log price. A put further out weighs so much that its error would count.
    [<Literal>]
    let private Farthest = 4.5

    /// The strip's hundreds of errors add up, so each option is priced this exactly.
    [<Literal>]
    let private Tolerance = 3e-6

    /// From one solve of the forward equation, for a model and a market that it takes. None if it finds no prices.
    let create (cancellation: System.Threading.CancellationToken) (trade: Trade) : LogContract option =
        let maturity, step = trade.Contract.Maturity, Spacing * SimulatedTrades.spread trade
        let forward, reach = Markets.forward trade.Market maturity, int (min MostStrikes (Farthest / step))

        let option (place: int) =
            Options.european (if place > 0 then 1.0 else -1.0) false (forward * exp (float place * step)) maturity

        let trades = [| for place in -reach .. reach -> Trades.withTerms (option place) trade |]

        let prices = ForwardEquation.prices trades Tolerance cancellation

        // Each side ends where its options are worth less than their errors.
        let side (places: int[]) =
            places
            |> Array.takeWhile (fun place -> prices[reach + place] |> Option.exists (fun own -> own.Price > own.Error))

        let puts, calls = side [| 0 .. -1 .. -reach |], side [| 1..reach |]

        let total (read: Estimate -> float) =
            Array.append puts calls
            |> Array.sumBy (fun place -> step / (option place).Strike * read prices[reach + place].Value)

        let price, slope = total _.Price, step / (exp step - 1.0)

        // The strip pays the logarithm's chord above the forward, less its chord between the strikes around the price.
        let excess (paths: ObservedPaths) =
            let share = paths.PureLast / forward
            let cell = Vector512.Floor(Vector512.Log share / step)
            let start = Vector512.Clamp(cell, splat (float -puts.Length), splat (float calls.Length)) * step
            (share * (Pack.One - Vector512.Exp -start) * slope - start) * paths.Discount - splat price

        if puts.Length = 0 then None else Some { Excess = excess; Error = total _.Error }
