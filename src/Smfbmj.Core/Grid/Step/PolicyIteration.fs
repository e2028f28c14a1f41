namespace Smfbmj.Core

/// Solves a step's tridiagonal part under a constraint: from its factors and right side, into the last array.
/// False if that did not come to rest.
type internal Constraint = TridiagonalLu -> float[] -> float[] -> bool

module internal PolicyIteration =
    open Registers

    let inline private skipOn
        (zero: ^V)
        (matrix: Tridiagonal)
        (floors: float[])
        (least: float[])
        (right: float[])
        (v: float[])
        (from: int)
        (until: int)
        : int =
        let lower, diagonal, upper = matrix.Lower, matrix.Diagonal, matrix.Upper
        let last = min until (matrix.Size - 1 - width zero)
        let mutable i = from
        let mutable isQuiet = true

        while isQuiet && i <= last do
            let value: ^V = load v i

            let row =
                madd (load lower i) (load v (i - 1)) (madd (load diagonal i) value (load upper i *. load v (i + 1)))

            let held = select (below (load least i) value) zero (below row (load right i))
            if any (held ||| below value (load floors i)) then isQuiet <- false else i <- i + width zero

        i

    /// Passes over whole registers of rows that neither fall below their floors, nor are held and would rise.
    let private skip
        (matrix: Tridiagonal)
        (floors: float[])
        (least: float[])
        (right: float[])
        (v: float[])
        (from: int)
        (until: int)
        : int =
        if isWide () then
            skipOn Pack.Zero matrix floors least right v from until
        else
            skipOn Native.Zero matrix floors least right v from until

    /// Solves min(T v − right, v − least) = 0 where `least` is positive, from the exercise region that the factors pin,
    /// and updates that. It must be 0 in the rows of the edges. Rounding may take a value `tolerance` below.
    let above (matrix: Tridiagonal) (least: float[]) (tolerance: float) : Constraint =
        let floors = least |> Array.map (fun value -> if value > 0.0 then value - tolerance else -infinity)
        let pays = least |> Array.map (fun value -> value > 0.0)
        let start, last = max 1 (System.Array.IndexOf(pays, true)), System.Array.LastIndexOf(pays, true)

        fun factors right v ->
            let active = factors.ActiveSet
            let mutable rounds = 0
            let mutable changed = true

            while changed && rounds < matrix.Size do
                factors.Solve(right, least, v)
                changed <- false
                rounds <- rounds + 1
                let mutable next = start

                while next <= last do
                    let first = skip matrix floors least right v next last
                    next <- first + Lanes

                    for i in first .. min last (next - 1) do
                        if (if active[i] then matrix.Row(i, v) < right[i] else v[i] < floors[i]) then
                            active[i] <- not active[i]
                            changed <- true

                if changed then
                    factors.Factor matrix

            not changed
