/// Argument checks for the public kernels. Each message names the argument, its value and its range.
module internal Smfbmj.Core.Require

let that (holds: bool) (name: string) (value: float) (range: string) : unit =
    if not holds then
        raise (RefusalException({ Code = Code.InvalidInput; Reason = $"{name} is {value}; it must be {range}." }, name))

let between (name: string) (value: float) (low: float) (high: float) : unit =
    if not (value >= low && value <= high) then
        that false name value (say $"from {low} to {high}")
