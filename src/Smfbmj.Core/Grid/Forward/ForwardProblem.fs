/// The forward equation's problem and its meshes.
module internal Smfbmj.Core.ForwardProblem

/// That of a call struck at the spot, so that the spot is at x = 0, whose dates are the increasing expiries.
let create
    (model: Model)
    (market: Market)
    (expiries: float[])
    (tolerance: float)
    (cancellation: System.Threading.CancellationToken)
    : Pde =
    { Pde.Create(Trades.atTheMoney model market (Array.last expiries), tolerance, cancellation) with
        Timeline = Timeline(model, market, Array.last expiries, TradeDates expiries, AtExpiry)
    }

/// The weight of x itself in the smooth coordinate. It keeps far cells short enough for e^x.
[<Literal>]
let private LinearShare = 0.5

/// The coordinate in which a mesh of this width is uniform, and its slope.
let coordinate (width: float) (x: float) : struct (float * float) =
    let root = sqrt (x * x + width * width)
    struct (System.Math.CopySign(log ((abs x + root) / width), x) + LinearShare * x, 1.0 / root + LinearShare)

/// State prices spread from a point, so at every time they want cells in proportion to the distance from the spot.
/// This mesh is uniform in asinh(x / width) + x / 2, and reaches just past the given ends. A finer one of the same
/// `step` has `fineness` cells in each of its cells.
let mesh (width: float) (low: float, high: float) (step: float) (fineness: int) : Mesh =
    let cells (reach: float) =
        // Prices are interpolated through that many nodes, however little the spot moves.
        fineness
        * max (LocalPoints / 2) (int (ceil ((System.Math.Asinh(reach / width) + LinearShare * reach) / step)))

    // Newton's method on a convex function of the sinh's argument, from above.
    let place (target: float) =
        let mutable u = min target (System.Math.Asinh(target / (LinearShare * width)))

        for _ in 1..8 do
            u <- u - (u + LinearShare * width * sinh u - target) / (1.0 + LinearShare * width * cosh u)

        width * sinh u

    let below, above = cells -low, cells high
    let nodes = [| for j in -below .. above -> float (sign j) * place (float (abs j) / float fineness * step) |]
    { Nodes = nodes; Breaks = [| 0; nodes.Length - 1 |] }

let domainOf (mesh: Mesh) : Domain =
    let edge (at: float) =
        { At = at; Absorbing = false; Barrier = None }

    { Below = edge mesh.Nodes[0]; Above = edge (Array.last mesh.Nodes) }
