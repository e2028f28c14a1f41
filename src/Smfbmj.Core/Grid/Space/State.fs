namespace Smfbmj.Core

/// Where things are in the vector that the engine marches. Beyond each end the value is level + slope (e^{x − end} − 1).
/// Those four numbers are unknowns like the nodes' values, which leaves one homogeneous system with no boundary data.
module internal State =
    [<Literal>]
    let SlopeBelow = 0

    [<Literal>]
    let LevelBelow = 1

    [<Literal>]
    let FirstNode = 2

    let lastNode (mesh: Mesh) : int = mesh.Nodes.Length + 1
    let levelAbove (mesh: Mesh) : int = mesh.Nodes.Length + 2
    let slopeAbove (mesh: Mesh) : int = mesh.Nodes.Length + 3
    let size (mesh: Mesh) : int = mesh.Nodes.Length + 4
    let create (mesh: Mesh) : float[] = Vectors.create (size mesh)

    /// The width of the cell to the left (side −1) or right (side 1) of a node; 0 beyond the ends.
    let cell (mesh: Mesh) (node: int) (side: int) : float =
        if node + side < 0 || node + side >= mesh.Nodes.Length then
            0.0
        else
            abs (mesh.Nodes[node + side] - mesh.Nodes[node])

    /// The integral of a node's hat function.
    let weight (mesh: Mesh) (node: int) : float =
        0.5 * (cell mesh node -1 + cell mesh node 1)

    /// With several regimes, their states stand one after another, each in a whole number of packs.
    let stride (mesh: Mesh) : int = padded (size mesh)

    let stackedSize (pde: Pde) (mesh: Mesh) : int =
        (pde.Model.Regimes.Count - 1) * stride mesh + size mesh

    /// The same state in every regime.
    let repeated (pde: Pde) (state: float[]) : float[] =
        if pde.Model.HasRegimes then Array.concat (Array.create pde.Model.Regimes.Count state) else state

    /// One regime's part of a stacked state. With no others it is no copy.
    let inRegime (mesh: Mesh) (regime: int) (stacked: 'T[]) : 'T[] =
        if stacked.Length <= stride mesh then
            stacked
        else
            Array.sub stacked (regime * stride mesh) (min (stride mesh) (stacked.Length - regime * stride mesh))

    /// Changes each regime's part of a stacked state.
    let changeEach (mesh: Mesh) (stacked: float[]) (change: int -> float[] -> 'T) : 'T[] =
        Array.init (stacked.Length / stride mesh) (fun regime ->
            let own = inRegime mesh regime stacked
            let result = change regime own
            own.CopyTo(stacked, regime * stride mesh)
            result)
