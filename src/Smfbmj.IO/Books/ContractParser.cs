namespace Smfbmj.IO;

/// <summary>Reads a row's contract.</summary>
internal sealed class ContractParser(BookCells cells, Schedules schedules, string? folder)
{
    private readonly NoteParser notes = new(cells, schedules, folder);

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
        _ = (cells.Word(Column.Exercise, Exercise.European), cells.Word(Column.Knock, Knock.Out));
        _ = (
            cells.Word(Column.Payoff, PayoffKind.Vanilla),
            cells.Text(Column.Type) is { } type && !Instruments.IsStock(type) ? Names.ParseType(type) : default
        );
        if (cells.Text(Column.Symbol) is { } symbol && OptionSymbol.Parse(symbol) is null)
        {
            throw new FormatException($"{Names.Quote(symbol)} is no option symbol, such as SPXW250620C04200000.");
        }

        notes.CheckDefaults();
        _ = cells.Text(Column.Hit) is { } hit && Names.ParseFlag(hit);
        _ = cells.Text(Column.Fixings) is { } fixings
            ? Array.ConvertAll(ListText.Items(fixings), cells.Lists(Column.Fixings).Numbers.Parse)
            : null;
    }

    /// <param name="spot">Gives the row's spot, which only fixings need.</param>
    public Contract Parse(Func<double> spot)
    {
        if (cells.Instrument.IsStock)
        {
            return Stock();
        }

        // Beside an option's own terms, the file is the book's own data.
        bool isRecorded =
            NoteParser.IsPayoffFile(cells.Text(Column.PayoffFile))
            && cells.Instrument.Symbol is null
            && !(cells.HasCell(Column.Payoff) || cells.HasCell(Column.Strike));
        PayoffKind payoff =
            cells.Word(Column.Payoff, PayoffKind.Vanilla) is var given && isRecorded ? PayoffKind.Recorded : given;
        cells.IsNote = payoff >= PayoffKind.Autocall;
        Contract contract = cells.IsNote ? Note(payoff, spot) : Option(payoff, spot);
        NoteColumns.CheckUnused(cells, contract);
        return contract;
    }

    private Contract Note(PayoffKind payoff, Func<double> spot)
    {
        Contract contract = notes.Parse(payoff, Type);
        contract = payoff == PayoffKind.ForwardStart ? contract : WithDates(contract);

        // A flag serves a book's options, but a note's own cell is refused with the cause.
        if (cells.HasCell(Column.Exercise))
        {
            contract = WithExercise(contract);
        }

        if (payoff != PayoffKind.RangeAccrual && (cells.HasCell(Column.Lower) || cells.HasCell(Column.Upper)))
        {
            contract = WithBarriers(contract);
        }

        return payoff != PayoffKind.Autocall ? WithFixings(contract, spot())
            : cells.Text(Column.Hit) is { } hit ? WithHit(contract, hit)
            : contract;
    }

    private Contract Option(PayoffKind payoff, Func<double> spot)
    {
        Contract contract = WithExercise(WithDates(WithBarriers(Plain(payoff))));
        if (cells.Instrument.Symbol is { } symbol)
        {
            Compare(contract, symbol);
        }

        bool oneTouch = contract.Type > OptionType.Put && (contract.IsAmerican || contract.IsBermudan);
        if ((oneTouch || (contract.Lower ?? contract.Upper) is not null) && cells.Text(Column.Hit) is { } hit)
        {
            contract = WithHit(contract, hit);
        }

        return payoff == PayoffKind.Vanilla ? contract : WithFixings(contract, spot());
    }

    private Contract Stock()
    {
        Column[] terms = [Column.Strike, Column.Maturity, Column.Lower, Column.Upper];
        foreach (Column term in terms.Where(term => cells.HasCell(term) && cells.Number(term) != 0))
        {
            cells.MarkInexact($"A stock has no {term.Name}, so the one given is not used.");
        }

        return Contract.Stock;
    }

    /// <summary>Cells win over a symbol, but not unnoticed.</summary>
    private void Compare(Contract contract, OptionSymbol symbol)
    {
        // Old monthly options list the Saturday after they expire.
        bool sameExpiry =
            contract.Expiry is not { } expiry || Math.Abs(expiry.DayNumber - symbol.Expiry.DayNumber) <= 1;
        if (contract.Type != symbol.Type || Math.Abs(contract.Strike - symbol.Strike) > 1e-3 || !sameExpiry)
        {
            cells.MarkInexact(
                $"The symbol is that of a {Names.Of(symbol.Type)} at {Numbers.Text(symbol.Strike)} to {symbol.Expiry:O}, but the row is priced on its own terms, which differ."
            );
        }

        if (Roots.IsAdjusted(symbol.Root))
        {
            cells.MarkInexact($"{symbol.Root} is an adjusted root, which delivers something other than plain shares.");
        }

        if (Roots.IsOnFutures(Roots.Underlying(symbol.Root)))
        {
            cells.MarkInexact($"{symbol.Root} options are on futures, and are priced as if on the spot.");
        }
        else if (
            symbol.Exchange == Exchange.NewYork
            && !Roots.IsEuropean(Roots.Underlying(symbol.Root))
            && cells.Text(Column.Exercise) is null
        )
        {
            cells.Warn("Listed options on shares are American, but this is priced as European; give the exercise.");
        }
    }

    private OptionType Type()
    {
        cells.Current = Column.Type;
        return cells.Instrument.Type
            ?? cells.Instrument.Symbol?.Type
            ?? Names.ParseType(cells.Text(Column.Type) ?? throw BookCells.Missing());
    }

    private Contract Plain(PayoffKind payoff)
    {
        OptionType type = Type();
        bool floating = payoff is PayoffKind.AverageStrike or PayoffKind.FloatingLookback;
        if (floating && cells.HasCell(Column.Strike))
        {
            cells.Warn("The strike floats, so the one given is not used.");
        }

        // The terms are tried with no maturity first, so that an error belongs to the column last read.
        double strike = floating
            ? Contract.AverageStrike(type, 0).Strike
            : Contract.European(type, cells.Required(Column.Strike), 0).Strike;
        Contract plain = schedules.Expiry() is { } expiry
            ? payoff switch
            {
                PayoffKind.AverageStrike => Contract.AverageStrike(type, expiry, cells.Today()),
                PayoffKind.FloatingLookback => Contract.FloatingLookback(type, expiry, cells.Today()),
                _ => Contract.European(type, strike, expiry, cells.Today()),
            }
            : payoff switch
            {
                PayoffKind.AverageStrike => Contract.AverageStrike(type, cells.Required(Column.Maturity)),
                PayoffKind.FloatingLookback => Contract.FloatingLookback(type, cells.Required(Column.Maturity)),
                _ => Contract.European(type, strike, cells.Required(Column.Maturity)),
            };
        return payoff == PayoffKind.Asian ? plain.AsAsian()
            : payoff == PayoffKind.Lookback ? plain.AsLookback()
            : plain;
    }

    private Contract WithBarriers(Contract contract)
    {
        bool knockIn = cells.Word(Column.Knock, Knock.Out, "knock") == Knock.In;
        double rebate = cells.Number(Column.Rebate) ?? 0;
        if (cells.Number(Column.Lower) is { } lower)
        {
            contract = knockIn ? contract.KnockInBelow(lower, rebate) : contract.KnockOutBelow(lower, rebate);
        }

        if (cells.Number(Column.Upper) is { } upper)
        {
            contract = knockIn ? contract.KnockInAbove(upper, rebate) : contract.KnockOutAbove(upper, rebate);
        }

        if (knockIn && contract is { Lower: null, Upper: null } && cells.HasCell(Column.Knock))
        {
            cells.Current = Column.Knock;
            throw new FormatException("a knock-in needs a lower or an upper barrier.");
        }

        return contract;
    }

    private Contract WithDates(Contract contract) =>
        schedules.Count(Column.Dates) is { } count ? contract.OnDates(count)
        : schedules.Dates(Column.Dates, contract.Maturity) is { } dates ? contract.OnDates(dates)
        : contract;

    private Contract WithExercise(Contract contract) =>
        cells.Word(Column.Exercise, Exercise.European) switch
        {
            Exercise.European => contract,
            Exercise.American => contract.AsAmerican(),
            _ when schedules.Count(Column.ExerciseDates) is { } count => contract.AsBermudan(count),
            _ => contract.AsBermudan(
                schedules.Dates(Column.ExerciseDates, contract.Maturity) ?? throw BookCells.Missing()
            ),
        };

    private Contract WithHit(Contract contract, string text)
    {
        if (Names.Flag(text) is { } hit)
        {
            return contract.WithHit(hit);
        }

        cells.MarkInexact(Column.Hit, "yes or no");
        return contract;
    }

    private Contract WithFixings(Contract contract, double spot)
    {
        double[]? prices = Fixings.Read(cells, spot);
        if (prices is null)
        {
            cells.MarkInexact(Column.Fixings, "a list of prices");
        }

        return contract.WithFixings(prices);
    }
}
