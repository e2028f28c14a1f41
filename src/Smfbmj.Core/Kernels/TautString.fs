/// The string pulled taut through a corridor. Of all the paths through it, this one's slope has the least range and
/// the least variation.
module internal Smfbmj.Core.TautString

/// The string's height at each of the increasing times. It is held at the middle of the first and the last gate.
let through (times: float[]) (centres: float[]) (margins: float[]) : float[] =
    let last, heights = times.Length - 1, Array.copy centres
    let mutable anchor = 0

    let slopeTo (start: int) (i: int) (side: float) =
        (centres[i] + (if i = last then 0.0 else side * margins[i]) - heights[start])
        / (times[i] - times[start])

    while anchor < last do
        let mutable floor, ceiling, next = anchor + 1, anchor + 1, anchor + 1
        let mutable bend = None

        // The slopes that clear every gate so far narrow, until a gate lies wholly outside them.
        while bend.IsNone do
            if next > last then
                bend <- Some(last, slopeTo anchor last 0.0)
            elif slopeTo anchor next 1.0 < slopeTo anchor floor -1.0 then
                bend <- Some(floor, slopeTo anchor floor -1.0)
            elif slopeTo anchor next -1.0 > slopeTo anchor ceiling 1.0 then
                bend <- Some(ceiling, slopeTo anchor ceiling 1.0)
            else
                floor <- if slopeTo anchor next -1.0 >= slopeTo anchor floor -1.0 then next else floor
                ceiling <- if slopeTo anchor next 1.0 <= slopeTo anchor ceiling 1.0 then next else ceiling
                next <- next + 1

        let corner, slope = bend.Value

        for i in anchor + 1 .. corner do
            heights[i] <- heights[anchor] + slope * (times[i] - times[anchor])

        anchor <- corner

    heights
