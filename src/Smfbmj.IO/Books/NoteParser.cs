namespace Smfbmj.IO;

/// <summary>Reads the terms of a row that is a note, a swap, a forward start or a recorded payoff.</summary>
/// <param name="cells">The row.</param>
/// <param name="schedules">Its dates.</param>
/// <param name="folder">What a cell's payoff file is relative to.</param>
internal sealed class NoteParser(BookCells cells, Schedules schedules, string? folder)
{
    /// <summary>A book rarely has more, and each may hold megabytes.</summary>
    private const int MostKept = 256;

    private readonly Dictionary<string, RecordedPayoff> files = [];

    /// <summary>Whether the cell names a payoff's file. A book may use the name for files of its own.</summary>
    public static bool IsPayoffFile(string? text) =>
        text?.EndsWith(".json", StringComparison.OrdinalIgnoreCase) == true;

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults()
    {
        Column[] numbers =
        [
            Column.Notional,
            Column.Reference,
            Column.Coupon,
            Column.MissedCoupons,
            Column.KnockInLevel,
            Column.PutLevel,
            Column.LocalFloor,
            Column.LocalCap,
            Column.GlobalFloor,
            Column.GlobalCap,
            Column.PerYear,
        ];
        Array.ForEach(numbers, column => Number(column));
        _ = cells.Text(Column.CouponMemory) is { } memory && Names.ParseFlag(memory);
        _ = cells.Text(Column.PayoffFile) is null ? null : Recorded();
    }

    /// <summary>With its expiry, but not yet its dates.</summary>
    public Contract Parse(PayoffKind payoff, Func<OptionType> type)
    {
        DateOnly? expiry = schedules.Expiry();
        double maturity = expiry is { } date ? DayCount.Years(cells.Today(), date) : cells.Required(Column.Maturity);
        if (payoff == PayoffKind.ForwardStart)
        {
            return ForwardStart(type(), expiry, maturity);
        }

        StructuredProduct product = Terms(payoff, maturity);
        product = product with { Notional = Number(Column.Notional) ?? product.Notional };
        product = product with { Reference = Number(Column.Reference) ?? product.Reference };
        cells.Current = Column.Payoff;
        return expiry is null ? Contract.Of(product, maturity) : Contract.Of(product, expiry.Value, cells.Today());
    }

    private Contract ForwardStart(OptionType type, DateOnly? expiry, double maturity)
    {
        double strike = Contract.ForwardStart(type, cells.Required(Column.Strike), 0, maturity).Strike;
        ListTime start = cells.Lists(Column.Start).Times(cells.Text(Column.Start) ?? throw BookCells.Missing())
            is [var only]
            ? only
            : throw new FormatException("it must be one time or date.");
        cells.Normalise(Column.Start);
        return (start.Date, expiry) is ({ } from, { } until)
            ? Contract.ForwardStart(type, strike, from, until, cells.Today())
            : Contract.ForwardStart(type, strike, cells.Years(start), maturity);
    }

    // Each term is set as soon as it is read, so that an error belongs to the column last read.
    private StructuredProduct Terms(PayoffKind payoff, double maturity) =>
        payoff switch
        {
            PayoffKind.Autocall => new Autocall
            {
                Coupon = Number(Column.Coupon) ?? 0,
                CouponMemory = cells.Text(Column.CouponMemory) is { } memory && Names.ParseFlag(memory),
                MissedCoupons =
                    Number(Column.MissedCoupons) is var missed && double.IsInteger(missed ?? 0)
                        ? int.CreateSaturating(missed ?? 0)
                        : throw new FormatException("it must be a whole number."),
                CallLevel = Levels(Column.CallLevel) ?? BarrierLevels.None,
                CouponLevel = Levels(Column.CouponLevel) ?? 0,
                KnockInLevel = Number(Column.KnockInLevel),
                KnockInDates = Monitoring(maturity),
                PutLevel = Number(Column.PutLevel) ?? 1,
            },
            PayoffKind.Cliquet => new Cliquet
            {
                LocalFloor = Number(Column.LocalFloor),
                LocalCap = Number(Column.LocalCap),
                GlobalFloor = Number(Column.GlobalFloor),
                GlobalCap = Number(Column.GlobalCap),
            },
            PayoffKind.VarianceSwap => new VarianceSwap(cells.Required(Column.Strike))
            {
                PerYear = Number(Column.PerYear),
            },
            PayoffKind.VolatilitySwap => new VolatilitySwap(cells.Required(Column.Strike))
            {
                PerYear = Number(Column.PerYear),
            },
            PayoffKind.RangeAccrual => new RangeAccrual(Number(Column.Coupon) ?? throw BookCells.Missing())
            {
                Lower = cells.Number(Column.Lower),
                Upper = cells.Number(Column.Upper),
            },
            _ => Recorded(),
        };

    private static bool IsNone(string text) => Names.Key(text) == "none";

    private double? Number(Column column)
    {
        if (cells.Text(column) is not { } text || IsNone(text))
        {
            return null;
        }

        double value = cells.Lists(column).Numbers.Parse(text);
        cells.Rewrite(column, value);
        return value;
    }

    private BarrierLevels? Levels(Column column)
    {
        if (cells.Text(column) is not { } text || !text.Contains('='))
        {
            return Number(column) is { } level ? BarrierLevels.Constant(level) : null;
        }

        ListText lists = cells.Lists(column);
        var steps = lists.Pairs(text, level => IsNone(level) ? (double?)null : lists.Numbers.Parse(level));
        BarrierLevels levels = BarrierLevels.Until([.. steps.Select(step => (cells.Years(step.Time), step.Value))]);
        cells.Normalise(column);
        return levels;
    }

    private KnockInDates Monitoring(double maturity) =>
        Names.Key(cells.Text(Column.KnockInDates) ?? "continuous") switch
        {
            "continuous" => KnockInDates.Continuous,
            "expiry" => KnockInDates.AtExpiry,
            _ when schedules.Count(Column.KnockInDates) is { } count => KnockInDates.EqualSteps(count),
            _ => KnockInDates.On(schedules.Dates(Column.KnockInDates, maturity)!),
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
