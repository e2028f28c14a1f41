/// Models with one regime and no local volatility that stand in for one with them, where only a scale is needed.
module internal Smfbmj.Core.Proxies

/// One regime's diffusion with the leverage function held at one price, and no jumps.
let private frozen (spot: float) (model: Model) (sigma0: Stepped) : Model =
    { Models.rest model with
        Sigma0 =
            match model.Leverage with
            | Some leverage -> sigma0.Steps.Combine(leverage.Steps _.At(spot), (*))
            | None -> sigma0.Steps
    }

/// As hard for a mesh as the model: the diffusion and the drift of its calmest regime, and as many jumps as any has.
let calmest (spot: float) (maturity: float) (model: Model) : Model =
    if not model.IsStateDependent then
        model
    else
        let chain = RegimeChains.ofModel model

        let regime, sigma0 =
            Array.indexed chain.Sigma0 |> Array.minBy (fun (_, own) -> own.Steps.SquareIntegral maturity)

        let intensity = RegimeChains.highestIntensity chain

        let compensator =
            chain.Transitions
            |> Array.filter (fun transition -> transition.From = regime)
            |> Array.sumBy (fun transition -> transition.Intensity.Steps.Integral maturity * Jumps.kappa transition.Law)

        { frozen spot model sigma0 with
            Intensity = intensity
            Law = NormalJumps(log (max 1e-9 (1.0 + compensator / max 1e-300 (intensity.Integral maturity))), 0.0)
        }

/// With about the model's variance up to the maturity, in its diffusion and in its jumps.
let typical (spot: float) (maturity: float) (model: Model) : Model =
    if not model.IsStateDependent then
        model
    else
        let chain = RegimeChains.ofModel model

        let expected (transition: Transition) =
            transition.Intensity.Steps.Integral maturity

        // The share of the time in each regime: today's until the first switch, and the others' after it.
        let shares =
            let switches = chain.Transitions |> Array.filter _.IsSwitch
            let leaving = switches |> Array.filter (fun one -> one.From = chain.Start) |> Array.sumBy expected
            let away = leaving / (2.0 + Array.sumBy expected switches)

            Array.init chain.Count (fun regime ->
                if regime = chain.Start then 1.0 - away else away / float (chain.Count - 1))

        let variance =
            Array.map2 (fun share (own: Stepped) -> own.Steps.Map(square >> (*) share)) shares chain.Sigma0
            |> Array.reduce (fun a b -> a.Combine(b, (+)))

        let sum (size: JumpLaw -> float) =
            chain.Transitions |> Array.sumBy (fun one -> shares[one.From] * expected one * size one.Law)

        let jumps = sum (fun law -> if Jumps.meanSquare law > 0.0 then 1.0 else 0.0)

        { frozen spot model { Steps = variance.Map sqrt; Input = Input.Sigma0 } with
            Intensity = Piecewise.Flat(jumps / max 1e-300 maturity)
            Law = NormalJumps(0.0, sqrt (sum Jumps.meanSquare / max 1e-300 jumps))
        }
