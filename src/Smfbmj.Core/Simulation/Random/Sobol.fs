/// The first Sobol points, as 64-bit fractions.
module internal Smfbmj.Core.Sobol

[<Literal>]
let Dimensions = 15

[<Literal>]
let Points = 1024

/// Each dimension's primitive polynomial (its inner bits) and first direction numbers, from Joe and Kuo,
/// "Constructing Sobol sequences with better two-dimensional projections".
let private generators: (int * int list) list =
    [
        0, []
        0, [ 1 ]
        1, [ 1; 3 ]
        1, [ 1; 3; 1 ]
        2, [ 1; 1; 1 ]
        1, [ 1; 1; 3; 3 ]
        4, [ 1; 3; 5; 13 ]
        2, [ 1; 1; 5; 5; 17 ]
        4, [ 1; 1; 5; 5; 5 ]
        7, [ 1; 1; 7; 11; 19 ]
        11, [ 1; 1; 5; 1; 1 ]
        13, [ 1; 1; 1; 3; 11 ]
        14, [ 1; 3; 5; 5; 31 ]
        1, [ 1; 3; 3; 9; 7; 49 ]
        13, [ 1; 1; 1; 15; 21; 21 ]
    ]

let private coordinates (polynomial: int, initial: int list) : uint64[] =
    let degree, points = initial.Length, Array.zeroCreate<uint64> Points
    let directions = Array.init 10 (fun bit -> uint64 (if bit < degree then initial[bit] else 1) <<< (63 - bit))

    for bit in 0..9 do
        if degree > 0 && bit >= degree then
            directions[bit] <- directions[bit - degree] ^^^ (directions[bit - degree] >>> degree)

            for back in 1 .. degree - 1 do
                if (polynomial >>> (degree - 1 - back)) &&& 1 = 1 then
                    directions[bit] <- directions[bit] ^^^ directions[bit - back]

        for j in 0 .. (1 <<< bit) - 1 do
            points[j + (1 <<< bit)] <- points[j] ^^^ directions[bit]

    points

/// By dimension, then by point.
let table: Lazy<uint64[][]> = lazy (generators |> List.map coordinates |> List.toArray)
