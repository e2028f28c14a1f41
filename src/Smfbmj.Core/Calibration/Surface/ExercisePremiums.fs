/// What early exercise adds under a fitted surface. As a share of the European's price that is smooth in the strike, so
/// the grid prices a few Americans of each expiry, and the rest are interpolated.
module internal Smfbmj.Core.ExercisePremiums

/// Of each side of an expiry.
[<Literal>]
let private Strikes = 4

/// A European worth less than this share of the spot has no premium that a grid or a quote could show.
[<Literal>]
let private Worthless = 1e-6

/// Within this many deviations of the forward, a call and a put say what parity does.
[<Literal>]
let private NearTheMoney = 0.5

/// Strikes spread evenly in asinh(moneyness in deviations), as places among the quotes.
let private chosen (smile: Smile) (side: int[]) : int[] =
    let place (i: int) =
        System.Math.Asinh(smile.Place smile.Quotes[i].Raw.Level)

    let low, high = place side[0], place (Array.last side)

    Array.init Strikes (fun k ->
        side |> Array.minBy (fun i -> abs (place i - low - (high - low) * float k / float (Strikes - 1))))
    |> Array.distinctBy place

/// One side's premiums, given the model's European prices of the smile.
let private ofSide (model: Model) (market: Market) (smile: Smile) (europeans: float[]) (side: int[]) : (int * float)[] =
    let place (i: int) =
        System.Math.Asinh(smile.Place smile.Quotes[i].Raw.Level)

    let share (i: int) =
        let raw = smile.Quotes[i].Raw
        let american = { Options.european raw.Side false raw.Level smile.Time with Exercise = AnyTime }
        let early = Reduction.exerciseThatPays { Contract = american; Model = model; Market = market }

        if early.Exercise.IsAtExpiry || europeans[i] < Worthless * market.Spot then
            0.0
        else
            Deamericanisation.onGrid { Contract = early; Model = model; Market = market } / europeans[i] - 1.0

    let known = chosen smile side
    let shares = Array.map (share >> max 0.0) known

    let between =
        if known.Length < 3 then
            fun _ -> Array.average shares
        else
            MathNet.Numerics.Interpolation.CubicSpline.InterpolatePchipSorted(Array.map place known, shares).Interpolate

    side |> Array.map (fun i -> i, max 0.0 (between (place i)) * max 0.0 europeans[i])

/// Each smile's premiums, given the model's European prices.
let under (control: Control) (model: Model) (market: Market) (smiles: Smile[]) (europeans: float[][]) : float[][] =
    let premiums = europeans |> Array.map (Array.map (fun _ -> 0.0))

    // The longest first, so that the threads end together.
    let sides =
        [|
            for index in smiles.Length - 1 .. -1 .. 0 do
                for _, side in
                    [| 0 .. smiles[index].Quotes.Length - 1 |]
                    |> Array.groupBy (fun i -> smiles[index].Quotes[i].Raw.Side) -> index, side
        |]

    Controls.forEach control sides.Length ignore (fun () job ->
        let index, side = sides[job]

        for i, premium in ofSide model market smiles[index] europeans[index] side do
            premiums[index][i] <- premium)

    premiums

/// The same quotes, less other premiums.
let replace (premiums: float[]) (smile: Smile) : Smile =
    let less (premium: float) (quote: CleanQuote) =
        let change = quote.Premium - premium

        { quote with
            Raw = { quote.Raw with Bid = quote.Raw.Bid + change; Ask = quote.Raw.Ask + change }
            Premium = premium
        }

    { smile with Quotes = Array.map2 less premiums smile.Quotes }

/// A forward that came from put-call parity moves with the premiums at the money. Left where it was, it would put a
/// step between the puts and the calls that no smile can follow.
let withParityForward (before: Smile) (after: Smile) : Smile =
    let change (side: float) =
        let own = Array.zip before.Quotes after.Quotes |> Array.filter (fun (quote, _) -> quote.Raw.Side = side)

        if own.Length = 0 then
            None
        else
            let earlier, later = own |> Array.minBy (fun (quote, _) -> abs (before.Place quote.Raw.Level))

            if abs (before.Place earlier.Raw.Level) < NearTheMoney && earlier.Raw.GivenForward = 0.0 then
                Some(later.Premium - earlier.Premium)
            else
                None

    match change -1.0, change 1.0 with
    | Some put, Some call ->
        let term = { after.Term with Forward = after.Term.Forward + (put - call) / after.Term.Discount }

        { after with
            Term = term
            Quotes = after.Quotes |> Array.map (fun quote -> { quote with Term = term })
        }
    | _ -> after
