namespace Smfbmj.Core

/// Normal jumps in O(nodes): project onto uniform splines, convolve, and project back. The splines resolve the law's
/// density where that is affordable. Where it is not, down to jumps of one size, this is still a Galerkin method.
[<Sealed>]
type internal SplineJumps(mesh: Mesh, line: SplineLine) =
    let basis = SplineBasis(mesh, line.Spacing)
    let source, test, convolved = line.Create(), line.Create(), line.Room()
    let forward, backward = Array.init 3 (fun part -> lazy (line.Convolution part)), lazy (line.Transposed())
    let outside = [| State.LevelBelow; State.SlopeBelow; State.levelAbove mesh; State.slopeAbove mesh |]

    /// `source` holds the projection of v.
    let convolve (part: int) (v: float[]) =
        let exteriors = line.Exteriors part
        forward[part].Value.Apply(source, convolved)

        for k in 0 .. outside.Length - 1 do
            if v[outside[k]] <> 0.0 then
                Vectors.addTo v[outside[k]] exteriors[k] convolved

    interface IJumpOperator with
        member _.Apply(v, target) =
            basis.Project(v, source)
            convolve 0 v
            basis.ProjectBack(convolved, target)

        member _.ApplyTransposed(y, target) =
            basis.Project(y, test)
            backward.Value.Apply(test, convolved)
            basis.ProjectBack(convolved, target)

            for k in 0 .. outside.Length - 1 do
                target[outside[k]] <- Vectors.dot test (line.Exteriors(0)[k])

        member _.Bilinear(y, v) =
            basis.Project(v, source)
            basis.Project(y, test)

            let paired (part: int) =
                convolve part v
                Vectors.dot test convolved

            Jumps.withPartials (paired 0) (paired 1) (paired 2) 0.0
