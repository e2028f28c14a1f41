namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// With cash dividends the price is above a level B at date i while S_0 exceeds h_i = B e^{−X_i} + Σ D e^{−X_ex}.
/// Each h falls as G rises, so barriers and the strike are still bounds on G, now roots of the extreme h.
/// The last price is a sum of lognormals in G, so the payoff still integrates in closed form.
[<Sealed>]
type internal DividendConditioning(trade: OptionTrade, law: PathLaw, terminal: TerminalValue) =
    /// Enough for bisection alone to reach rounding.
    [<Literal>]
    let MostIterations = 80

    let contract, spot, drops, loadings = trade.Contract, trade.Market.Spot, law.Drops, terminal.Loadings
    let deviation, last, atExpiry = terminal.Deviation, terminal.Last, [| terminal.Last |]
    let strike, nothing = [| log (contract.Strike / spot) |], [| -Lognormal.unbounded |]

    /// No weight lies further out, under the share's measure either.
    let reach = 9.0 * deviation + square deviation

    /// The greatest h/spot (side 1) or the least, when G has moved by `move`, and its fall by G.
    let extreme (paths: Paths) (dates: int[]) (barriers: float[]) (count: int) (side: float) (move: Pack) =
        let levels = paths.Levels.Packs
        let mutable best, bestFall = splat -infinity, Pack.Zero
        let mutable owed, owedFall, k, drop = Pack.Zero, Pack.Zero, 0, 0

        while k < count do
            while drop < drops.Length && drops[drop] < dates[k] do
                let term =
                    Vector512.Exp(-madd move (splat loadings[drops[drop]]) levels[drops[drop]])
                    * (law.Cash[drops[drop]] / spot)

                owed <- owed + term
                owedFall <- madd term (splat loadings[drops[drop]]) owedFall
                drop <- drop + 1

            let until = if drop < drops.Length then drops[drop] else last
            let mutable most, loading = splat -infinity, Pack.Zero

            while k < count && dates[k] <= until do
                let own = splat loadings[dates[k]]
                let exponent = (splat barriers[k] - madd move own levels[dates[k]]) * side
                let tighter = Vector512.GreaterThan(exponent, most)
                most <- select tighter exponent most
                loading <- select tighter own loading
                k <- k + 1

            let term = Vector512.Exp(most * side)
            let tighter = Vector512.GreaterThanOrEqual((owed + term) * side, best)
            best <- select tighter ((owed + term) * side) best
            bestFall <- select tighter (madd term loading owedFall) bestFall

        struct (best * side, bestFall)

    /// The G at which that h equals the spot: Newton's method on log h, in a bracket.
    let root (paths: Paths) (dates: int[]) (barriers: float[]) (count: int) (side: float) =
        let drawn, least, most = terminal.Drawn paths, splat -reach, splat reach
        let mutable low, high = least * 2.0, most * 2.0
        let mutable g, tries = Vector512.Clamp(drawn, least, most), 0

        while tries < MostIterations do
            let struct (h, fall) = extreme paths dates barriers count side (g - drawn)
            let miss = Vector512.Log h
            let rises = Vector512.GreaterThan(miss, Pack.Zero)
            low <- select rises g low
            high <- select rises high g
            let newton = Vector512.Clamp(madd miss (h / fall) g, least, most)
            let inside = Vector512.GreaterThan(newton, low) &&& Vector512.LessThan(newton, high)

            let near (x: Pack) (y: Pack) =
                Vector512.LessThanOrEqual(Vector512.Abs(x - y), splat (1e-9 * deviation + 1e-15))

            let next = select (inside ||| near newton g) newton (Vector512.Clamp((low + high) * 0.5, least, most))
            tries <- if Vector512.AllWhereAllBitsSet(near next g) then MostIterations else tries + 1
            g <- next

        g

    let lastRoot (paths: Paths) (level: float[]) = root paths atExpiry level 1 1.0

    /// E[S_T; low < G < high]
    let share (paths: Paths) (low: Pack) (high: Pack) =
        let levels, drawn = paths.Levels, terminal.Drawn paths
        let mutable sum = Lognormal.partialMean deviation 1.0 (terminal.Centre(paths, spot)) low high

        for drop in 0 .. drops.Length - 1 do
            let after = 1.0 - loadings[drops[drop]]
            let centre = levels.Packs[last] - levels.Packs[drops[drop]] - drawn * after
            sum <- sum - Lognormal.partialMean deviation after centre low high * law.Cash[drops[drop]]

        sum

    interface IConditioning with
        member _.Bounds(paths, barriers, count) =
            let bound (side: float) (levels: float[]) (isPresent: bool) =
                if isPresent && count > 0 then
                    root paths barriers.Dates levels count side
                else
                    splat (-side * Lognormal.unbounded)

            struct (bound 1.0 barriers.Lower (contract.Lower > 0.0),
                    bound -1.0 barriers.Upper (contract.Upper < infinity))

        member _.Payoff(paths, low, high) =
            let atStrike, isCall = lastRoot paths strike, contract.Sign > 0.0
            let low = if isCall then Vector512.Max(low, atStrike) else low
            let high = if isCall then high else Vector512.Min(high, atStrike)
            let exercised = Lognormal.probability deviation low high

            if contract.Digital then
                exercised
            else
                let solvent = if isCall then low else Vector512.Max(low, lastRoot paths nothing)
                (share paths solvent high - exercised * contract.Strike) * contract.Sign
