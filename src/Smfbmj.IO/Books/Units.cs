namespace Smfbmj.IO;

/// <summary>Refuses a book's number that was most likely written in another unit.</summary>
internal static class Units
{
    /// <summary>A barrier this many times away from the spot and the strike is no barrier, and an initial fixing none either.</summary>
    private const double FarthestLevel = 20;

    /// <summary>A strike may be far smaller than that: calls on shares of 200 are listed at 1.</summary>
    private const double FarthestStrike = 500;

    /// <summary>The largest fraction that each column is believed to hold without a percent sign.</summary>
    private static readonly double[] Largest = Array.ConvertAll(Column.All, column => column.Name switch
        {
            "rate" or "dividend" or "coupon" => 0.5,
            "local_floor" or "local_cap" or "global_floor" => 1,
            "sigma0" or ['s', 'i', 'g', 'm', 'a', '0', '_', _] or "sigma_h" => 5,
            "global_cap" => 3,
            _ => double.PositiveInfinity,
        });

    /// <summary>Whether a value reads back the same only with its percent sign.</summary>
    public static bool NeedsSign(Column column, double value) => Math.Abs(value) > Largest[column.Index];

    /// <param name="column">Where it stands.</param>
    /// <param name="text">As it was written.</param>
    /// <param name="value">The number, or the smallest of a list.</param>
    /// <exception cref="FormatException">A fraction is too large, a price has a percent sign, or a rate is money.</exception>
    public static void Require(Column column, string text, double value)
    {
        if (!text.Contains('%') && NeedsSign(column, value))
        {
            throw new FormatException(MayBePercent(value));
        }

        if (column == Column.Spot || column == Column.Lower || column == Column.Upper || column == Column.Reference)
        {
            RequirePrice(text);
        }

        _ = column == Column.Rate || column == Column.Dividend ? Numbers.NotMoney(text) : text;
    }

    /// <summary>Sets the contract's prices against the spot, where they look like fractions or percentages of it.</summary>
    public static void RequirePrices(BookCells cells, Contract contract, double spot)
    {
        static bool IsFraction(double level) => level is >= 0.3 and <= 3;
        void Require(Column column, double? level, Func<double, bool> isWrong)
        {
            if (level is { } value && isWrong(value))
            {
                cells.Current = column;
                throw new FormatException(
                    FormattableString.Invariant(
                        $"{value} looks like a share of the spot, but it must be a price, and the spot is {spot:G7}."
                    )
                );
            }
        }

        // A barrier at the spot itself would not be written, so 1 and 100 are only barriers far away.
        double least = contract.Strike > 0 ? Math.Min(spot, contract.Strike) : spot;
        bool IsWrongBarrier(double level) =>
            (IsFraction(level) || IsFraction(level / 100)) && level is not (1 or 100) && FarthestLevel * level < least;
        if (contract.Payoff < PayoffKind.Autocall)
        {
            RequirePrice(cells.Peek(cells.Current = Column.Strike) ?? "");
            Require(Column.Strike, contract.Strike, strike =>
                cells.Instrument.Symbol is null && IsFraction(strike) && FarthestStrike * strike < spot
            );
            Require(Column.Lower, contract.Lower, IsWrongBarrier);
            Require(Column.Upper, contract.Upper, IsWrongBarrier);
        }

        Require(Column.Reference, contract.Product?.Reference, level => FarthestLevel * level < spot);
    }

    private static void RequirePrice(string text)
    {
        if (text.Contains('%'))
        {
            throw new FormatException($"{Names.Quote(text)} is a percentage, but this must be a price.");
        }
    }

    public static string MayBePercent(double value) =>
        FormattableString.Invariant(
            $"{value} may be in percent; write {value}% if it is, and {100 * value:G12}% if it is not."
        );
}
