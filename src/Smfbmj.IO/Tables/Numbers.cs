using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>
/// Reads one file's numbers under any locale. Most say by themselves which mark is the decimal one. For those that
/// do not, such as 4,050, the file's other numbers decide; if they cannot, the number is refused.
/// </summary>
/// <param name="pointByDefault">Whether a point is the decimal mark when nothing shows otherwise.</param>
internal sealed partial class Numbers(bool pointByDefault)
{
    private bool sawPoint;
    private bool sawComma;

    /// <summary>What the columns that are not read show. It counts only where a number would otherwise be refused.</summary>
    private Numbers? elsewhere;

    public static string Text(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>Text that reads the same under either convention: 4.125 becomes 4.1250.</summary>
    public static string Unambiguous(double value) => Text(value) is var text && IsAmbiguous(text) ? text + "0" : text;

    /// <summary>Whether the text is a number as a program would print it.</summary>
    public static bool IsPlain(string text, out double value) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out value) && double.IsFinite(value);

    /// <summary>Whether a point is the decimal mark when nothing shows otherwise.</summary>
    public bool PointByDefault => pointByDefault;

    /// <summary>Whether the text is written as one number, under either convention.</summary>
    public static bool IsOne(string text) =>
        IsPlain(text, out _)
        || (
            Tidy(text, out _) is var tidy
            && tidy.AsSpan().ContainsAnyInRange('0', '9')
            && (PointDecimal().IsMatch(tidy) || CommaDecimal().IsMatch(tidy))
        );

    /// <summary>The text of a rate or a yield, which a sum of money cannot be.</summary>
    /// <exception cref="FormatException">It has a currency sign.</exception>
    public static string NotMoney(string text) =>
        text.AsSpan().ContainsAny('$', '€', '£')
            ? throw new FormatException(
                $"{Names.Quote(text)} is money, but this is a rate a year, such as 2%. A dividend's amount goes in cash_dividends, as ex-time=amount."
            )
            : text;

    /// <summary>Notes which decimal mark a cell shows, if it is a number and shows one.</summary>
    public void Observe(string text)
    {
        if (text.AsSpan().ContainsAny('.', ',') && Tidy(text, out _) is var tidy && !IsAmbiguous(tidy))
        {
            sawPoint |= PointDecimal().IsMatch(tidy);
            sawComma |= CommaDecimal().IsMatch(tidy);
        }
    }

    /// <summary>The same for a cell of a column that is not read, which may hold anything.</summary>
    public void ObserveElsewhere(string text) => (elsewhere ??= new(false)).Observe(IsOne(text) ? text : "");

    /// <exception cref="FormatException">It is no finite number, or could be two.</exception>
    public double Parse(string text)
    {
        if (!IsAmbiguous(text) && IsPlain(text, out double plain))
        {
            return plain;
        }

        string tidy = Tidy(text, out bool percent);
        bool point = IsAmbiguous(tidy) ? PointIsDecimal(text, tidy) : PointDecimal().IsMatch(tidy);
        string digits = point ? tidy.Replace(",", "") : tidy.Replace(".", "").Replace(',', '.');

        // Decimal arithmetic makes 14% the very same double as 0.14.
        return !(point || CommaDecimal().IsMatch(tidy)) || !IsPlain(digits, out double value)
                ? throw new FormatException($"{Names.Quote(text)} is not a finite number.")
            : !percent ? value
            : digits.AsSpan().ContainsAny('e', 'E') ? value / 100
            : double.Parse(digits + "e-2", CultureInfo.InvariantCulture);
    }

    private static bool IsAmbiguous(string text) =>
        text.Length is >= 5 and <= 8
        && text[^4] is '.' or ','
        && text.AsSpan(text[0] is '-' or '+' ? 1 : 0) is [>= '1' and <= '9', ..] digits
        && digits.Length <= 7
        && !digits[..^4].ContainsAnyExceptInRange('0', '9')
        && !digits[^3..].ContainsAnyExceptInRange('0', '9');

    /// <summary>Drops currency signs, a percent sign and grouping spaces, and makes each kind of minus a hyphen.</summary>
    private static string Tidy(string text, out bool percent)
    {
        string tidy = text.Replace('−', '-')
            .Replace('–', '-')
            .Replace("$", "")
            .Replace("€", "")
            .Replace("£", "")
            .Trim();
        tidy = tidy switch
        {
            ['(', .. var inner, ')'] => "-" + inner.Trim(),
            [>= '0' and <= '9', .., '-'] when tidy.Count('-') == 1 => "-" + tidy[..^1],
            _ => tidy,
        };
        percent = tidy.EndsWith('%');
        tidy = percent ? tidy[..^1].TrimEnd() : tidy;
        return tidy.Length > 4 && SpaceGrouped().IsMatch(tidy)
            ? string.Concat(tidy.Where(c => !char.IsWhiteSpace(c) && c is not ('\'' or '’')))
            : tidy;
    }

    [GeneratedRegex(@"^[-+]?([0-9]*|[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3})(\.[0-9]*)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex PointDecimal();

    [GeneratedRegex(@"^[-+]?([0-9]*|[1-9][0-9]{0,2}(\.[0-9]{3})+)(,[0-9]*)?([eE][-+]?[0-9]+)?$")]
    private static partial Regex CommaDecimal();

    [GeneratedRegex(@"^[-+]?[0-9]{1,3}([\s'’][0-9]{3})+([.,][0-9]*)?$")]
    private static partial Regex SpaceGrouped();

    private bool PointIsDecimal(string text, string tidy)
    {
        // Grouping by spaces, or a percent sign, leaves the mark no other job.
        if (text.Contains('%') || SpaceGrouped().IsMatch(text))
        {
            return tidy[^4] == '.';
        }

        return sawPoint != sawComma ? sawPoint
            : pointByDefault && tidy[^4] == '.' ? true
            : !sawPoint && elsewhere is not null && elsewhere.sawPoint != elsewhere.sawComma ? elsewhere.sawPoint
            : throw new FormatException(
                $"{Names.Quote(text)} may have a decimal mark or a thousands separator, and the other numbers do not "
                    + $"settle which; write {tidy.Remove(tidy.Length - 4, 1)} or {tidy}0."
            );
    }
}
