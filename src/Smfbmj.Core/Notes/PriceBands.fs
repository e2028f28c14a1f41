namespace Smfbmj.Core

/// What a date does from a price upward. With V the value and M that of one more missed coupon, just after the date,
///     V ← Kept · V + Paid + Shares · S + Carried · M,      M ← Owed + Carried · M.
/// So a note that has missed n coupons pays Paid + n · Owed, and has then missed Carried · (n + 1).
type internal Band = { From: float; Kept: float; Paid: float; Shares: float; Carried: float; Owed: float }

module internal PriceBands =
    /// The note ends, and pays nothing.
    let ends: Band = { From = 0.0; Kept = 0.0; Paid = 0.0; Shares = 0.0; Carried = 0.0; Owed = 0.0 }

    /// From a rule that changes only at some levels. The first band is from 0, and each differs from the one below.
    let between (levels: float seq) (rule: float -> Band) : Band[] =
        let starts = Seq.append [ 0.0 ] levels |> Seq.filter (fun level -> level >= 0.0 && level < infinity)
        let all = starts |> Seq.sort |> Seq.map (fun level -> { rule level with From = level }) |> Seq.toArray

        [|
            for i, band in Array.indexed all do
                if i = 0 || { band with From = all[i - 1].From } <> all[i - 1] then
                    band
        |]

    let at (price: float) (bands: Band[]) : Band =
        bands |> Array.findBack (fun band -> band.From <= price)
