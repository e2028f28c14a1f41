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

/// A quote's asinh(moneyness in deviations).
let private placeIn (smile: Smile) (i: int) : float =
    System.Math.Asinh(smile.Place smile.Quotes[i].Raw.Level)

/// Strikes spread evenly in that, as places among the quotes.
let private chosen (smile: Smile) (side: int[]) : int[] =
    let place = placeIn smile
    let low, high = place side[0], place (Array.last side)

    Array.init Strikes (fun k ->
        side |> Array.minBy (fun i -> abs (place i - low - (high - low) * float k / float (Strikes - 1))))
    |> Array.distinctBy place

/// A quote whose premium is computed: its smile, its place there, and its option as it would be exercised.
[<NoEquality; NoComparison>]
type private Sample = { Smile: int; Quote: int; Trade: OptionTrade }

/// Each American over its European, less 1, for samples that share their meshes. On the same meshes most of the error cancels.
let private sharesOf (control: Control) (europeans: float[][]) (horizon: float) (samples: Sample[]) : float[] =
    let levels =
        samples
        |> Array.collect (fun one -> [| one.Trade; { one.Trade with Contract = Options.vanilla one.Trade.Contract } |])
        |> Array.map (fun trade -> horizon, [ 1.0, Pde.Create(trade, 1e-4, control.Cancellation) ])
        |> SharedLevels

    // A fit needs no more than the two coarsest meshes.
    let onLevel (level: int) =
        levels.On({ control with Threads = 1 }, level, fun row -> levels.Takes(row, 2))

    let found =
        Array.mapi2
            (fun row coarse fine -> if levels.Takes(row, 2) then Some((4.0 * fine - coarse) / 3.0) else None)
            (onLevel 1)
            (onLevel 2)

    samples
    |> Array.mapi (fun i one ->
        let european = europeans[one.Smile][one.Quote]

        match found[2 * i], found[2 * i + 1] with
        | Some early, Some atExpiry -> (early - atExpiry) / max (0.5 * european) atExpiry
        | _ -> Deamericanisation.onGrid one.Trade / european - 1.0)

/// One side's premiums, given the model's European prices of the smile and the shares of its chosen quotes.
let private ofSide (smile: Smile) (europeans: float[]) (share: int -> float) (side: int[]) : (int * float)[] =
    let place = placeIn smile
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
    let sides (smile: Smile) =
        [| 0 .. smile.Quotes.Length - 1 |]
        |> Array.groupBy (fun i -> smile.Quotes[i].Raw.Side)
        |> Array.map snd

    // The longest first, so that the threads end together.
    let groups =
        [|
            for index in smiles.Length - 1 .. -1 .. 0 do
                for i in sides smiles[index] |> Array.collect (chosen smiles[index]) do
                    let raw = smiles[index].Quotes[i].Raw

                    let american =
                        { Options.european raw.Side false raw.Level smiles[index].Time with Exercise = AnyTime }

                    let early = Reduction.exerciseThatPays { Contract = american; Model = model; Market = market }

                    if not early.Exercise.IsAtExpiry && europeans[index][i] >= Worthless * market.Spot then
                        { Smile = index; Quote = i; Trade = { Contract = early; Model = model; Market = market } }
        |]
        |> Array.groupBy (fun one -> SharedRefinement.horizon one.Trade.Contract.Maturity)

    let shares = europeans |> Array.map (Array.map (fun _ -> 0.0))

    Controls.forEach control groups.Length ignore (fun () job ->
        let horizon, samples = groups[job]

        sharesOf control europeans horizon samples
        |> Array.iter2 (fun one share -> shares[one.Smile][one.Quote] <- share) samples)

    smiles
    |> Array.mapi (fun index smile ->
        sides smile
        |> Array.collect (ofSide smile europeans[index] (Array.get shares[index]))
        |> Array.sortBy fst
        |> Array.map snd)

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
