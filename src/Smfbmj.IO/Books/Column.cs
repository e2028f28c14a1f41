namespace Smfbmj.IO;

/// <summary>A column of a book, which is also a flag. The model's parameters bring their own.</summary>
/// <param name="name">Its name in files.</param>
/// <param name="form">What a value looks like, for the flag's help.</param>
/// <param name="description">What it means, with its default.</param>
internal sealed class Column(string name, string form, string description)
{
    // Each column joins this list as it is declared, so it must come first.
    private static readonly List<Column> Declared = [];

    public static readonly Column Type = Word("type", "call|put|digital-call|digital-put", "What the option pays.");
    public static readonly Column Spot = Number("spot", "X", "The price of the underlying.");
    public static readonly Column Strike = Number("strike", "X", "The strike.");
    public static readonly Column Maturity = Number("maturity", "YEARS", "The time to expiry.");
    public static readonly Column Rate = Number("rate", "X", "The continuous interest rate, as 0.02 or 2% (0).");
    public static readonly Column Dividend = Number("dividend", "X", "The continuous dividend yield (0).");
    public static readonly Column[] Parameters = [.. ParameterInfo.All.Select(OfParameter)];
    public static readonly Column Tempering = Number("tempering", "X", "How fast the fractional memory fades (0).");
    public static readonly Column Lower = Number("lower", "X", "The lower barrier.");
    public static readonly Column Upper = Number("upper", "X", "The upper barrier.");
    public static readonly Column Rebate = Number("rebate", "X", "Paid at the hit by a knock-out, at expiry by a knock-in (0).");
    public static readonly Column Dates = Number("dates", "N", "Equally spaced dates, the last at expiry.");
    public static readonly Column Dynamics = Word("dynamics", "process|markov|fractional", "Which model the parameters describe (process).");
    public static readonly Column MatchForward = Word("match_forward", "true|false", "Make the fractional model reprice the bond and the forward (false).");
    public static readonly Column Exercise = Word("exercise", "european|american", "When it can be exercised (european).");
    public static readonly Column Knock = Word("knock", "out|in", "What a hit does (out).");
    public static readonly Column Payoff = Word("payoff", "vanilla|asian|lookback", "The last, mean or best price over the dates (vanilla).");
    public static readonly Column Method = Word("method", "auto|series|transform|grid|simulation", "The engine (auto).");

    public static readonly Column[] All = [.. Declared];

    /// <summary>Its place in <see cref="All"/>.</summary>
    public int Index { get; } = Declared.Count;

    public string Name { get; } = name;

    public string Key { get; } = Names.Key(name);

    public string Form { get; } = form;

    public string Description { get; } = description;

    public bool IsNumeric { get; private init; }

    public static Column Of(Parameter parameter) => Parameters[(int)parameter];

    /// <summary>The column that a <see cref="Names.Key"/> stands for, if any.</summary>
    public static Column? Find(string key) => Array.Find(All, column => column.Key == key);

    public static Column Parse(string name) =>
        Find(Names.Key(name))
        ?? throw new FormatException($"{Names.Quote(name)} is not one of {string.Join(", ", All.Select(column => column.Name))}.");

    private static Column Declare(Column column)
    {
        Declared.Add(column);
        return column;
    }

    private static Column Word(string name, string form, string description) => Declare(new(name, form, description));

    private static Column Number(string name, string form, string description) =>
        Declare(new(name, form, description) { IsNumeric = true });

    private static Column OfParameter(ParameterInfo info) =>
        Number(info.Name, "X", info.Default is { } usual ? $"{info.Description} ({Numbers.Text(usual)})." : $"{info.Description}.");
}
