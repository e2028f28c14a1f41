namespace Smfbmj.IO;

/// <summary>Reads the terms of a row that is a note, a swap, a forward start or a recorded payoff.</summary>
/// <param name="cells">The row.</param>
/// <param name="clock">Its valuation time.</param>
/// <param name="schedules">Its dates.</param>
/// <param name="folder">What a cell's payoff file is relative to.</param>
internal sealed class NoteParser(BookCells cells, RowClock clock, Schedules schedules, string? folder)
{
    /// <summary>A book rarely has more, and each may hold megabytes.</summary>
    private const int MostKept = 256;

    private readonly Dictionary<string, RecordedPayoff> files = [];

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults() =>
        _ = (cells.Flag(Column.CouponMemory), cells.Text(Column.PayoffFile) is null ? null : Recorded());

    /// <summary>With its expiry, but not yet its dates.</summary>
    public Contract Parse(PayoffKind payoff, Expiry expiry, Func<OptionType> type)
    {
        Contract contract =
            payoff == PayoffKind.ForwardStart ? ForwardStart(type(), expiry.Maturity) : Product(payoff, expiry);
        return expiry.Date is { } date ? contract.Dated(clock.Today, date) : contract;
    }

    private Contract Product(PayoffKind payoff, Expiry expiry)
    {
        StructuredProduct product = Terms(payoff, expiry);
        if (product is not RecordedPayoff { UsesNotional: false })
        {
            product = product with { Notional = cells.Number(Column.Notional) ?? product.Notional };
        }

        if (product is not RecordedPayoff { UsesReference: false })
        {
            product = product with { Reference = cells.Number(Column.Reference) ?? product.Reference };
        }

        cells.Current = Column.Payoff;
        return Contract.Of(product, expiry.Maturity);
    }

    private Contract ForwardStart(OptionType type, double maturity)
    {
        double strike = Contract.ForwardStart(type, cells.Required(Column.Strike), 0, maturity).Strike;
        double start = cells.Lists(Column.Start).Times(cells.Text(Column.Start) ?? throw BookCells.Missing())
            is [var only]
            ? clock.Years(only)
            : throw new FormatException("it must be one time or date.");
        cells.Normalise(Column.Start);
        return Contract.ForwardStart(type, strike, start, maturity);
    }

    // Each term is set as soon as it is read, so that an error belongs to the column last read.
    private StructuredProduct Terms(PayoffKind payoff, Expiry expiry) =>
        payoff switch
        {
            PayoffKind.Autocall => new Autocall
            {
                Coupon = cells.Number(Column.Coupon) ?? 0,
                CouponMemory = cells.Flag(Column.CouponMemory) ?? false,
                MissedCoupons =
                    cells.Number(Column.MissedCoupons) is var missed && double.IsInteger(missed ?? 0)
                        ? int.CreateSaturating(missed ?? 0)
                        : throw new FormatException("it must be a whole number."),
                CallLevel = Levels(Column.CallLevel) ?? BarrierLevels.None,
                CouponLevel = Levels(Column.CouponLevel) ?? 0,
                KnockInLevel = cells.Number(Column.KnockInLevel),
                KnockInDates = Monitoring(expiry),
                PutLevel = cells.Number(Column.PutLevel) ?? 1,
            },
            PayoffKind.Cliquet => new Cliquet
            {
                LocalFloor = cells.Number(Column.LocalFloor),
                LocalCap = cells.Number(Column.LocalCap),
                GlobalFloor = cells.Number(Column.GlobalFloor),
                GlobalCap = cells.Number(Column.GlobalCap),
            },
            PayoffKind.VarianceSwap => new VarianceSwap(cells.Required(Column.Strike))
            {
                PerYear = cells.Number(Column.PerYear),
            },
            PayoffKind.VolatilitySwap => new VolatilitySwap(cells.Required(Column.Strike))
            {
                PerYear = cells.Number(Column.PerYear),
            },
            PayoffKind.RangeAccrual => new RangeAccrual(cells.Number(Column.Coupon) ?? throw BookCells.Missing())
            {
                Lower = cells.Number(Column.Lower),
                Upper = cells.Number(Column.Upper),
            },
            _ => Recorded(),
        };

    private static bool IsNone(string text) => Names.Key(text) == "none";

    private BarrierLevels? Levels(Column column)
    {
        if (cells.More(column) is not { } text)
        {
            return cells.Number(column) is { } level ? BarrierLevels.Constant(level) : null;
        }

        ListText lists = cells.Lists(column);
        var steps = lists.Pairs(text, level => IsNone(level) ? (double?)null : lists.Numbers.Parse(level));
        BarrierLevels levels = BarrierLevels.Until([.. steps.Select(step => (clock.Years(step.Time), step.Value))]);
        cells.Normalise(column);
        return levels;
    }

    private KnockInDates Monitoring(Expiry expiry) =>
        Names.Key(
            (cells.Number(Column.KnockInLevel) > 0 ? cells.Text(Column.KnockInDates) : null) ?? "continuous"
        ) switch
        {
            "continuous" => KnockInDates.Continuous,
            "expiry" => KnockInDates.AtExpiry,
            _ when schedules.Count(Column.KnockInDates) is { } count => KnockInDates.EqualSteps(count),
            _ => KnockInDates.On(schedules.Dates(Column.KnockInDates, expiry)!),
        };

    private RecordedPayoff Recorded()
    {
        string name = cells.Text(Column.PayoffFile) ?? throw BookCells.Missing();
        string path = cells.HasCell(Column.PayoffFile) ? Path.Combine(folder ?? "", name) : name;
        if (files.Count == MostKept)
        {
            files.Clear();
        }

        return files.TryGetValue(path, out RecordedPayoff? known)
            ? known
            : files[path] = NamedFiles.Read(path, PayoffFile.Load)
                ?? throw new FormatException($"{Names.Quote(path)} is no file with a payoff in it.");
    }
}
