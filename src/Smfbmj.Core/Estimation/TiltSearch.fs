/// The Esscher parameter that brings a physical model's prices nearest to some quotes.
module internal Smfbmj.Core.TiltSearch

[<NoEquality; NoComparison>]
type Found =
    {
        Tilt: float
        /// Whether the error was still falling at the furthest tilt that was tried.
        AtLimit: bool
    }

[<Literal>]
let private Reach = 60

/// From a place on the scan. Kou's tilts crowd toward the ends of their strip, where the prices move fastest.
let private tiltAt (law: JumpLaw) (place: float) : float =
    match law with
    | NormalJumps _ -> 0.15 * place / sqrt (Jumps.meanSquare law + 1e-12)
    | KouJumps(_, up, down) ->
        let low, high = min 0.0 (0.02 - down), max 0.0 (up - 1.02)
        low + (high - low) / (1.0 + exp (-0.12 * place))

/// The error often has a valley on each side of the root, so the whole range is scanned first.
let best (control: Control) (physical: Model) (quotes: CleanQuote[]) : Found =
    let rmse (place: float) =
        let eta = tiltAt physical.Law place

        let intensity, law =
            physical.Intensity.Today * exp (Jumps.cumulant physical.Law eta), Jumps.tilt eta physical.Law

        if intensity <= 1e3 && Jumps.meanSquare law < 1e4 && Jumps.kappa law < 100.0 then
            (FitQuality.errors { physical with Intensity = Piecewise.Flat intensity; Law = law } quotes).Rmse
        else
            infinity

    let scan (places: float[]) =
        Controls.map control (fun place -> place, rmse place) places
        |> Array.filter (snd >> System.Double.IsFinite)

    let closer (place: float, error: float) (halvings: int) =
        let stride = pown 0.5 halvings
        Array.append [| place, error |] (scan [| place - stride; place + stride |]) |> Array.minBy snd

    match scan (Array.map float [| -Reach .. Reach |]) with
    | [||] -> refuse Code.NoSolution "No tilt of these jumps gives a model that can be priced."
    | tried ->
        let start = Array.minBy snd tried
        let place, _ = List.fold closer start [ 1..20 ]
        { Tilt = tiltAt physical.Law place; AtLimit = start = tried[0] || start = Array.last tried }
