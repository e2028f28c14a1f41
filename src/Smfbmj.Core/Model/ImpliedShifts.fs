/// The shifts of the implied volatility Σ(T, K) that market Greeks are derivatives by: a hat function for each bucket,
/// their sum, which is the parallel shift, and the change that keeps Σ at every strike as the spot moves.
module internal Smfbmj.Core.ImpliedShifts

let maturities: float[] =
    [|
        7.0 / 365.0
        14.0 / 365.0
        1.0 / 12.0
        2.0 / 12.0
        0.25
        0.5
        0.75
        1.0
        1.5
        2.0
        3.0
        5.0
        10.0
    |]

/// As shares of the spot.
let strikes: float[] = [| 0.5; 0.7; 0.8; 0.9; 0.95; 1.0; 1.05; 1.1; 1.2; 1.5 |]

/// Buckets go by maturity, then by strike.
let bucketCount: int = maturities.Length * strikes.Length
let parallelShift: int = bucketCount
let stickyStrike: int = bucketCount + 1
let count: int = bucketCount + 2

/// One of the hat functions on some points. The outer ones extend flat.
let hat (points: float[]) (index: int) (x: float) : float =
    let other = if x < points[index] then index - 1 else index + 1

    if other < 0 || other = points.Length then
        1.0
    else
        max 0.0 (1.0 - (x - points[index]) / (points[other] - points[index]))

let bucket (index: int) (maturity: float) (strikeShare: float) : float =
    hat maturities (index / strikes.Length) maturity * hat strikes (index % strikes.Length) strikeShare

/// Those of a model that carries its responses to the shifts; none for another.
let inputs (model: Model) : Input[] =
    match model.Leverage |> Option.bind _.Shifts with
    | Some shifts -> Inputs.points shifts.FirstShift shifts.ShiftCount
    | None -> [||]

/// The changes of each logarithm in a shift, slice by slice.
let moves (model: Model) (shift: int) : float[][] =
    model.Leverage.Value.Shifts.Value.Responses |> Array.map (_.Moves >> Array.map (Array.item shift))

/// The model that has followed a shift of this size, to first order.
let apply (shift: int) (by: float) (model: Model) : Model =
    let leverage = model.Leverage.Value
    let responses, changes = leverage.Shifts.Value.Responses, moves model shift |> Array.map (Array.map ((*) by >> exp))
    let cuts = responses[.. responses.Length - 2] |> Array.map _.Until
    let breaks = Array.append cuts leverage.Breaks |> Array.distinct |> Array.sort

    let sliceAt (t: float) =
        let own, index = leverage.SliceAt t, Sorted.rank cuts t
        let change = LeverageSlice(responses[index].Knots.Spots, changes[index][.. changes[index].Length - 2])
        let spots = Array.append own.Spots change.Spots |> Array.sort |> Array.distinctBy (log >> float32)
        LeverageSlice(spots, spots |> Array.map (fun spot -> own.At spot * change.At spot))

    { model with
        Leverage = Some(Leverage(breaks, Array.append breaks [| infinity |] |> Array.map sliceAt))
    }
    |> RegimeChains.mapScaled (fun _ steps -> steps.Combine(Piecewise(cuts, Array.map Array.last changes), (*)))
