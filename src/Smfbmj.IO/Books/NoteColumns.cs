namespace Smfbmj.IO;

/// <summary>Which of a book's columns each product reads.</summary>
internal static class NoteColumns
{
    private static readonly Column[] OfAll = [Column.Dates, Column.Notional, Column.Reference];

    private static readonly Column[] OfAutocall =
    [
        Column.Coupon,
        Column.CouponMemory,
        Column.MissedCoupons,
        Column.CallLevel,
        Column.CouponLevel,
        Column.KnockInLevel,
        Column.KnockInDates,
        Column.PutLevel,
    ];

    private static readonly Column[] OfCliquet =
    [
        Column.LocalFloor,
        Column.LocalCap,
        Column.GlobalFloor,
        Column.GlobalCap,
    ];

    /// <summary>An option's row may well hold a notional, a reference or a start of the book's own, but not these.</summary>
    private static readonly Column[] OnlyOfNotes = [.. OfAutocall, .. OfCliquet];

    private static readonly Column[] Terms =
    [
        .. OfAll,
        .. OnlyOfNotes,
        Column.Strike,
        Column.Start,
        Column.PerYear,
        Column.Fixings,
        Column.Hit,
        Column.Rebate,
        Column.ExerciseDates,
        Column.PayoffFile,
    ];

    /// <summary>Names each term in the row that its payoff does not use.</summary>
    public static void CheckUnused(BookCells cells, Contract contract)
    {
        if (contract.Payoff < PayoffKind.Autocall)
        {
            Mark(cells, OnlyOfNotes, contract.Payoff);
            if (cells.HasCell(Column.PayoffFile) && NoteParser.IsPayoffFile(cells.Text(Column.PayoffFile)))
            {
                cells.Warn("payoff_file is not used, since the row has a strike or a payoff of its own.");
            }

            return;
        }

        Mark(cells, [.. Terms.Except(Used(contract))], contract.Payoff);
        if (contract.Payoff != PayoffKind.ForwardStart && cells.HasCell(Column.Type))
        {
            cells.Warn($"type is not used by the payoff {Names.Of(contract.Payoff)}.");
        }
    }

    private static Column[] Used(Contract contract) =>
        contract.Product switch
        {
            Autocall => [.. OfAll, .. OfAutocall, Column.Hit],
            Cliquet => [.. OfAll, .. OfCliquet, Column.Fixings],
            VarianceSwap or VolatilitySwap => [.. OfAll, Column.Strike, Column.PerYear, Column.Fixings],
            RangeAccrual => [.. OfAll, Column.Coupon, Column.Fixings],
            RecordedPayoff own =>
            [
                Column.PayoffFile,
                Column.Dates,
                Column.Fixings,
                .. own.UsesNotional ? [Column.Notional] : Array.Empty<Column>(),
                .. own.UsesReference ? [Column.Reference] : Array.Empty<Column>(),
            ],
            _ => [Column.Strike, Column.Start, Column.Fixings],
        };

    private static void Mark(BookCells cells, Column[] unused, PayoffKind payoff)
    {
        foreach (Column column in unused)
        {
            // A floor or a cap of 0 is one, while other terms of 0 are none.
            if (
                cells.HasCell(column)
                && cells.Text(column) is { } text
                && (
                    UnreadTerms.IsSet(text)
                    || (OfCliquet.Contains(column) && Numbers.IsOne(text))
                    || NoteParser.IsPayoffFile(text)
                )
            )
            {
                cells.MarkInexact(
                    $"{column.Name} is not used by the payoff {Names.Of(payoff)}, so the row is priced without it."
                );
            }
        }
    }
}
