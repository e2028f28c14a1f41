namespace Smfbmj.IO;

/// <summary>A column of a book, which is also a flag. The model's parameters bring their own.</summary>
/// <param name="name">Its name in files.</param>
/// <param name="form">What a value looks like, for the flag's help.</param>
/// <param name="description">What it means, with its default.</param>
internal sealed class Column(string name, string form, string description)
{
    private const string Schedules = "N|LIST|daily|weekly|monthly|quarterly";

    // Each column joins this list as it is declared, so it must come first.
    private static readonly List<Column> Declared = [];

    public static readonly Column Type = Text(
        "type",
        "call|put|digital-call|digital-put|stock",
        "What the option pays, or the underlying itself."
    );
    public static readonly Column Spot = Number("spot", "X", "The price of the underlying.");
    public static readonly Column Strike = Number("strike", "X", "The strike.");
    public static readonly Column Maturity = NumberOrMore(
        "maturity",
        "YEARS",
        "The time to expiry, in place of an expiry."
    );
    public static readonly Column Rate = NumberOrMore(
        "rate",
        "X|LIST",
        "The continuous interest rate, as 0.02 or 2%, or a list of maturity=zero rate (0)."
    );
    public static readonly Column Dividend = NumberOrMore(
        "dividend",
        "X|LIST",
        "The continuous dividend yield, or a list of maturity=zero yield (0)."
    );
    public static readonly Column[] Parameters = [.. Parameter.All.Select(OfParameter)];
    public static readonly Column LocalVol = Text(
        "local_vol",
        "LIST",
        "A local volatility: a list of spot=factor on sigma0, such as \"80=1.4 100=1 120=0.9\" (1)."
    );
    public static readonly Column Tempering = Number("tempering", "X", "How fast the fractional memory fades (0).");
    public static readonly Column Lower = Number("lower", "X", "The lower barrier.");
    public static readonly Column Upper = Number("upper", "X", "The upper barrier.");
    public static readonly Column Rebate = Number(
        "rebate",
        "X",
        "Paid at the hit by a knock-out, at expiry by a knock-in (0)."
    );
    public static readonly Column Dates = NumberOrMore(
        "dates",
        Schedules,
        "A count of equal steps, a list of times or dates, or business days counted back from the expiry."
    );
    public static readonly Column Dynamics = Text(
        "dynamics",
        "process|markov|fractional",
        "Which model the parameters describe (process)."
    );
    public static readonly Column MatchForward = Text(
        "match_forward",
        "true|false",
        "Make the fractional model reprice the bond and the forward (false)."
    );
    public static readonly Column Smile = Text(
        "smile",
        "sticky-strike|sticky-moneyness|model",
        "What stays fixed as the market moves (sticky-strike for a surface fit, or else model)."
    );
    public static readonly Column Exercise = Text(
        "exercise",
        "european|american|bermudan",
        "When it can be exercised (a listed option's own style, or european)."
    );
    public static readonly Column Knock = Text("knock", "out|in", "What a hit does (out).");
    public static readonly Column Payoff = Text(
        "payoff",
        "vanilla|asian|lookback|average-strike|floating-lookback|autocall|cliquet|forward-start|variance-swap|volatility-swap|range-accrual",
        "The last, mean or best price over the dates; the last against the mean or best; or a note or a swap (vanilla)."
    );
    public static readonly Column Method = Text(
        "method",
        "auto|series|transform|grid|simulation|integral|analytic",
        "The engine (auto)."
    );

    public static readonly Column Date = Text(
        "date",
        "DATE[THH:MM]",
        "The valuation date, perhaps with a time on the exchange's clock (the model file's)."
    );
    public static readonly Column Expiry = Text("expiry", "DATE", "The expiry date, in place of a maturity.");
    public static readonly Column Settlement = Text(
        "settlement",
        "am|pm",
        "Whether it settles at the open or the close of its expiry (its root's, or pm)."
    );
    public static readonly Column IssueDate = Text(
        "issue_date",
        "DATE",
        "Monthly, quarterly and the like then count forward from this, and not back from the expiry."
    );
    public static readonly Column CashDividends = Text(
        "cash_dividends",
        "LIST",
        "A list of ex-time=amount, such as \"0.25=1.5 2027-06-18=1.5\"."
    );
    public static readonly Column Calendar = Text(
        "calendar",
        "weekdays|nyse|FILE",
        "The business days of daily, weekly and monthly; a file lists holidays (weekdays)."
    );
    public static readonly Column ExerciseDates = Text(
        "exercise_dates",
        Schedules,
        "A Bermudan's dates. Expiry is always one."
    );
    public static readonly Column Hit = Text(
        "hit",
        "yes|no",
        "Whether a barrier has been hit (if the spot is past it)."
    );
    public static readonly Column Fixings = Text(
        "fixings",
        "LIST",
        "The prices already fixed, for an Asian, a lookback or a note."
    );

    public static readonly Column Symbol = Text(
        "symbol",
        "TEXT",
        "A listed option's symbol, such as SPXW250620C04200000, in place of its type, strike and expiry."
    );

