[<AutoOpen>]
module internal Smfbmj.Core.Messages

/// A message with numbers in it, the same under any locale.
let say (text: System.FormattableString) : string = System.FormattableString.Invariant text
