namespace Smfbmj.IO;

/// <summary>Reads a row's contract.</summary>
internal sealed class ContractParser(BookCells cells, RowClock clock, Schedules schedules, string? folder)
{
    /// <summary>A symbol holds its strike in thousandths.</summary>
    private const double SameStrike = 1e-3;

    private readonly NoteParser notes = new(cells, clock, schedules, folder);

    private enum Exercise
    {
        European,
        American,
        Bermudan,
    }

    private enum Knock
    {
        Out,
        In,
    }

    public void CheckDefaults()
    {
        _ = (Style(Exercise.European), cells.Word(Column.Knock, Knock.Out), cells.Flag(Column.Hit));
        _ = (
            cells.Word(Column.Payoff, PayoffKind.Vanilla),
            cells.Text(Column.Type) is { } type && !AssetClasses.IsStock(type) ? Names.ParseType(type) : default
        );
        if (cells.Text(Column.Symbol) is { } symbol && OptionSymbol.Parse(symbol) is null)
        {
            throw new FormatException($"{Names.Quote(symbol)} is no option symbol, such as SPXW250620C04200000.");
        }

        notes.CheckDefaults();
        _ = cells.Text(Column.Fixings) is { } fixings
            ? Array.ConvertAll(ListText.Items(fixings), cells.Lists(Column.Fixings).Numbers.Parse)
            : null;
    }

    /// <param name="spot">Gives the row's spot.</param>
    /// <param name="underlying">Its name, if it has one.</param>
    /// <param name="fitted">The style of the listed options, as far as the row's model file knows it.</param>
    public Contract Parse(Func<double> spot, string? underlying, ExerciseStyle fitted)
    {
        // These were read with the instrument, or are settings that a row need not use.
        _ = (cells.Text(Column.Type), cells.Text(Column.Symbol), cells.Text(Column.Calendar));
        if (cells.Instrument.IsStock)
        {
            _ =
                cells.Word(Column.Payoff, PayoffKind.Vanilla) == PayoffKind.Vanilla || !cells.HasCell(Column.Payoff)
                    ? (cells.Text(Column.Exercise), cells.Text(Column.Knock))
                    : throw new FormatException("a stock has no payoff of its own.");
            return Contract.Stock;
        }

        // A default's file does not serve a row that has an option's own terms.
        bool isRecorded =
            cells.Peek(Column.PayoffFile) is not null
            && cells.Instrument.Symbol is null
            && !(cells.HasCell(Column.Payoff) || cells.HasCell(Column.Strike));
        PayoffKind payoff =
            cells.Word(Column.Payoff, PayoffKind.Vanilla) is var given && isRecorded ? PayoffKind.Recorded : given;
        return payoff >= PayoffKind.Autocall ? Note(payoff, spot) : Option(payoff, spot, underlying, fitted);
    }

    private Contract Note(PayoffKind payoff, Func<double> spot)
    {
        Expiry expiry = RequiredExpiry(isListed: false);
        Contract contract = notes.Parse(payoff, expiry, Type);
        if (payoff != PayoffKind.ForwardStart)
        {
            cells.Current = Column.Type;
            contract =
                cells.HasCell(Column.Type) && cells.Instrument.Type is { } type
                    ? throw new FormatException(
                        $"this {Names.Of(payoff).Replace('_', '-')} is no {Names.Of(type)}; empty the cell."
                    )
                    : WithDates(contract, expiry);
        }

        // A flag serves a book's options, but a note's own cell is refused with the cause.
        contract = cells.HasCell(Column.Exercise) ? WithExercise(contract, expiry, Exercise.European) : contract;
        if (payoff != PayoffKind.RangeAccrual && (cells.HasCell(Column.Lower) || cells.HasCell(Column.Upper)))
        {
            contract = WithBarriers(contract);
        }

        contract = payoff == PayoffKind.Autocall ? WithHit(contract) : contract;
        return payoff != PayoffKind.Autocall || cells.HasCell(Column.Fixings)
            ? contract.WithFixings(Fixings.Read(cells, spot()))
            : contract;
    }

