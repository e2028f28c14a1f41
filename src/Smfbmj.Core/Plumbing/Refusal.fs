namespace Smfbmj.Core

open System

/// The kind of a refusal or a warning.
type internal Code =
    | InvalidInput = 0
    | Unsupported = 1
    | OverLimit = 2
    | Overflow = 3
    | NoSolution = 4
    | MissedTolerance = 5
    | InexactGreeks = 6
    | NotConverged = 7
    | NoProcess = 8
    | RareEvent = 9
    | Approximation = 10
    | DoubtfulTerms = 11
    | NoMarketGreeks = 12

/// Why a request is turned down. The reason keeps its numbers until it is shown.
[<NoEquality; NoComparison>]
type internal Refusal = { Code: Code; Reason: FormattableString }

/// Carries a refusal out of an engine or a check. Only this fails one line of a book; any other exception is a bug.
[<Sealed>]
type internal RefusalException(refusal: Refusal, argument: string | null) =
    inherit ArgumentException(say refusal.Reason, argument)

    member _.Refusal: Refusal = refusal

[<AutoOpen>]
module internal Refusals =
    let orRaise (result: Result<'T, Refusal>) : 'T =
        match result with
        | Ok value -> value
        | Error refused -> raise (RefusalException(refused, null))

    /// For a fault that shows only while an engine runs, or in a call that has one result.
    let refusef (code: Code) (reason: FormattableString) : 'T =
        orRaise (Error { Code = code; Reason = reason })

    let refuse (code: Code) (reason: string) : 'T = refusef code $"{reason}"

    let inline attempt ([<InlineIfLambda>] work: unit -> 'T) : Result<'T, Refusal> =
        try
            Ok(work ())
        with :? RefusalException as refused ->
            Error refused.Refusal
