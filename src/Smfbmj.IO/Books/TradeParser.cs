namespace Smfbmj.IO;

/// <summary>Turns a book's row into a trade. An empty cell takes the caller's default, then the model file's value.</summary>
internal sealed class TradeParser(int[] places, Numbers numbers, string?[] defaults, ModelFile? file)
{
    private static readonly Column[] NormalColumns = [Column.JumpMean, Column.JumpVol];
    private static readonly Column[] KouColumns = [Column.JumpUpProb, Column.JumpUpRate, Column.JumpDownRate];

    private readonly double?[] values = new double?[Columns.All.Length];
    private readonly Numbers defaultNumbers = new(pointByDefault: true);
    private readonly Model fallback = file?.Model ?? Model.Builder().Build();
    private Row row;
    private Model? lastModel;
    private Market? lastMarket = file?.Market;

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

    /// <summary>The column last read: the one at fault if parsing threw.</summary>
    public Column Current { get; private set; }

    /// <summary>What looks wrong in the row last parsed, though it can be priced.</summary>
    public string? Warning { get; private set; }

    /// <summary>Throws if a default could not serve any row.</summary>
    public void CheckDefaults()
    {
        (row, Warning) = (new Row(0, []), null);
        ReadNumbers();
        _ = (Word(Column.Dynamics, Dynamics.Process), Word(Column.Method, PricingMethod.Auto));
        _ = (
            Word(Column.Exercise, Exercise.European),
            Word(Column.Knock, Knock.Out),
            Word(Column.Payoff, Payoff.Vanilla)
        );
        _ = (
            Text(Column.Type) is { } type ? Names.ParseType(type) : default,
            Text(Column.MatchForward) is { } flag && Names.ParseFlag(flag)
        );
    }

    /// <summary>Also rewrites the row's numbers with decimal points and no separators.</summary>
    /// <exception cref="FormatException">A cell cannot be read, or is missing.</exception>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public Trade Parse(Row source)
    {
        (row, Warning) = (source, null);
        ReadNumbers();
        Contract contract = ParseContract();
        Model model = ParseModel();
        lastModel = model.Equals(lastModel) ? lastModel : model;
        return new Trade(contract, lastModel, ParseMarket(contract.Maturity), Word(Column.Method, PricingMethod.Auto));
    }

    private void ReadNumbers()
    {
        for (Column column = 0; column.IsNumeric(); column++)
        {
            Current = column;
            string cell = row[places[(int)column]];
            double? value = values[(int)column] =
                cell.Length > 0 ? numbers.Parse(cell)
                : defaults[(int)column] is { } given ? defaultNumbers.Parse(given)
                : null;
            if (cell.Length > 0 && !(Numbers.IsPlain(cell, out double plain) && plain == value))
            {
                row.Cells[places[(int)column]] = Numbers.Text(value!.Value);
            }

            if (
                column switch
                {
                    Column.Sigma0 or Column.SigmaH => value > 3,
                    Column.Rate or Column.Dividend => value is > 0.5 or < -0.5,
                    _ => false,
                }
            )
            {
                Warning += FormattableString.Invariant(
                    $"{(Warning is null ? "" : " ")}{Names.Of(column)} is {value} and may be in percent; {value}% is {value / 100:G12}."
                );
            }
        }
    }

    private Contract ParseContract()
    {
        OptionType type = Names.ParseType(Text(Column.Type) ?? throw Missing());
        Contract contract = Contract.European(type, Required(Column.Strike), 0);
        contract = Contract.European(type, contract.Strike, Required(Column.Maturity));
        bool knockIn = Word(Column.Knock, Knock.Out, "knock") == Knock.In;
        double rebate = Number(Column.Rebate) ?? 0;
        if (Number(Column.Lower) is { } lower)
        {
            contract = knockIn ? contract.KnockInBelow(lower, rebate) : contract.KnockOutBelow(lower, rebate);
        }

        if (Number(Column.Upper) is { } upper)
        {
            contract = knockIn ? contract.KnockInAbove(upper, rebate) : contract.KnockOutAbove(upper, rebate);
        }

        if (knockIn && contract is { Lower: null, Upper: null } && HasCell(Column.Knock))
        {
            Current = Column.Knock;
            throw new FormatException("a knock-in needs a lower or an upper barrier.");
        }

        if (Number(Column.Dates) is { } dates)
        {
            contract =
                double.IsInteger(dates) && Math.Abs(dates) < int.MaxValue
                    ? contract.OnDates((int)dates)
                    : throw new FormatException($"{Numbers.Text(dates)} is not a whole number of dates.");
        }

        contract = Word(Column.Exercise, Exercise.European) == Exercise.American ? contract.AsAmerican() : contract;
        return Word(Column.Payoff, Payoff.Vanilla) switch
        {
            Payoff.Asian => contract.AsAsian(),
            Payoff.Lookback => contract.AsLookback(),
            _ => contract,
        };
    }

