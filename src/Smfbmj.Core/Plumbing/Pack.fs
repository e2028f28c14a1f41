namespace Smfbmj.Core

open System
open System.Runtime.InteropServices
open System.Runtime.Intrinsics

/// Eight doubles. One register with AVX-512; elsewhere the runtime splits it into the widest vectors it has.
type internal Pack = Vector512<float>

[<AutoOpen>]
module internal Packs =
    [<Literal>]
    let Lanes = 8

    /// The unit roundoff of a double.
    [<Literal>]
    let Roundoff = 1.1102230246251565e-16

    let inline splat (x: float) : Pack = Vector512.Create x

    /// a·b + c, fused where the hardware can.
    let inline madd (a: Pack) (b: Pack) (c: Pack) : Pack = Vector512.MultiplyAddEstimate(a, b, c)

    /// One step of Horner's rule.
    let inline horner (x: Pack) (higher: Pack) (coefficient: float) : Pack = madd higher x (splat coefficient)

    let inline select (mask: Pack) (whenSet: Pack) (otherwise: Pack) : Pack =
        Vector512.ConditionalSelect(mask, whenSet, otherwise)

    /// Only the first index is checked: arrays read this way are sized by `padded`.
    let inline load (values: float[]) (index: int) : Pack = Vector512.LoadUnsafe(&values[index])

    let inline store (values: float[]) (index: int) (pack: Pack) : unit =
        Vector512.StoreUnsafe(pack, &values[index])

    /// The least whole number of packs, in doubles, that holds `count`.
    let inline padded (count: int) : int = (count + Lanes - 1) &&& -Lanes

    /// Whether a pack is one register. The JIT keeps only the branch that this takes.
    let inline isWide () : bool = Vector512.IsHardwareAccelerated

    let sumPacks (packs: Span<Pack>) : Pack =
        let mutable total = Pack.Zero

        for pack in packs do
            total <- total + pack

        total

    let inline square (x: float) : float = x * x

    let inline clamp (low: float) (high: float) (x: float) : float = max low (min high x)

module internal Sorted =
    /// The index of the first entry that is not below the value.
    let rank (sorted: float[]) (value: float) : int =
        let mutable low, high = 0, sorted.Length

        while low < high do
            let middle = (low + high) >>> 1
            if sorted[middle] < value then low <- middle + 1 else high <- middle

        low

/// Packs that start on a cache line: in a plain array each one would straddle two.
[<Sealed>]
type internal PackBuffer(count: int) =
    let storage = GC.AllocateArray<float>((count + 1) * Lanes, pinned = true)
    let offset = int (-Marshal.UnsafeAddrOfPinnedArrayElement(storage, 0) &&& 63n) / sizeof<float>

    /// Lane l of pack i is at 8 i + l.
    member _.Doubles: Span<float> = Span(storage, offset, count * Lanes)
    member this.Packs: Span<Pack> = MemoryMarshal.Cast<float, Pack> this.Doubles

    /// Fills `target` with one lane of the first packs.
    member this.CopyLane(lane: int, target: Span<float>) : unit =
        let doubles = this.Doubles

        for i in 0 .. target.Length - 1 do
            target[i] <- doubles[i * Lanes + lane]
