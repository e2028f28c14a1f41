namespace Smfbmj.IO;

/// <summary>Reads a row's contract.</summary>
internal sealed class ContractParser(BookCells cells)
{
    private enum Exercise
    {
        European,
        American,
    }

    private enum Knock
    {
        Out,
        In,
    }

    private enum Payoff
    {
        Vanilla,
        Asian,
        Lookback,
    }

    public void CheckDefaults()
    {
        _ = (cells.Word(Column.Exercise, Exercise.European), cells.Word(Column.Knock, Knock.Out));
        _ = (cells.Word(Column.Payoff, Payoff.Vanilla), cells.Text(Column.Type) is { } type ? Names.ParseType(type) : default);
    }

    public Contract Parse()
    {
        OptionType type = Names.ParseType(cells.Text(Column.Type) ?? throw BookCells.Missing());
        Contract contract = Contract.European(type, cells.Required(Column.Strike), 0);
        contract = Contract.European(type, contract.Strike, cells.Required(Column.Maturity));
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

        if (cells.Number(Column.Dates) is { } dates)
        {
            contract =
                double.IsInteger(dates) && Math.Abs(dates) < int.MaxValue
                    ? contract.OnDates((int)dates)
                    : throw new FormatException($"{Numbers.Text(dates)} is not a whole number of dates.");
        }

        contract = cells.Word(Column.Exercise, Exercise.European) == Exercise.American ? contract.AsAmerican() : contract;
        return cells.Word(Column.Payoff, Payoff.Vanilla) switch
        {
            Payoff.Asian => contract.AsAsian(),
            Payoff.Lookback => contract.AsLookback(),
            _ => contract,
        };
    }
}
