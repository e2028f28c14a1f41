/// Where the variance steps. Level 0 cuts the time between dates into cells, each level above has four times as
/// many, and the level below joins them in fours, across dates too.
module internal Smfbmj.Core.StepMesh

let private ratio: int = Discretisations.Ratio

/// The steps of level 0 with no dates: 64, or one a week over a longer time.
let plainSteps (horizon: float) : int =
    ratio * int (clamp 16.0 256.0 (ceil (13.0 * horizon)))

/// The cells before each of the times, where they may be a little longer than usual.
let cellsOf (usual: float) (times: float[]) : int[] =
    times
    |> Array.mapi (fun i t -> max 1 (int (ceil ((t - (if i = 0 then 0.0 else times[i - 1])) / usual - 0.25))))

/// Those of level 0.
let cells (times: float[]) : int[] =
    cellsOf (Array.last times / float (plainSteps (Array.last times))) times

/// The ends of a level's steps.
let steps (times: float[]) (cells: int[]) (level: int) : float[] =
    let ends =
        [|
            for i in 0 .. times.Length - 1 do
                let start, count = (if i = 0 then 0.0 else times[i - 1]), cells[i] * pown ratio (max 0 level)

                for j in 1 .. count - 1 do
                    start + (times[i] - start) * float j / float count

                times[i]
        |]

    if level >= 0 then
        ends
    else
        [| for i in (ends.Length - 1) % ratio .. ratio .. ends.Length - 1 -> ends[i] |]