    private Contract Option(PayoffKind payoff, Func<double> spot, string? underlying, ExerciseStyle fitted)
    {
        OptionType type = Type();
        bool isPlain =
            payoff == PayoffKind.Vanilla
            && type <= OptionType.Put
            && (cells.Peek(Column.Lower) ?? cells.Peek(Column.Upper) ?? cells.Peek(Column.Dates)) is null;

        // The strike is tried with no maturity first, so that an error belongs to the column last read.
        double? strike = payoff is PayoffKind.AverageStrike or PayoffKind.FloatingLookback ? null : Strike(type);
        _ = strike ?? Contract.AverageStrike(type, 0).Strike;
        Expiry expiry = RequiredExpiry(isPlain);
        Contract contract = payoff switch
        {
            PayoffKind.AverageStrike => Contract.AverageStrike(type, expiry.Maturity),
            PayoffKind.FloatingLookback => Contract.FloatingLookback(type, expiry.Maturity),
            PayoffKind.Asian => Contract.European(type, strike!.Value, expiry.Maturity).AsAsian(),
            PayoffKind.Lookback => Contract.European(type, strike!.Value, expiry.Maturity).AsLookback(),
            _ => Contract.European(type, strike!.Value, expiry.Maturity),
        };
        contract = expiry.Date is { } date ? contract.Dated(clock.Today, date) : contract;

        // A plain call or put to a date is taken for a listed one, where the row or its model knows of those.
        bool isAmerican =
            isPlain
            && (
                cells.Instrument.IsListed
                    ? ListedOptions.IsAmerican(underlying, clock.Exchange, fitted)
                    : expiry.Date is not null && fitted == ExerciseStyle.American
            );
        contract = WithDates(WithBarriers(contract), expiry);
        contract = WithExercise(contract, expiry, isAmerican ? Exercise.American : Exercise.European);
        bool isOneTouch = type > OptionType.Put && (contract.IsAmerican || contract.IsBermudan);
        contract = isOneTouch || (contract.Lower ?? contract.Upper) is not null ? WithHit(contract) : contract;
        return payoff == PayoffKind.Vanilla ? contract : contract.WithFixings(Fixings.Read(cells, spot()));
    }

    private Expiry RequiredExpiry(bool isListed) => schedules.Expiry(isListed) ?? new(cells.Required(Column.Maturity));

    private OptionType Type()
    {
        cells.Current = Column.Type;
        var (own, listed) = (cells.Instrument.Type, cells.Instrument.Symbol?.Type);
        return own is not null && listed is not null && own != listed
            ? throw new FormatException($"the symbol is that of a {Names.Of(listed.Value)}.")
            : own ?? listed ?? Names.ParseType(cells.Text(Column.Type) ?? throw BookCells.Missing());
    }

    private double Strike(OptionType type)
    {
        double? listed = cells.Instrument.Symbol?.Strike;
        double strike = listed is null || cells.HasCell(Column.Strike) ? cells.Required(Column.Strike) : listed.Value;
        return Math.Abs(strike - listed ?? 0) > SameStrike
            ? throw new FormatException($"the symbol is that of an option at {Numbers.Text(listed!.Value)}.")
            : Contract.European(type, strike, 0).Strike;
    }

    private Contract WithBarriers(Contract contract)
    {
        bool knockIn = cells.Word(Column.Knock, Knock.Out, "knock") == Knock.In;
        if ((cells.Number(Column.Lower) ?? cells.Number(Column.Upper)) is null)
        {
            cells.Current = Column.Knock;
            return knockIn && cells.HasCell(Column.Knock)
                ? throw new FormatException("a knock-in needs a lower or an upper barrier.")
                : contract;
        }

        double rebate = cells.Number(Column.Rebate) ?? 0;
        if (cells.Number(Column.Lower) is { } lower)
        {
            contract = knockIn ? contract.KnockInBelow(lower, rebate) : contract.KnockOutBelow(lower, rebate);
        }

        if (cells.Number(Column.Upper) is { } upper)
        {
            contract = knockIn ? contract.KnockInAbove(upper, rebate) : contract.KnockOutAbove(upper, rebate);
        }

        return contract;
    }

    private Contract WithDates(Contract contract, Expiry expiry) =>
        schedules.Count(Column.Dates) is { } count ? contract.OnDates(count)
        : schedules.Dates(Column.Dates, expiry) is { } dates ? contract.OnDates(dates)
        : contract;

    /// <summary>Brokers write a style as its first letter.</summary>
    private Exercise Style(Exercise usual) =>
        Names.Key(cells.Text(Column.Exercise) ?? "") switch
        {
            "a" => Exercise.American,
            "e" => Exercise.European,
            _ => cells.Word(Column.Exercise, usual),
        };

    private Contract WithExercise(Contract contract, Expiry expiry, Exercise usual) =>
        Style(usual) switch
        {
            Exercise.European => contract,
            Exercise.American => contract.AsAmerican(),
            _ when schedules.Count(Column.ExerciseDates) is { } count => contract.AsBermudan(count),
            _ => contract.AsBermudan(schedules.Dates(Column.ExerciseDates, expiry) ?? throw BookCells.Missing()),
        };

    private Contract WithHit(Contract contract) => cells.Flag(Column.Hit) is { } hit ? contract.WithHit(hit) : contract;
}
