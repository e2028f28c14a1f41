/// Differentiates each exact path's value with its random numbers held fixed, by an infinitesimal perturbation of each
/// input, so that no payoff needs a derivative of its own. Conditioning makes that valid for barriers too.
/// The number of jumps has no derivative; the mean's derivative by ∫λ over a step is the effect of one more jump there.
module internal Smfbmj.Core.PathwiseEstimator

/// A step so short that a path's value is straight over it, from one over which the price hardly bends.
/// Rounding sets the floor.
let perturbation (step: float) : float =
    max (1e-5 * step) (min 1e-9 (0.01 * step))

/// Values paths under a perturbed trade and its law. It is given one thread's monitor, and then that thread's paths.
type Valuer = Trade -> PathLaw -> IPathMonitor -> Paths -> Draws -> Pack

let conditioned (terms: OptionTrade -> BarrierTerms) : Valuer =
    fun trade law ->
        let sampler = BarrierSampler(Trades.asOption trade, law, terms (Trades.asOption trade))
        fun _ paths draws -> sampler.Value(paths, draws)

let observed (payoff: Payoff) (halfWidth: float) : Valuer =
    fun trade law monitor ->
        let pay = payoff.Create halfWidth

        fun paths _ ->
            monitor.Load(law, paths.Levels)
            pay (monitor.Observe(trade.Market.Spot, payoff.Barriers))

/// One input's perturbation, or none.
[<NoEquality; NoComparison>]
type private Perturbed =
    {
        Law: PathLaw
        IsDriftOnly: bool
        /// The jumps that it adds before each time, over the probability that the spare jump falls there.
        AddedJumps: float[]
        /// At each spot, with the outputs that it counts in.
        Valuers: ((IPathMonitor -> Paths -> Draws -> Pack) * (int * float)[])[]
    }

/// One estimator whose outputs are the differences.
let create (trade: Trade) (wanted: Difference[]) (valuer: Valuer) (law: PathLaw) : Estimator =
    let perturb (shift: (Input * float) option, spots: (Scenario * (int * float)[])[]) =
        let moved = Differences.bumped shift trade
        let own = shift |> Option.map (fun (input, by) -> law.Perturbed(moved, input, by)) |> Option.defaultValue law

        let probability (i: int) =
            (law.Times[i] - (if i = 0 then 0.0 else law.Times[i - 1])) / Array.last law.Times

        let valuerAt (scenario: Scenario) =
            valuer { moved with Market = Markets.atSpot (scenario.Multiple * trade.Market.Spot) moved.Market } own

        {
            Law = own
            IsDriftOnly = own.Times = law.Times && { moved.Model with Intensity = trade.Model.Intensity } = trade.Model
            AddedJumps = Array.init law.Times.Length (fun i -> (own.JumpsBefore i - law.JumpsBefore i) / probability i)
            Valuers = spots |> Array.map (fun (scenario, weights) -> valuerAt scenario, weights)
        }

    let all, plain =
        Differences.byScenario wanted |> Array.groupBy (fst >> _.Shift) |> Array.map perturb, valuer trade law

    let valuation = 10.0 + 0.3 * float law.Times.Length + BarrierSampler.Cost law

    let cost =
        all
        |> Array.sumBy (fun one -> (if one.IsDriftOnly then 0.0 else law.Cost) + float one.Valuers.Length * valuation)

    Estimators.create wanted.Length 0 (law.Cost + cost) (fun () ->
        let paths, moved, monitor = Paths law, Paths law, DateMonitor law
        let valuers = all |> Array.map (_.Valuers >> Array.map (fun (own, weights) -> own monitor, weights))

        let value, dates, shares, features =
            plain monitor, Array.zeroCreate Lanes, Vectors.create Lanes, [| Pack.Zero |]

        fun draws values ->
            System.Array.Clear values
            paths.Draw draws
            moved.CopyWithDrift(paths, law)
            moved.AddJump(draws, dates)
            let oneMoreJump = if all.Length > 1 then value moved draws - value paths draws else Pack.Zero

            for k in 0 .. all.Length - 1 do
                if all[k].IsDriftOnly then moved.CopyWithDrift(paths, all[k].Law) else moved.Draw(draws, all[k].Law)

                for lane in 0 .. Lanes - 1 do
                    shares[lane] <- all[k].AddedJumps[dates[lane]]

                for valuer, weights in valuers[k] do
                    features[0] <- madd oneMoreJump (load shares 0) (valuer moved draws)
                    Differences.accumulate weights 0 features values)
