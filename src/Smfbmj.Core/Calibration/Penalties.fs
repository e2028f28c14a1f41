namespace Smfbmj.Core

/// What keeps steps smooth, since they will price paths, and chooses the plainer of two near-equal fits.
module internal Penalties =
    /// A move of one unit costs the square of this, 0.1%, of the misfit: enough to choose among near-equal fits, and no
    /// more.
    [<Literal>]
    let private Strength = 0.03

    /// `misfit` is the root of the cost so far. One unit of any penalty adds about 0.1% to that cost, so they are as light on
    /// exact quotes as on noisy ones. `volatility` is that of the quotes. An event's step in σ0 is free, and
    /// the step after it is drawn to the one before.
    let create (template: Model) (events: Earnings.Event[]) (volatility: float) (misfit: float) : Penalty[] =
        let isEvent (level: int) =
            (Earnings.ofLevel events template.Sigma0.Breaks level).IsSome

        [|
            for index, unknown in Array.indexed (Unknowns.ofTemplate template) do
                // The last step holds for ever, and few quotes see it.
                let firmness =
                    if unknown.Level > 0 && unknown.Level = (Parameters.read unknown.Of template).Breaks.Length then
                        5.0
                    else
                        1.0

                let pull (unit: float) (previous: int) (target: float) =
                    {
                        Weight = Strength * firmness * misfit / unit
                        Index = index
                        Previous = previous
                        Target = target
                    }

                match Parameters.input unknown.Of with
                | Input.Sigma0 ->
                    let back = if isEvent (unknown.Level - 1) then 2 else 1

                    if unknown.Level >= back && not (isEvent unknown.Level) then
                        pull (0.15 * volatility) (index - back) 0.0
                | Input.VarianceMean when unknown.Level > 0 -> pull (square volatility) (index - 1) 0.0
                | Input.Intensity when unknown.Level > 0 -> pull (0.5 + 12.0 * square volatility) (index - 1) 0.0
                | Input.Intensity -> pull (2.0 + 25.0 * square volatility) -1 0.0
                | Input.SigmaH -> pull (0.2 * volatility) -1 0.0
                | Input.Hurst
                | Input.VarianceHurst -> pull 0.15 -1 0.5
                | _ -> ()
        |]