    public static readonly Column PayoffFile = Text(
        "payoff_file",
        "FILE.json",
        "A payoff that was recorded in C#. In a book it is relative to the book."
    );
    public static readonly Column Notional = Number("notional", "X", "A note's or a swap's notional (100).");
    public static readonly Column Reference = Number(
        "reference",
        "X",
        "Its initial fixing, which levels are fractions of (the spot)."
    );
    public static readonly Column Coupon = Number(
        "coupon",
        "X",
        "A fraction of the notional: on each date for an autocall, in all for a range accrual (0)."
    );
    public static readonly Column CouponMemory = Text(
        "coupon_memory",
        "yes|no",
        "Whether a coupon brings with it those that were missed (no)."
    );
    public static readonly Column MissedCoupons = Number(
        "missed_coupons",
        "N",
        "The coupons that a memory still owes (0)."
    );
    public static readonly Column CallLevel = NumberOrMore(
        "call_level",
        "X|LIST",
        "The autocall barrier, or a list of until=level such as \"0.5=none 3=0.95\" (none)."
    );
    public static readonly Column CouponLevel = NumberOrMore(
        "coupon_level",
        "X|LIST",
        "The coupon barrier, or a list of until=level (0)."
    );
    public static readonly Column KnockInLevel = Number(
        "knock_in_level",
        "X",
        "An autocall's knock-in barrier (none)."
    );
    public static readonly Column KnockInDates = Text(
        "knock_in_dates",
        "expiry|N|LIST|daily",
        "When that is monitored (continuously)."
    );
    public static readonly Column PutLevel = Number("put_level", "X", "The strike of the put that it knocks in (1).");
    public static readonly Column LocalFloor = Number(
        "local_floor",
        "X",
        "The least that each of a cliquet's returns counts for (none)."
    );
    public static readonly Column LocalCap = Number("local_cap", "X", "The most that each counts for (none).");
    public static readonly Column GlobalFloor = Number(
        "global_floor",
        "X",
        "The least that their sum counts for (none)."
    );
    public static readonly Column GlobalCap = Number("global_cap", "X", "The most that their sum counts for (none).");
    public static readonly Column Start = Text("start", "YEARS|DATE", "When a forward start's strike is set.");
    public static readonly Column PerYear = Number(
        "per_year",
        "X",
        "A swap's annualisation factor (its dates over its maturity)."
    );

    public static readonly Column Underlying = Text(
        "underlying",
        "NAME",
        "The underlying's name. Each needs a model of that name, or a spot of its own."
    );

    /// <summary>Those that say what one unit is worth.</summary>
    public static readonly Column[] OfTrade = [.. Declared];

    public static readonly Column Quantity = Text("quantity", "X", "The contracts held, negative if short (1).");
    public static readonly Column Side = Text("side", "buy|sell", "Sell or short makes the quantity negative.");
    public static readonly Column Multiplier = Text(
        "multiplier",
        "X",
        "The units in one option contract (a listed option's own, or 1)."
    );

    public static readonly Column[] All = [.. Declared];

    public static readonly Column[] Numeric = Array.FindAll(All, column => column.IsNumeric);

    private static readonly Dictionary<string, Column> ByKey = All.ToDictionary(column => column.Key);

    /// <summary>A quote, for its implied volatility. Elsewhere the name is the book's own, so it is not among them all.</summary>
    public static readonly Column Price = new("price", "X", "The quote, where the price column has none.");

    /// <summary>Its place in <see cref="All"/>.</summary>
    public int Index { get; } = Declared.Count;

    public string Name { get; } = name;

    public string Key { get; } = Names.Key(name);

    public string Form { get; } = form;

    public string Description { get; } = description;

    public bool IsNumeric { get; private init; }

    /// <summary>Whether a numeric column may hold a list, a date or a word instead.</summary>
    public bool TakesMore { get; private init; }

    /// <summary>The model's parameter that it holds, if it holds one.</summary>
    public Parameter? Parameter => Parameter.All.ElementAtOrDefault(Index - Parameters[0].Index);

    /// <summary>Help leaves those out, since they are named as the second regime's are.</summary>
    public bool IsOfLaterRegime => Parameter?.RegimesNeeded > 2;

    /// <summary>Those that a model file can stand in for.</summary>
    public static Column[] OfModelAndMarket =>
        [Spot, Rate, Dividend, CashDividends, .. Parameters, LocalVol, Tempering, Dynamics, MatchForward];

    public static Column Of(Parameter parameter) => Parameters[parameter.Index];

    /// <summary>The column that a <see cref="Names.Key"/> stands for, if any.</summary>
    public static Column? Find(string key) => ByKey.GetValueOrDefault(key);

    public static Column Parse(string name) =>
        Find(Names.Key(name))
        ?? throw new FormatException(
            $"{Names.Quote(name)} is not one of {string.Join(", ", All.Select(column => column.Name))}."
        );

    private static Column Declare(Column column)
    {
        Declared.Add(column);
        return column;
    }

    private static Column Text(string name, string form, string description) => Declare(new(name, form, description));

    private static Column Number(string name, string form, string description) =>
        Declare(new(name, form, description) { IsNumeric = true });

    private static Column NumberOrMore(string name, string form, string description) =>
        Declare(new(name, form, description) { IsNumeric = true, TakesMore = true });

    private static Column OfParameter(Parameter parameter)
    {
        string usual =
            parameter.Inner.Default is { Value: var value } ? $" ({Numbers.Text(value)})"
            : parameter.IsOfRegimes ? " (regime 1's)"
            : "";
        var (form, description) = parameter.AllowsSteps
            ? ("X|LIST", $"{parameter.Description}, or a list of until=value{usual}.")
            : ("X", $"{parameter.Description}{usual}.");
        return parameter.AllowsSteps
            ? NumberOrMore(parameter.Name, form, description)
            : Number(parameter.Name, form, description);
    }
}