    /// <summary>Each step takes one new value, so that an error belongs to the column last read.</summary>
    public Model ParseModel()
    {
        ModelBuilder builder = Model
            .Builder()
            .WithDynamics(Word(Column.Dynamics, fallback.Dynamics))
            .WithDiffusion(Number(Column.Sigma0) ?? fallback.Sigma0)
            .WithMemory(Number(Column.SigmaH) ?? fallback.SigmaH, 0.5)
            .WithMemory(values[(int)Column.SigmaH] ?? fallback.SigmaH, Number(Column.Hurst) ?? fallback.Hurst)
            .WithMatchedForward(Text(Column.MatchForward) is { } flag ? Names.ParseFlag(flag) : fallback.MatchForward);
        double intensity = Number(Column.Intensity) ?? fallback.Intensity;
        JumpLaw law = ParseLaw(intensity > 0);
        Current = Column.Intensity;
        builder = builder.WithJumps(intensity, law).WithTempering(Number(Column.Tempering) ?? fallback.Tempering);
        try
        {
            return builder.Build();
        }
        catch (ArgumentException error)
        {
            Current = error.ParamName switch
            {
                "hurst" => Column.Hurst,
                "sigma" => Column.SigmaH,
                _ => Column.Tempering,
            };
            throw;
        }
    }

    private JumpLaw ParseLaw(bool needed)
    {
        // The row's own cells choose the family before the defaults do.
        int Claim(Column[] family) =>
            family.Max(column =>
                HasCell(column) ? 2
                : values[(int)column] is null ? 0
                : 1
            );
        var (normal, kou) = (Claim(NormalColumns), Claim(KouColumns));
        Current = Column.JumpMean;
        if (normal == kou && needed && (normal > 0 || file is null))
        {
            throw new FormatException(
                "jumps need either jump_mean and jump_vol, or jump_up_prob, jump_up_rate and jump_down_rate."
            );
        }

        if (normal > kou)
        {
            var old = fallback.Jumps as NormalJumps;
            double mean = new NormalJumps(Number(Column.JumpMean) ?? old?.Mean ?? 0, 0).Mean;
            return new NormalJumps(mean, Number(Column.JumpVol) ?? old?.Volatility ?? 0);
        }

        var before = fallback.Jumps as KouJumps;
        if (kou == normal || (!needed && before is null && KouColumns.Any(column => values[(int)column] is null or 0)))
        {
            return fallback.Jumps;
        }

        double chance = new KouJumps(Required(Column.JumpUpProb, before?.UpProbability), 2, 2).UpProbability;
        double up = new KouJumps(chance, Required(Column.JumpUpRate, before?.UpRate), 2).UpRate;
        return new KouJumps(chance, up, Required(Column.JumpDownRate, before?.DownRate));
    }

    public Market ParseMarket(double maturity)
    {
        double spot = new Market(Required(Column.Spot, file?.Market.Spot)).Spot;
        if (file is not null && values[(int)Column.Rate] is null && values[(int)Column.Dividend] is null)
        {
            return lastMarket = lastMarket!.Spot == spot ? lastMarket : file.Market.WithSpot(spot);
        }

        double rate = new Market(spot, Number(Column.Rate) ?? file?.Market.RateTo(maturity) ?? 0).RateTo(0);
        return new Market(spot, rate, Number(Column.Dividend) ?? file?.Market.DividendTo(maturity) ?? 0);
    }

    private static FormatException Missing() => new("it needs a value.");

    private bool HasCell(Column column) => row[places[(int)column]].Length > 0;

    private double? Number(Column column) => values[(int)(Current = column)];

    private double Required(Column column, double? otherwise = null) => Number(column) ?? otherwise ?? throw Missing();

    private string? Text(Column column) => HasCell(Current = column) ? row[places[(int)column]] : defaults[(int)column];

    private T Word<T>(Column column, T otherwise, string prefix = "")
        where T : struct, Enum =>
        Text(column) is not { } text
            ? otherwise
            : Names.Parse<T>(
                prefix.Length > 0 && Names.Key(text).StartsWith(prefix, StringComparison.Ordinal)
                    ? Names.Key(text)[prefix.Length..]
                    : text
            );
}
