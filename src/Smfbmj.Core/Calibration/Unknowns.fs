namespace Smfbmj.Core

/// One number to fit: a parameter, or one of its steps.
[<NoEquality; NoComparison>]
type internal Unknown = { Of: Parameter; Level: int }

/// A model as a vector. A template gives the kind of model and the times of its steps.
module internal Unknowns =
    let ofTemplate (template: Model) : Unknown[] =
        [|
            for parameter in Parameters.ofModel template do
                for level in 0 .. (Parameters.read parameter template).Breaks.Length ->
                    { Of = parameter; Level = level }
        |]

    /// A model of the template's kind, read in the middle of each of the template's steps.
    let values (template: Model) (model: Model) : float[] =
        ofTemplate template
        |> Array.map (fun unknown ->
            let ends = Array.append [| 0.0 |] (Parameters.read unknown.Of template).Breaks
            let finish = if unknown.Level + 1 < ends.Length then ends[unknown.Level + 1] else 1.2 * ends[unknown.Level]
            (Parameters.read unknown.Of model).At(0.5 * (ends[unknown.Level] + finish)))

    let private write (bucketed: bool) (template: Model) (x: float[]) : Model =
        let place (model: Model, next: int) (parameter: Parameter) =
            let breaks = (Parameters.read parameter template).Breaks
            let levels = Piecewise(breaks, x[next .. next + breaks.Length])

            Parameters.write
                parameter
                (if bucketed then levels.Bucketed(Inputs.variance.Length + next) else levels)
                model,
            next + breaks.Length + 1

        Parameters.ofModel template |> Array.fold place (template, 0) |> fst

    let model (template: Model) (x: float[]) : Model = write false template x

    /// The same, with derivatives by each step.
    let bucketed (template: Model) (x: float[]) : Model = write true template x

    /// What each unknown is in the derivatives of a bucketed model's price.
    let inputs (template: Model) : Input[] =
        ofTemplate template
        |> Array.mapi (fun i unknown ->
            if (Parameters.read unknown.Of template).Breaks.Length = 0 then
                Parameters.input unknown.Of
            else
                (Inputs.points (Inputs.variance.Length + i) 1)[0])
