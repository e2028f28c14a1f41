/// Prints the paper's smile, and the Mittag-Leffler function behind its fractional bond.
module Smile.Program

open System.Numerics
open Smfbmj

let model: Model = Model.Builder().WithDiffusion(0.14).WithMemory(0.10, 0.35).WithNormalJumps(0.85, -0.04, 0.11).Build()

let market: Market = Market(4050.0, 0.02)

for strike in 3600.0..200.0..4600.0 do
    let call = Contract.Call(strike, 0.5)
    let value = Pricer.Price(call, model, market)

    match Option.ofNullable (Pricer.Implied(call, market, value.Price).Volatility) with
    | Some volatility -> printfn $"%6.0f{strike} %9.2f{value.Price} %8.4f{volatility}"
    | None -> printfn $"%6.0f{strike} %9.2f{value.Price}"

let bond: Complex = Core.MittagLeffler.oneParameter 0.35 (Complex(-0.02 * 0.5 ** 0.35, 0.0))
printfn $"bond %.6f{bond.Real}"
