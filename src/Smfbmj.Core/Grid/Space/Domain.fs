namespace Smfbmj.Core

open System
open System.Numerics

/// One end of the domain.
type internal Boundary =
    {
        At: float
        /// A continuously monitored barrier. Otherwise the value beyond is linear in the spot.
        Absorbing: bool
        /// The barrier on this side, continuous or not, unless it is too far to matter.
        Barrier: float option
    }

type internal Domain = { Below: Boundary; Above: Boundary }

/// Chooses the domain from Chernoff bounds on the model's own tails.
module internal Domains =
    /// The share of the tolerance that cutting the domain off may cost. The refinement allows for it.
    [<Literal>]
    let private TruncationShare = 0.02

    /// The jumps that a domain has room for even if there are none, for the derivative by the intensity.
    [<Literal>]
    let private SpareJumps = 1e-3

    /// A Chernoff bound with an exponent or a logarithm beyond this says nothing more.
    [<Literal>]
    let private LargestExponent = 1e7

    /// In log price. Beyond it the values at the two ends no longer fit in one sum.
    [<Literal>]
    let private WidestDomain = 150.0

    /// Rounds up to a quarter power of two. Grids built from such numbers stay the same when an input is bumped.
    let coarsen (x: float) : float =
        Double.Exp2(ceil (4.0 * Math.Log2 x - 0.37) / 4.0)

    /// An upper bound on log φ(u) at all times up to maturity, for paths that keep to one side of the spot. It takes
    /// the worst regime at each time, and the highest local volatility on that side.
    let private logMoment (pde: Pde) (side: float) : float -> float =
        let expiry, model, transitions = pde.Expiry, pde.Model, pde.Timeline.Chain.Transitions
        let clock, maturity = expiry.Clock.Value, pde.Contract.Maturity
        let expected = transitions |> Array.map (fun one -> one.Intensity.Steps.Integral maturity / maturity * clock)

        let extra (u: float) =
            let mutable sum = 0.0

            for k in 0 .. (if pde.WantsGreeks then transitions.Length - 1 else -1) do
                if expected[k] < SpareJumps then
                    sum <- sum + SpareJumps * Jumps.realMoment transitions[k].Law u

            sum

        if model.Dynamics.IsFractional then
            fun u ->
                let z, tempering = expiry.Exponent(Complex(u, 0.0)).Real + extra u, model.Tempering * maturity
                (max 0.0 z + tempering ** model.Hurst) ** (1.0 / model.Hurst) - tempering - log model.Hurst
        else
            let spans =
                pde.Timeline.Spans
                |> Array.map (fun (length, held) ->
                    let intensities = pde.Timeline.Intensities held
                    length, pde.Timeline.InRegimes(held, intensities), intensities |> Array.map _.Value)

            let variance (length: float, regimes: Coefficients[], _) =
                let highest (leverage: Leverage) =
                    leverage.SliceAt(regimes[0].Time).HighestBeyond(pde.Spot, side)

                2.0
                * length
                * (regimes |> Array.map _.Diffusion.Value |> Array.max)
                * square (model.Leverage |> Option.map highest |> Option.defaultValue 1.0)

            let gaussian = Gaussian.memoryVariance model maturity + Array.sumBy variance spans
            let excesses = Array.zeroCreate transitions.Length

            fun u ->
                let mutable bound, spare = max 0.0 (0.5 * gaussian * u * (u - 1.0)), extra u / clock

                for k in 0 .. transitions.Length - 1 do
                    if expected[k] > 0.0 then
                        excesses[k] <- (Jumps.momentLessOne transitions[k].Law (Complex(u, 0.0))).Real

                for length, regimes, intensities in spans do
                    let mutable worst = 0.0

                    for regime in 0 .. regimes.Length - 1 do
                        let mutable rate = regimes[regime].Carry.Value * u - regimes[regime].Rate.Value + spare

                        for k in 0 .. transitions.Length - 1 do
                            if transitions[k].From = regime then
                                rate <- rate + intensities[k] * excesses[k]

                        worst <- max worst rate

                    bound <- bound + length * worst

                bound

    /// Usable exponents in one direction, each with its bound.
    let private tail (pde: Pde) (logMoment: float -> float) (direction: float) : struct (float * float)[] =
        let limit =
            pde.Timeline.Chain.Transitions
            |> Array.filter (fun one -> pde.WantsGreeks || one.Intensity.Steps.Integral pde.Contract.Maturity > 0.0)
            |> Array.map (_.Law >> Jumps.strip)
            |> Array.append [| pde.Expiry.Strip |]
            |> Array.map (fun (low, high) -> if direction > 0.0 then high else -low)
            |> Array.min

        let least = if direction > 0.0 then 1.0 else 0.0
        let found = ResizeArray()

        let tryAdd (u: float) =
            let bound = logMoment (direction * u)

            if bound < LargestExponent then
                found.Add(struct (u, bound))

            bound

        let mutable offset = 0.004

        while least + offset < 0.9 * limit
              && offset < LargestExponent
              && (tryAdd (least + offset) < LargestExponent) do
            offset <- offset * (if offset < 1.0 then 2.0 else 1.3)

        if limit < LargestExponent then
            for share in [| 0.5; 0.8; 0.95 |] do
                tryAdd (least + share * (limit - least)) |> ignore

        found.ToArray()

    /// The price below which waiting only ever loses a put's holder interest. Far below it the put is exercised at all
    /// times, so an edge there is wrong only for paths that come back. That halves the wide domain of a local volatility.
    let private alwaysExercised (pde: Pde) : float option =
        let contract, spans = pde.Contract, pde.Timeline.Spans |> Array.map snd

        if
            contract.American
            && contract.Sign < 0.0
            && pde.Model.IsStateDependent
            && spans |> Array.forall (fun held -> held.Rate.Value > 0.0)
        then
            Some(
                contract.Strike
                / (spans |> Array.fold (fun most held -> max most (held.Yield.Value / held.Rate.Value)) 1.0)
            )
        else
            None

    /// How far a path gets. A growing payoff is weighed by the share, which takes one off the exponent.
    let private reach (budget: float) (side: struct (float * float)[]) (growth: float) : float =
        side
        |> Array.fold (fun least (struct (u, bound)) -> min least ((budget + bound) / (u - growth))) infinity

    /// The least and the greatest log return that matter to any payoff, whatever its strike and barriers.
    let oneWay (pde: Pde) : float * float =
        let towards (side: float) =
            reach -(log (0.01 * TruncationShare * pde.Tolerance)) (tail pde (logMoment pde side) side) (max 0.0 side)

        -(towards -1.0), towards 1.0

    let tryCreate (pde: Pde) : Domain option =
        let contract, origin = pde.Contract, pde.Origin
        let largest = if contract.Digital then 1.0 else max pde.Spot contract.Strike

        let budget =
            log (
                (largest + abs contract.Rebate + abs pde.Contract.Deduction)
                / (TruncationShare * pde.AbsoluteTolerance)
            )

        /// The bounds on moves away from the spot and back to it.
        let tails (side: float) =
            let bound = logMoment pde side
            tail pde bound side, tail pde bound -side

        let cash, (up, backDown) = pde.Timeline.Cash, tails 1.0
        let down, backUp = if pde.Model.Leverage.IsSome then tails -1.0 else backDown, up

        /// How far a path gets that must then come back to `feature` for the edge's value to be wrong.
        let roundTrip (out: struct (float * float)[]) (back: struct (float * float)[]) (feature: float) =
            let mutable least = infinity

            for struct (u, outBound) in out do
                for struct (v, backBound) in back do
                    least <- min least ((budget + max outBound backBound + v * feature) / (u + v))

            least

        let grows = contract.Sign > 0.0 && not contract.Digital && contract.Upper < infinity
        let reachUp, reachDown = reach budget up (if grows then 1.0 else 0.0), reach budget down 0.0
        let shortest = 1e-5 + 0.02 * min 1.0 (max reachUp reachDown)

        let paidOut = Array.sum cash / pde.Spot

        // Drops can take the price to 0. Far below the least of them the value is linear again.
        let reachDown =
            if cash.Length = 0 then
                reachDown
            else
                let least = min contract.Strike (max pde.AbsoluteTolerance (Array.min cash))
                // Not so for a put that may be exercised, whose boundary runs down to 0 before each drop. An edge at S
                // errs by S, on the share S / D of the paths that a drop takes below it.
                let exercisedNearZero = contract.Sign < 0.0 && not contract.Exercise.IsAtExpiry
                let least = if exercisedNearZero then sqrt (TruncationShare * pde.AbsoluteTolerance * least) else least
                let floor = max 0.0 (log (pde.Spot / least))
                // A path need only fall to the sum of the drops for them to take it the rest of the way.
                let unlikely =
                    down |> Array.fold (fun most (struct (u, bound)) -> max most (-u * log paidOut - bound)) 0.0

                let back =
                    backUp
                    |> Array.fold
                        (fun least (struct (v, bound)) -> min least ((budget - unlikely + bound) / v))
                        infinity

                let beyond =
                    clamp
                        (floor + shortest)
                        (floor + reachUp + shortest)
                        (max (floor + back) (roundTrip down backUp floor))

                min -(log (max 0.0 (exp -reachDown - paidOut))) (max reachDown beyond)

        // A fixed grid keeps its barriers however far they are: its whole curve may be wanted.
        let matters (direction: float) (level: float) (oneWay: float) =
            direction * log (level / pde.Spot) <
                (if pde.Scheme.Cells.IsSome && contract.Schedule.IsContinuous then infinity else oneWay)

        let exercisedBelow = alwaysExercised pde

        // Where the value bends: the strike, a note's levels, and each barrier in reach.
        let features =
            [
                contract.Strike
                yield! Option.toList exercisedBelow
                yield! pde.Levels
                if matters -1.0 contract.Lower reachDown then
                    contract.Lower
                if matters 1.0 contract.Upper reachUp then
                    contract.Upper
            ]

        let edge (direction: float) (level: float) (oneWay: float) out back =
            let barrier, matters = log (level / contract.Strike), matters direction level oneWay

            if matters && contract.Schedule.IsContinuous then
                Some { At = barrier; Absorbing = true; Barrier = Some barrier }
            else
                let feature =
                    features
                    |> List.fold (fun most price -> max most (direction * log (price / pde.Spot + paidOut))) 0.0

                // The holder may exercise, or the price stop at 0, anywhere out there.
                let bendsFarOut =
                    (not contract.Exercise.IsAtExpiry && direction = contract.Sign && exercisedBelow.IsNone)
                    || (cash.Length > 0 && direction < 0.0)

                let needed =
                    if bendsFarOut then oneWay else min oneWay (max (feature + shortest) (roundTrip out back feature))

                let distance = max shortest needed

                if distance <= WidestDomain then
                    let unit = coarsen distance / 8.0
                    let at = direction * unit * ceil ((direction * origin + distance) / unit)
                    Some { At = at; Absorbing = false; Barrier = if matters then Some barrier else None }
                else
                    None

        let between (below: Boundary) (above: Boundary) =
            match pde.Scheme.HighestSpot with
            | Some spot when above.Barrier.IsNone ->
                { Below = below; Above = { above with At = log (spot / contract.Strike) } }
            | _ -> { Below = below; Above = above }

        Option.map2
            between
            (edge -1.0 contract.Lower reachDown down backUp)
            (edge 1.0 contract.Upper reachUp up backDown)

    let create (pde: Pde) : Domain =
        tryCreate pde
        |> Option.defaultWith (fun () ->
            refusef
                Code.OverLimit
                $"The model's tails are too wide for a grid: it would span over {WidestDomain} units of log price.")
