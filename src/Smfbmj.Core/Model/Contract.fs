namespace Smfbmj.Core

/// What can be held. It is a struct, so that a book of options allocates nothing for it.
[<Struct>]
type internal Contract =
    | OfOption of option: OptionTerms
    | OfNote of note: Note
    /// One unit of the underlying.
    | Stock

    member contract.Maturity: float =
        match contract with
        | OfOption option -> option.Maturity
        | OfNote note -> note.Maturity
        | Stock -> 0.0

    member contract.Dates: ObservationDates =
        match contract with
        | OfOption option -> option.Dates
        | OfNote note -> note.Dates
        | Stock -> Schedules.noDates

    member contract.AsOption: OptionTerms option =
        match contract with
        | OfOption option -> Some option
        | OfNote _
        | Stock -> None

    member contract.AsNote: Note option =
        match contract with
        | OfNote note -> Some note
        | OfOption _
        | Stock -> None

    member contract.Exercise: Exercise = contract.AsOption |> Option.map _.Exercise |> Option.defaultValue AtExpiry

    /// Whether a barrier has been hit. None if the spot decides.
    member contract.Hit: bool option =
        match contract with
        | OfOption option -> option.Hit
        | OfNote note -> Notes.autocall note |> Option.bind _.Hit
        | Stock -> None

    interface IMaturing with
        member contract.Maturity = contract.Maturity

module internal Contracts =
    let isOptionThat (holds: OptionTerms -> bool) (contract: Contract) : bool = Option.exists holds contract.AsOption

    /// When the barriers are monitored, or prices observed.
    let dates (contract: Contract) : float[] =
        match contract with
        | OfOption option -> Options.dates option
        | OfNote note -> Notes.dates note
        | Stock -> [||]

    /// Those, and then the dates of early exercise.
    let allDates (contract: Contract) : float[] =
        match contract with
        | OfOption option -> Array.append (Options.dates option) (Options.earlyDates option)
        | OfNote _
        | Stock -> dates contract

    /// The cash that today's observation pays, once `TodaysClose` has made it.
    let cashDue (contract: Contract) : float =
        contract.AsNote |> Option.map _.Due |> Option.defaultValue 0.0

    /// The number of shares that it is about as large as.
    let shares (contract: Contract) (spot: float) : float =
        match contract with
        | OfNote note -> Notes.size note spot / spot
        | OfOption _
        | Stock -> 1.0

    /// What a tolerance is a share of.
    let scale (contract: Contract) (spot: float) (price: float) : float =
        match contract with
        | OfOption option -> Options.scale option spot price
        | OfNote note -> Notes.scale note spot price
        | Stock -> spot

    /// With another maturity, and all its other times moved.
    let retimed
        (maturity: float)
        (move: float -> float, moveDates: Schedule -> Schedule)
        (contract: Contract)
        : Contract =
        let dates = { contract.Dates with Schedule = moveDates contract.Dates.Schedule }

        let moveLevels (levels: Piecewise) =
            Piecewise(Array.map move levels.Breaks, levels.Levels)

        match contract with
        | OfOption({ Exercise = OnSchedule schedule } as option) ->
            OfOption { option with Maturity = maturity; Dates = dates; Exercise = OnSchedule(moveDates schedule) }
        | OfOption option -> OfOption { option with Maturity = maturity; Dates = dates }
        | OfNote note ->
            { note with Maturity = maturity; Dates = dates }
            |> Notes.mapAutocall (fun terms ->
                { terms with
                    CallLevel = moveLevels terms.CallLevel
                    CouponLevel = moveLevels terms.CouponLevel
                    KnockInDates = moveDates terms.KnockInDates
                })
            |> OfNote
        | Stock -> Stock

/// Adds one term to a contract, or refuses a term that its kind does not have.
module internal ContractTerms =
    let private noStockTerms () : Contract =
        refuse Code.InvalidInput "A stock has no barrier, dates, fixings or exercise; drop those terms."

    let private ofOption (lacking: string) (change: OptionTerms -> OptionTerms) (contract: Contract) : Contract =
        match contract with
        | OfOption option -> OfOption(change option)
        | OfNote _ -> refusef Code.InvalidInput $"A note, a swap or a forward start {lacking}."
        | Stock -> noStockTerms ()

    let barred (lower: float) (upper: float) (knockIn: bool) (rebate: float) (contract: Contract) : Contract =
        contract
        |> ofOption "takes no lower or upper barrier; an autocall has knock_in_level" (fun option ->
            { option with Lower = lower; Upper = upper; KnockIn = knockIn; Rebate = rebate })

    let exercised (exercise: Exercise) (contract: Contract) : Contract =
        contract
        |> ofOption "has no early exercise; drop exercise" (fun option -> { option with Exercise = exercise })

    let setAgainst (underlying: Underlying) (contract: Contract) : Contract =
        contract
        |> ofOption "cannot also be an Asian or a lookback" (fun option -> { option with Underlying = underlying })

    let hit (isHit: bool) (contract: Contract) : Contract =
        match contract with
        | OfOption option -> OfOption { option with Hit = Some isHit }
        | OfNote note when note.Product.IsAutocall ->
            OfNote(Notes.mapAutocall (fun terms -> { terms with Hit = Some isHit }) note)
        | OfNote _ -> refuse Code.InvalidInput "Only an autocall can have been knocked in; drop hit from this payoff."
        | Stock -> noStockTerms ()

    let observed (dates: ObservationDates) (contract: Contract) : Contract =
        match contract with
        | OfOption option -> OfOption { option with Dates = dates }
        | OfNote note -> OfNote { note with Dates = dates }
        | Stock -> noStockTerms ()
