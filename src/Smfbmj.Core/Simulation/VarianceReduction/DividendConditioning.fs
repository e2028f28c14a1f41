namespace Smfbmj.Core

open System.Runtime.Intrinsics

/// With cash dividends the price is above a level B at date i while S_0 exceeds h_i = B e^{−X_i} + Σ D e^{−X_ex}.
/// Each h falls as G rises, so barriers and the strike are still bounds on G, now roots of the extreme h.
/// The last price is a sum of lognormals in G, so the payoff still integrates in closed form.
[<Sealed>]
type internal DividendConditioning(trade: Trade, law: PathLaw, terminal: TerminalValue) =
    let contract, spot, drops, loadings = trade.Contract, trade.Market.Spot, law.Drops, terminal.Loadings
    let deviation, last, atExpiry = terminal.Deviation, terminal.Last, [| terminal.Last |]
    let strike, nothing = [| log (contract.Strike / spot) |], [| -Lognormal.unbounded |]

    /// No weight lies further out, under the share's measure either.
    let reach = 9.0 * deviation + square deviation

    /// The greatest h/spot (side 1) or the least, when G has moved by `move`; its fall by G; and its date.
    let extreme (paths: Paths) (dates: int[]) (barriers: float[]) (count: int) (side: float) (move: Pack) =
        let levels = paths.Levels.Packs
        let mutable best, bestFall, bestDate = splat -infinity, Pack.Zero, Pack.Zero
        let mutable owed, owedFall, k, drop = Pack.Zero, Pack.Zero, 0, 0

        while k < count do
            while drop < drops.Length && drops[drop] < dates[k] do
                let term =
                    Vector512.Exp(-madd move (splat loadings[drops[drop]]) levels[drops[drop]])
                    * (law.Amounts[drop] / spot)

                owed <- owed + term
                owedFall <- madd term (splat loadings[drops[drop]]) owedFall
                drop <- drop + 1

            let until = if drop < drops.Length then drops[drop] else last
            let mutable most, loading, date = splat -infinity, Pack.Zero, Pack.Zero

            while k < count && dates[k] <= until do
                let own = splat loadings[dates[k]]
                let exponent = (splat barriers[k] - madd move own levels[dates[k]]) * side
                let tighter = Vector512.GreaterThan(exponent, most)
                most <- select tighter exponent most
                loading <- select tighter own loading
                date <- select tighter (splat (float dates[k])) date
                k <- k + 1

            let term = Vector512.Exp(most * side)
            let tighter = Vector512.GreaterThanOrEqual((owed + term) * side, best)
            best <- select tighter ((owed + term) * side) best
            bestFall <- select tighter (madd term loading owedFall) bestFall
            bestDate <- select tighter date bestDate

        struct (best * side, bestFall, bestDate)

    /// The G at which that h equals the spot times e^moved, and its date: Newton's method on log h, in a bracket.
    let root (paths: Paths) (dates: int[]) (barriers: float[]) (count: int) (side: float) (moved: float) =
        let drawn, least, most = terminal.Drawn paths, splat -reach, splat reach
        let mutable low, high, binding = least * 2.0, most * 2.0, Pack.Zero
        let mutable g, tries = Vector512.Clamp(drawn, least, most), 0

        while tries < 80 do
            let struct (h, fall, date) = extreme paths dates barriers count side (g - drawn)
            let miss = Vector512.Log h - splat moved
            let rises = Vector512.GreaterThan(miss, Pack.Zero)
            low <- select rises g low
            high <- select rises high g
            let newton = Vector512.Clamp(madd miss (h / fall) g, least, most)
            let inside = Vector512.GreaterThan(newton, low) &&& Vector512.LessThan(newton, high)

            let near (x: Pack) (y: Pack) =
                Vector512.LessThanOrEqual(Vector512.Abs(x - y), splat (1e-9 * deviation + 1e-15))

            let next = select (inside ||| near newton g) newton (Vector512.Clamp((low + high) * 0.5, least, most))
            tries <- if Vector512.AllWhereAllBitsSet(near next g) then 80 else tries + 1
            g <- next
            binding <- date

        struct (g, binding)

    /// The level at a date where G has this value.
    let levelAt (tangents: Tangents) (lane: int) (move: Dual) (date: int) =
        tangents.Level(lane, date) + terminal.LoadingDual date * move

    let amountDual (drop: int) =
        Markets.cashDual trade.Market law.Moments[drops[drop]].Dividend

    /// A root's derivatives are those of its h, over the fall of h.
    let rootDual (tangents: Tangents) (lane: int) (g: float) (date: int) (logBarrier: Dual) (logSpot: Dual) =
        let level = levelAt tangents lane (g - terminal.Drawn(tangents, lane))
        let mutable h = Dual.exp (logBarrier - logSpot - level date)
        let mutable fall = h.Value * loadings[date]

        for drop in 0 .. drops.Length - 1 do
            if drops[drop] < date then
                let term = amountDual drop * Dual.exp (-logSpot - level drops[drop])
                h <- h + term
                fall <- fall + term.Value * loadings[drops[drop]]

        if abs g < 0.999 * reach && fall > 0.0 then Dual.Chain(g, 1.0 / fall, h) else Dual.Constant g

    let lastRoot (paths: Paths) (level: float[]) (moved: float) =
        let struct (g, _) = root paths atExpiry level 1 1.0 moved
        g

    /// E[S_T; low < G < high]
    let share (paths: Paths) (low: Pack) (high: Pack) =
        let levels, drawn = paths.Levels, terminal.Drawn paths
        let mutable sum = Lognormal.partialMean deviation 1.0 (terminal.Centre(paths, spot)) low high

        for drop in 0 .. drops.Length - 1 do
            let after = 1.0 - loadings[drops[drop]]
            let centre = levels.Packs[last] - levels.Packs[drops[drop]] - drawn * after
            sum <- sum - Lognormal.partialMean deviation after centre low high * law.Amounts[drop]

        sum

    let shareDual (tangents: Tangents) (lane: int) (logSpot: Dual) (low: Dual) (high: Dual) =
        let spread, centre = terminal.DeviationDual, tangents.Centre(lane, last)
        let level = levelAt tangents lane -(terminal.Drawn(tangents, lane))
        let mutable sum = Lognormal.partialMeanDual spread (Dual.Constant 1.0) (logSpot + centre) low high

        for drop in 0 .. drops.Length - 1 do
            let after = 1.0 - terminal.LoadingDual drops[drop]
            sum <- sum - amountDual drop * Lognormal.partialMeanDual spread after (centre - level drops[drop]) low high

        sum

    let higher (a: Dual) (b: Dual) = if a.Value > b.Value then a else b
    let lower (a: Dual) (b: Dual) = if a.Value < b.Value then a else b

    interface IConditioning with
        member _.Bounds(paths, watch, count) =
            let bound (side: float) (barriers: float[]) =
                if Watches.isAbsent contract count side then
                    splat (-side * Lognormal.unbounded)
                else
                    let struct (g, _) = root paths watch.Dates barriers count side 0.0
                    g

            struct (bound 1.0 watch.Lower, bound -1.0 watch.Upper)

        member _.Payoff(paths, low, high) =
            let atStrike, isCall = lastRoot paths strike 0.0, contract.Sign > 0.0
            let low = if isCall then Vector512.Max(low, atStrike) else low
            let high = if isCall then high else Vector512.Min(high, atStrike)
            let exercised = Lognormal.probability deviation low high

            if contract.Digital then
                exercised
            else
                let solvent = if isCall then low else Vector512.Max(low, lastRoot paths nothing 0.0)
                (share paths solvent high - exercised * contract.Strike) * contract.Sign

        member _.BoundDual(tangents, watch, count, side, logSpot) =
            if Watches.isAbsent contract count side then
                fun _ -> Dual.Constant(-side * Lognormal.unbounded)
            else
                let barriers = if side > 0.0 then watch.Lower else watch.Upper
                let struct (g, dates) = root tangents.Paths watch.Dates barriers count side (logSpot.Value - log spot)

                fun lane ->
                    let date = int dates[lane]

                    rootDual
                        tangents
                        lane
                        g[lane]
                        date
                        (Watches.barrierDual contract watch side law.Times[date])
                        logSpot

        member _.PayoffDual(tangents, logSpot) =
            let moved, isCall = logSpot.Value - log spot, contract.Sign > 0.0
            let strikes = lastRoot tangents.Paths strike moved
            let zeros = if isCall || contract.Digital then splat -reach else lastRoot tangents.Paths nothing moved

            fun lane low high ->
                // A call's or put's payoff is continuous at its roots, so they need no derivatives.
                let atStrike =
                    if contract.Digital then
                        rootDual tangents lane strikes[lane] last (Dual.Constant(log contract.Strike)) logSpot
                    else
                        Dual.Constant strikes[lane]

                let low, high = if isCall then higher low atStrike, high else low, lower high atStrike
                let exercised = Lognormal.probabilityDual terminal.DeviationDual low high

                if contract.Digital then
                    exercised
                else
                    let solvent = higher low (Dual.Constant zeros[lane])
                    contract.Sign * (shareDual tangents lane logSpot solvent high - contract.Strike * exercised)
