namespace Smfbmj.Core

open System

/// Equal steps that hold most of a path's times.
[<NoEquality; NoComparison>]
type internal Lattice =
    {
        Step: float
        /// For each time, the lattice point at or before it.
        Anchors: int[]
        /// The indices of the times that lie between points.
        OffPoints: int[]
    }

    member lattice.Steps: int = Array.last lattice.Anchors + min 1 lattice.OffPoints.Length

/// Paths at any times on or near a lattice, in O(n log n): business days among calendar days, and ex-dividend times.
module internal LatticePaths =
    let fit (step: float) (times: float[]) : Lattice =
        let isOn (t: float) =
            t > 0.5 * step && abs (t / step - round (t / step)) <= 1e-9

        {
            Step = step
            Anchors =
                times |> Array.map (fun t -> int (min 1e9 (if isOn t then round (t / step) else floor (t / step))))
            OffPoints =
                [|
                    for i in 0 .. times.Length - 1 do
                        if not (isOn times[i]) then
                            i
                |]
        }

    let private weigh (weights: float[]) (normals: Span<Pack>) : Pack =
        let mutable even, odd = Pack.Zero, Pack.Zero

        for k in 0..2 .. weights.Length - 2 do
            even <- madd normals[k] (splat weights[k]) even
            odd <- madd normals[k + 1] (splat weights[k + 1]) odd

        if weights.Length % 2 = 1 then
            madd normals[weights.Length - 1] (splat (Array.last weights)) (even + odd)
        else
            even + odd

    let private even (count: int) : int = count + count % 2

    /// Reads the times' increments off a path on the lattice.
    let private gathered (lattice: Lattice) (whole: IGaussianPaths) (loadings: float[][]) : IGaussianPaths =
        let anchors, offPoints, steps = lattice.Anchors, lattice.OffPoints, lattice.Steps

        { new IGaussianPaths with
            member _.Normals = even (whole.Normals + offPoints.Length)
            member _.Scratch = whole.Scratch + steps
            member _.Cost = whole.Cost + 0.02 * float (offPoints.Length * whole.Normals)

            member _.Increments(normals, scratch, target) =
                let increments = scratch.Slice(whole.Scratch, steps)
                whole.Increments(normals, scratch.Slice(0, whole.Scratch), increments)
                let mutable point = 0

                for i in 0 .. anchors.Length - 1 do
                    let mutable sum = Pack.Zero

                    while point < anchors[i] do
                        sum <- sum + increments[point]
                        point <- point + 1

                    target[i] <- sum

                for offPoint in 0 .. offPoints.Length - 1 do
                    let i, move = offPoints[offPoint], weigh loadings[offPoint] normals
                    target[i] <- target[i] + move

                    if i + 1 < anchors.Length then
                        target[i + 1] <- target[i + 1] - move
        }

    /// Each term adds its increments times its weighted sum of the normals.
    let private withLowRank (first: IGaussianPaths) (terms: (float[] * float[])[]) : IGaussianPaths =
        { new IGaussianPaths with
            member _.Normals = first.Normals
            member _.Scratch = first.Scratch
            member _.Cost = first.Cost

            member _.Increments(normals, scratch, target) =
                first.Increments(normals, scratch, target)

                for increments, weights in terms do
                    let size = weigh weights normals

                    for i in 0 .. increments.Length - 1 do
                        target[i] <- madd size (splat increments[i]) target[i]
        }

    let private shifted
        (lattice: Lattice)
        (times: float[])
        (kernel: float -> float -> float)
        (offLattice: OffLattice)
        : (float[] * float[])[] =
        let steps, offPoints = lattice.Steps, lattice.OffPoints

        let points =
            Array.append
                (Array.init steps (fun i -> lattice.Step * float (i + 1)))
                (Array.map (Array.get times) offPoints)

        let differences (levels: float[]) =
            levels |> Array.mapi (fun i level -> if i = 0 then level else level - levels[i - 1])

        [|
            for u, v in DateShift.factorise kernel points do
                let atAnchor (values: float[]) (i: int) =
                    if lattice.Anchors[i] = 0 then 0.0 else values[lattice.Anchors[i] - 1]

                let levels = Array.init times.Length (atAnchor u)
                offPoints |> Array.iteri (fun offPoint i -> levels[i] <- u[steps + offPoint])
                let moves = offPoints |> Array.mapi (fun offPoint i -> v[steps + offPoint] - atAnchor v i)
                Array.map ((*) 0.5) (differences levels), offLattice.Normals(differences v[.. steps - 1], moves)
        |]

    /// The generator of σH S^H plus a Brownian motion of this variance rate. To first order, all the times are later
    /// by `shift`.
    let create (model: Model) (brownian: float) (lattice: Lattice) (times: float[]) (shift: float) : IGaussianPaths =
        let offPoints = lattice.OffPoints
        let spectrum = SineSpectrum(model, brownian, lattice.Steps, lattice.Step, offPoints.Length > 0)

        let between =
            OffLattice(spectrum, Array.map (Array.get times) offPoints, Array.map (Array.get lattice.Anchors) offPoints)

        let whole = SinePaths(lattice.Steps, spectrum.Amplitudes) :> IGaussianPaths
        let isWhole = offPoints.Length = 0 && lattice.Anchors = [| 1 .. times.Length |]
        let path = if isWhole then whole else gathered lattice whole between.Loadings

        let kernel s t =
            shift * DateShift.kernel brownian model s t

        if shift = 0.0 then path else withLowRank path (shifted lattice times kernel between)
