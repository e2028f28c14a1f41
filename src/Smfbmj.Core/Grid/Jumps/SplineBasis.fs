namespace Smfbmj.Core

/// The integrals of a mesh's hat functions against splines whose first cell starts at its first node.
[<Sealed>]
type internal SplineBasis(mesh: Mesh, spacing: float) =
    let nodes, last = mesh.Nodes, mesh.Nodes.Length - 1
    let cells = nodes |> Array.map (fun x -> int (floor ((x - nodes[0]) / spacing)))
    let cellAt (node: int) = cells[max 0 (min last node)]
    let splines, states = padded (cells[last] + Lanes), padded (State.size mesh)

    // A node's hat function meets the splines from its left neighbour's cell to seven past its right neighbour's.
    let ontoNodes =
        let run (block: int) =
            let node = Lanes * block - State.FirstNode
            struct (cellAt (node - 1), cellAt (node + Lanes) + Lanes - 1)

        BandedBlocks(Array.init (states / Lanes) run, splines)

    let ontoSplines =
        let mutable first, past = 0, 0
        let runs = Array.zeroCreate (splines / Lanes)

        for block in 0 .. runs.Length - 1 do
            while first < last && cellAt (first + 1) + Lanes <= Lanes * block do
                first <- first + 1

            while past <= last && cellAt (past - 1) < Lanes * (block + 1) do
                past <- past + 1

            runs[block] <- struct (State.FirstNode + first, State.FirstNode + past - 1)

        BandedBlocks(runs, states)

    let add (row: int) (cell: int) (values: float[]) (from: int) =
        ontoNodes.AddToRow(row, cell, values, from)
        ontoSplines.AddToColumn(cell, row, values, from)

    do
        let rise, sums, carried =
            Array.zeroCreate SplineCells.points.Length, Vectors.create (2 * Lanes), Vectors.create Lanes

        for node in 0 .. last - 1 do
            let left, right, row = nodes[node], nodes[node + 1], State.FirstNode + node

            for cell in cells[node] .. cells[node + 1] do
                let start = nodes[0] + spacing * float cell
                let from = max left start
                let length = max 0.0 (min right (start + spacing) - from)

                for q in 0 .. rise.Length - 1 do
                    rise[q] <- (from - left + length * SplineCells.points[q]) / (right - left)

                SplineCells.integrate ((from - start) / spacing) (length / spacing) length rise sums

                // A node's part in its own cell joins what the element before left there.
                for lane in 0 .. Lanes - 1 do
                    sums[lane] <- sums[lane] - sums[Lanes + lane] + (if cell = cells[node] then carried[lane] else 0.0)

                add row cell sums 0

                if cell < cells[node + 1] || node = last - 1 then
                    add (row + 1) cell sums Lanes
                else
                    System.Array.Copy(sums, Lanes, carried, 0, Lanes)

    /// The integral of the piecewise linear v against each spline.
    member _.Project(v: float[], line: float[]) : unit = ontoSplines.Multiply(v, line)

    /// The transpose: the integral of a spline function against each hat function, and 0 in the other rows.
    member _.ProjectBack(line: float[], target: float[]) : unit = ontoNodes.Multiply(line, target)
