namespace Smfbmj.Core

open System.Runtime.CompilerServices
open System.Runtime.Intrinsics

/// Eight paths forward, and a payoff's derivatives back along them (AAD). The number of jumps and switches has no
/// pathwise derivative, so the intensities' come from the likelihood ratio. A workspace: one thread at a time.
[<Sealed>]
type internal AdjointPaths(law: AdjointLaw) =
    let rest, chain, pieces = law.Rest.Rest, law.Regimes.Chain, law.Regimes.Pieces
    let count, record, room = rest.Times.Length, ChainRecord law.Regimes, Vectors.create Lanes

    let step, noise =
        RegimeStep(law.Regimes, Some record), RegimeNoise(law.Rest.Pieces.Length, count, law.Rest.Model, law.Strata)

    let others, sums = RestPaths law.Rest, PackBuffer law.Coefficients.Length
    let firstPieces = pieces |> Array.scan (fun first own -> first + own.Length) 0
    let stepOfPiece = pieces |> Array.mapi (fun i own -> Array.create own.Length i) |> Array.concat
    let dateAt = Array.create count -1
    do rest.Observed |> Array.iteri (fun date i -> dateAt[i] <- date)

    // Of each step, whatever the spot: its variance and its noise before the leverage, and the rest of its move.
    let variances, shocks, moves, bySigma0 = PackBuffer count, PackBuffer count, PackBuffer count, PackBuffer count

    // Of each step from the last spot: its start and end, its move's derivative by log ℓ, and the adjoint of its end.
    let starts, ends, byLeverage, adjoints = PackBuffer count, PackBuffer count, PackBuffer count, PackBuffer count

    let seen =
        { ObservedPaths.Create rest.Observed.Length with
            Discounts = rest.Discounts
            Discount = splat rest.Discount
        }

    let add (place: int) (value: Pack) =
        sums.Packs[place] <- sums.Packs[place] + value

    let addToLane (place: int) (lane: int) (value: float) =
        sums.Doubles[place * Lanes + lane] <- sums.Doubles[place * Lanes + lane] + value

    /// One over twice a step's variance, or 0 if it has none.
    let halfInverse (i: int) =
        let half = splat 0.5
        GraphOperations.Divide(&half, &variances.Packs[i], 0.0)

    /// The derivative by each of the law's coefficients, over all the paths that were gathered.
    member _.Sums: PackBuffer = sums

    member _.Draw(draws: Draws) : unit =
        let levels = others.Levels.Packs
        let nowhere = Pack.Zero
        let mutable regime = splat (float chain.Start)
        noise.Draw draws
        others.Draw(draws, noise)
        record.Clear()

        for i in 0 .. count - 1 do
            let move = step.Advance(i, &nowhere, &noise.Uniforms.Packs[i], &regime)
            let mutable change = Pack.Zero
            variances.Packs[i] <- move.Variance
            shocks.Packs[i] <- Vector512.Sqrt move.Variance * noise.Normals.Packs[i]
            moves.Packs[i] <- move.Drift + move.Jumps + levels[i] - (if i = 0 then Pack.Zero else levels[i - 1])

            for place in firstPieces[i] * chain.Count .. firstPieces[i + 1] * chain.Count - 1 do
                change <- madd record.Occupations.Packs[place] (splat law.BySigma0[place]) change

            bySigma0.Packs[i] <- change * halfInverse i

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.Advance(i: int, start: inref<Pack>) : Pack =
        let leverage =
            match law.Slices[i] with
            | Some slice -> Vector512.Exp(LeverageLanes.logarithm slice start room)
            | None -> Pack.One

        let shock, variance = leverage * shocks.Packs[i], leverage * leverage * variances.Packs[i]
        starts.Packs[i] <- start
        byLeverage.Packs[i] <- shock - variance
        madd variance (splat -0.5) (shock + (start + moves.Packs[i]))

    member this.Forward(spot: float) : ObservedPaths =
        let mutable logPrice = splat (log spot)

        for i in 0 .. count - 1 do
            logPrice <- this.Advance(i, &logPrice)
            ends.Packs[i] <- logPrice

            if dateAt[i] >= 0 then
                seen.Prices.Packs[dateAt[i]] <- GraphOperations.Exp &logPrice

            if rest.Cash[i] <> 0.0 then
                logPrice <- Dividends.logarithm (Dividends.drop (GraphOperations.Exp &logPrice) (splat rest.Cash[i]))

        seen

    /// One over the price after a step's dividend, or 0 if none is left.
    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.InverseAfterDrop(i: int) : Pack =
        let one, after = Pack.One, Dividends.drop (GraphOperations.Exp &ends.Packs[i]) (splat rest.Cash[i])
        GraphOperations.Divide(&one, &after, 0.0)

    /// From the derivatives by the prices of the last `Forward`, those by its log spot and by σ0.
    member this.Reverse(byPrices: PackBuffer, gathers: bool) : struct (Pack * Pack) =
        let mutable adjoint, vega = Pack.Zero, Pack.Zero

        for i in count - 1 .. -1 .. 0 do
            if rest.Cash[i] <> 0.0 then
                let byPrice = adjoint * this.InverseAfterDrop i
                adjoint <- byPrice * GraphOperations.Exp &ends.Packs[i]

                if gathers then
                    add (law.Cash + i) -byPrice

            if dateAt[i] >= 0 then
                adjoint <- madd byPrices.Packs[dateAt[i]] seen.Prices.Packs[dateAt[i]] adjoint

            let byLog = adjoint * byLeverage.Packs[i]
            adjoints.Packs[i] <- adjoint
            vega <- madd byLog bySigma0.Packs[i] vega

            match law.Slices[i] with
            | Some slice -> adjoint <- madd byLog (LeverageLanes.slope slice starts.Packs[i] room) adjoint
            | None -> ()

        struct (adjoint, vega)

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GatherKnots(own: KnotSums, start: inref<Pack>, byLog: inref<Pack>) : unit =
        let knots = own.Knots
        let target = sums.Packs.Slice own.FirstSum
        target[0] <- target[0] + byLog

        for k in 0 .. knots.Length - 1 do
            target[k + 1] <- madd (Vector512.MaxNative(start - splat knots[k], Pack.Zero)) byLog target[k + 1]

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member private _.GatherPiece
        (piece: int, byVariance: inref<Pack>, adjoint: inref<Pack>, excess: inref<Pack>)
        : unit =
        let times = record.Occupations.Packs.Slice(piece * chain.Count)
        let target = sums.Packs.Slice(law.Pieces + piece * law.PerPiece)

        for r in 0 .. chain.Count - 1 do
            target[3 * r] <- madd times[r] byVariance target[3 * r]
            target[3 * r + 1] <- madd times[r] adjoint target[3 * r + 1]
            target[3 * r + 2] <- madd times[r] excess target[3 * r + 2]

    /// Adds the last sweep to the sums. `excess` is the payoff less about its mean, which takes noise off the ratio.
    member this.Gather(excess: inref<Pack>) : unit =
        for i in 0 .. count - 1 do
            let byLog = adjoints.Packs[i] * byLeverage.Packs[i]
            let byVariance = byLog * halfInverse i
            add (law.Growths + i) adjoints.Packs[i]

            for own in law.KnotSums[i] do
                this.GatherKnots(own, &starts.Packs[i], &byLog)

            for piece in firstPieces[i] .. firstPieces[i + 1] - 1 do
                this.GatherPiece(piece, &byVariance, &adjoints.Packs[i], &excess)

        for event in record.Events do
            let struct (first, second, third) =
                Jumps.quantilePartials chain.Transitions[event.Transition].Law event.Level

            let adjoint, fields = adjoints.Packs[stepOfPiece[event.Piece]][event.Lane], law.Laws + 3 * event.Transition

            addToLane
                (law.Pieces + event.Piece * law.PerPiece + 3 * chain.Count + event.Transition)
                event.Lane
                excess[event.Lane]

            addToLane fields event.Lane (adjoint * first)
            addToLane (fields + 1) event.Lane (adjoint * second)
            addToLane (fields + 2) event.Lane (adjoint * third)

    /// Adds a payment's derivative by its discount factor.
    member _.GatherPayment(date: int, amount: inref<Pack>) : unit = add (law.Discounts + date) amount
