namespace Smfbmj.Core

open System.Numerics

/// Levels of discretisation that are sampled apart, and how their means add up to an estimate.
[<NoEquality; NoComparison>]
type internal Stage =
    {
        Levels: int[]
        Weights: float[]
        /// Those of the sum whose size is taken for the bias that remains.
        BiasWeights: float[]
        /// A bias that no sample shows, and that the next stage makes smaller.
        BiasBound: float
    }

/// How a simulation's step bias is measured and removed.
[<NoEquality; NoComparison>]
type internal Discretisation =
    {
        /// From coarse to fine. A run to a tolerance moves on while the bias is too large.
        Stages: Stage[]
        /// That of a run of a fixed size.
        Fixed: Stage
        /// The share of the tolerance that the bias may take. It is higher where a finer stage costs more.
        BiasShare: float
        /// What no stage removes, as a share of the price.
        RelativeBias: float
        /// How far step bias may move a control variate's mean, in deviations of one path.
        ControlBias: float
    }

/// An output's mean, the half-width of its confidence interval, and the bias that may remain.
[<Struct>]
type internal Total = { Value: float; Noise: float; Bias: float }

module internal Discretisations =
    /// Each level has so many times the steps of the one below.
    [<Literal>]
    let Ratio = 4

    let private unbiased: Stage = { Levels = [| 0 |]; Weights = [| 1.0 |]; BiasWeights = [| 0.0 |]; BiasBound = 0.0 }

    /// For paths with no step bias. Only rounding remains.
    let exact: Discretisation =
        {
            Stages = [| unbiased |]
            Fixed = unbiased
            BiasShare = 1.0 / 3.0
            RelativeBias = 1e-9
            ControlBias = 0.0
        }

    /// Giles's multilevel sum of level 0 and corrections. A correction's remainder is the sum of all finer ones, as a
    /// multiple of it. The bias is what the last correction changed in the extrapolated sum: later ones change less, by
    /// the corrections' own ratio. A first correction has nothing to be checked against, so all its remainder counts.
    let corrections (remainders: float[]) (biasBound: float) : Stage =
        let last, remainder = remainders.Length, Array.last remainders

        let bias =
            if last = 1 then
                [| max 0.5 (1.5 * remainder) |]
            else
                [| -remainders[last - 2]; 1.0 + remainder |] |> Array.map ((*) (max 1.0 remainder))

        {
            Levels = [| 0..last |]
            Weights = Array.append (Array.create last 1.0) [| 1.0 + remainder |]
            BiasWeights = Array.append (Array.zeroCreate (last + 1 - bias.Length)) bias
            BiasBound = biasBound
        }

    /// The part of the worst case that is extrapolated away; the rest counts in the error. A bias mostly falls like
    /// the step or its square, which leave a third and a fifteenth of two levels' difference.
    [<Literal>]
    let private Extrapolated = 0.4

    /// No level has many more steps than this, as a path then no longer fits in the cache.
    [<Literal>]
    let private MostSteps = 7e4

    /// The error of the sum of exponentials that stands in for a rough kernel.
    [<Literal>]
    let private KernelBias = 5e-5

    /// Richardson extrapolation from a level and the one below, for a bias that falls at least like this power of the
    /// step. Level 0 has `steps`, and a run goes up to `finest` at most.
    let richardson (order: float) (steps: int) (finest: int) : Discretisation =
        let worst = 1.0 / (float Ratio ** order - 1.0)

        let stages =
            [|
                for level in 0..finest do
                    if level = 0 || float steps * pown (float Ratio) level <= MostSteps then
                        {
                            Levels = [| level; level - 1 |]
                            Weights = [| 1.0 + Extrapolated * worst; -Extrapolated * worst |]
                            BiasWeights = [| (1.0 - Extrapolated) * worst; (Extrapolated - 1.0) * worst |]
                            BiasBound = 0.0
                        }
            |]

        {
            Stages = stages
            Fixed = stages[0]
            BiasShare = 0.6
            RelativeBias = KernelBias
            ControlBias = 0.5
        }

    /// One output on each of a stage's levels.
    let measure
        (scheme: Discretisation)
        (estimators: Estimator[])
        (tallies: BigInteger[][])
        (output: int)
        : Measured[] =
        Array.map2
            (fun (estimator: Estimator) -> Tally.measure scheme.ControlBias output estimator.Controls)
            estimators
            tallies

    let total (stage: Stage) (levels: Measured[]) : Total =
        let sum (weights: float[]) =
            Array.map2 (fun weight (level: Measured) -> weight * level.Mean) weights levels |> Array.sum

        {
            Value = sum stage.Weights
            Noise =
                Array.map2 (fun weight level -> square (weight * level.HalfWidth)) stage.Weights levels
                |> Array.sum
                |> sqrt
            Bias = abs (sum stage.BiasWeights) + stage.BiasBound
        }
