using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>What an exchange's or a broker's option symbol says.</summary>
internal sealed partial record OptionSymbol(
    string Root,
    DateOnly Expiry,
    OptionType Type,
    double Strike,
    Exchange Exchange
)
{
    private const string Months = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
    private const string Ticker = @"(?<root>(?<![A-Z0-9])[0-9]?[A-Z][A-Z./]{0,5}[0-9]?)";

    /// <summary>Whether it settles at the open of its expiry day.</summary>
    public bool SettlesAtOpen { get; init; } = Roots.SettlesAtOpen(Root);

    /// <summary>The units in one contract, where a broker's words give them.</summary>
    public double? Size { get; init; }

    public string Underlying => Exchange == Exchange.Crypto ? Roots.Coin(Roots.Tidy(Root)) : Roots.Underlying(Root);

    /// <summary>
    /// Reads OCC's SPXW240105C01200000, TD Ameritrade's XYZ_040623C90, Barchart's SPY|20210115|25.00C, Deribit's
    /// BTC-28JUN24-54000-C, Cboe's old SPXW1128A1075, India's NIFTY25APR23500CE and NIFTY2540322000PE,
    /// or a broker's XYZ 06/20/2025 85.00 C; null if it is none of them.
    /// </summary>
    public static OptionSymbol? Parse(string text)
    {
        if (text.Length > 200 || !text.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        text = text.ToUpperInvariant();
        return Read(Indian(), text)
            ?? Read(MonthFirst(), text)
            ?? Read(Occ(), text)
            ?? Read(Barred(), text)
            ?? Read(Crypto(), text)
            ?? Read(OldCboe(), text)
            ?? Read(Spelled(), text);
    }

    /// <summary>From a match with this class's group names; null if it has no valid date.</summary>
    /// <param name="match">One with no day is of the month's standard expiry.</param>
    /// <param name="exchange">Where that form is used.</param>
    /// <param name="root">For a match that has none.</param>
    public static OptionSymbol? Of(Match match, Exchange exchange, string? root = null)
    {
        string Part(string name) => match.Groups[name].Value;
        double Number(string name) => double.Parse(Part(name).Replace('D', '.'), CultureInfo.InvariantCulture);
        root = Part("root") is { Length: > 0 } own ? own : root;
        if (!match.Success || root is null)
        {
            return null;
        }

        // The old form's letter is the month: A to L for calls, M to X for puts.
        int letter = Part("letter") is [var code] ? code - 'A' : -1;
        int month = Part("month") switch
        {
            "" => (letter % 12) + 1,
            "O" or "N" or "D" => 10 + "OND".IndexOf(Part("month"), StringComparison.Ordinal),
            [_, _, _] name => Months.IndexOf(name, StringComparison.Ordinal) is var at && at % 3 == 0
                ? (at / 3) + 1
                : 0,
            _ => (int)Number("month"),
        };
        var (year, day) = ((int)Number("year"), Part("day").Length > 0 ? (int?)Number("day") : null);
        year += year < 90 ? 2000 : 1900;
        if (month is < 1 or > 12 || day < 1 || day > DateTime.DaysInMonth(year, month))
        {
            return null;
        }

        return new(
            Part("weekly").Length > 0 ? Roots.Weekly(root) : root,
            day is not null ? new(year, month, day.Value)
                : exchange == Exchange.Nse ? ListedOptions.MonthlyExpiryInIndia(root, year, month)
                : ListedOptions.MonthlyExpiry(year, month),
            Part("side") == "C" || letter is >= 0 and < 12 ? OptionType.Call : OptionType.Put,
            Part("mills").Length > 0 ? Number("mills") / 1000 : Number("strike"),
            exchange
        );
    }

    private static OptionSymbol? Read(Regex form, string text) =>
        form.Match(text) is { Success: true } match
            ? Of(
                match,
                form == Crypto() ? Exchange.Crypto
                    : form == Indian() ? Exchange.Nse
                    : Exchange.NewYork
            )
            : null;

    [GeneratedRegex(
        @"^((NSE|NFO|BFO):)?(?<root>[A-Z][A-Z&-]{1,14})(?<year>[0-9]{2})((?<month>[A-Z]{3})|(?<month>[1-9OND])(?<day>[0-9]{2}))(?<strike>[0-9]{1,6}(\.[0-9]+)?)(?<side>[CP])E$"
    )]
    private static partial Regex Indian();

    [GeneratedRegex(
        Ticker
            + @"_(?<month>[0-9]{2})(?<day>[0-9]{2})(?<year>[0-9]{2})(?<side>[CP])(?<strike>[0-9]{1,5}(\.[0-9]+)?)(?![0-9])"
    )]
    private static partial Regex MonthFirst();

    [GeneratedRegex(
        Ticker
            + @"[ _]*(?<year>[0-9]{2})(?<month>[0-9]{2})(?<day>[0-9]{2})(?<side>[CP])((?<mills>[0-9]{6,8})|(?<strike>[0-9]{1,5}(\.[0-9]+)?))(?![0-9])"
    )]
    private static partial Regex Occ();

    [GeneratedRegex(
        Ticker
            + @"\|20(?<year>[0-9]{2})(?<month>[0-9]{2})(?<day>[0-9]{2})\|(?<strike>[0-9]{1,6}(\.[0-9]+)?)(?<weekly>W)?(?<side>[CP])"
    )]
    private static partial Regex Barred();

    [GeneratedRegex(
        @"^(?<root>[A-Z]{2,8}([-_]USD[CT]?)?)-((?<day>[0-9]{1,2})(?<month>[A-Z]{3})(?<year>[0-9]{2})|(?<year>[0-9]{2})(?<month>[0-9]{2})(?<day>[0-9]{2}))-(?<strike>[0-9]{1,9}([.D][0-9]+)?)-(?<side>[CP])\b"
    )]
    private static partial Regex Crypto();

    [GeneratedRegex(
        @"(^|\()(?<root>[A-Z]{1,6}[0-9]?)(?<year>[0-9]{2})(?<day>[0-9]{2})(?<letter>[A-X])(?<strike>[0-9]{1,6}(\.[0-9]+)?)(?![0-9A-Z])"
    )]
    private static partial Regex OldCboe();

    /// <summary>An American broker's words: the root, a date with its month first or by name, the strike and the type.</summary>
    [GeneratedRegex(
        @"^[-$]?"
            + Ticker
            + @"( US)? +((?<month>[0-9]{1,2})/(?<day>[0-9]{1,2})/|(?<month>[A-Z]{3})[- ]?(?<day>[0-9]{1,2})(,? +'?|[-'])|(?<day>[0-9]{1,2})[- ]?(?<month>[A-Z]{3})[- ]?)(20)?(?<year>[0-9]{2}) +"
            + @"(\$?(?<strike>[0-9]{1,3}(,?[0-9]{3})?(\.[0-9]+)?) ?(?<side>[CP])(ALL|UT)?|(?<side>[CP])(ALL|UT)? ?\$?(?<strike>[0-9]{1,3}(,?[0-9]{3})?(\.[0-9]+)?))(?![0-9A-Z.,])"
    )]
    private static partial Regex Spelled();
}
