namespace Smfbmj.Core

/// One option to price.
[<Struct; NoEquality; NoComparison>]
type internal Trade = { Contract: Contract; Model: Model; Market: Market }
