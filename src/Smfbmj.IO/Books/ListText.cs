using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>A time in a list: a calendar date, or else years.</summary>
internal readonly record struct ListTime(double Years, DateOnly? Date);

/// <summary>Reads lists, such as 0.25=1.5 2027-06-18=1.5, with one file's decimal mark and order of day and month.</summary>
internal sealed partial class ListText(Numbers numbers, Dates? dates = null)
{
    public Numbers Numbers { get; } = numbers;

    public Dates Dates { get; } = dates ?? new();

    /// <summary>Programs write a list in brackets, with commas between its items and quotes around its dates.</summary>
    public static string[] Items(string text) =>
        text is ['[', .. var inner, ']']
            ? inner.Split([',', ' ', '\'', '"'], StringSplitOptions.RemoveEmptyEntries)
            : SpacesAroundSigns().Replace(text, "").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    public static bool IsDate(string item) => WholeDate().IsMatch(item) && !Numbers.IsOne(item);

    /// <summary>Notes the forms that a cell's numbers and dates show.</summary>
    public void Observe(string text, bool numbersToo)
    {
        foreach (string part in Items(text).SelectMany(item => item.Split('=')))
        {
            Dates.Observe(part);
            Numbers.Observe(numbersToo ? part : "");
        }
    }

    /// <summary>The list as it was read, with decimal points and dates that any reader takes the same way.</summary>
    public string Normalise(string text) =>
        string.Join(
            ' ',
            Items(text)
                .Select(item =>
                    string.Join(
                        '=',
                        item.Split('=')
                            .Select(part =>
                                IsDate(part) ? $"{Dates.Parse(part):O}"
                                : part.All(char.IsLetter) ? part
                                : Numbers.IsPlain(part, out double plain) && plain == Numbers.Parse(part) ? part
                                : Numbers.Text(Numbers.Parse(part))
                            )
                    )
                )
        );

    /// <exception cref="FormatException">An item is no time.</exception>
    public ListTime[] Times(string text) => Array.ConvertAll(Items(text), Time);

    /// <exception cref="FormatException">An item is not time=number.</exception>
    public (ListTime Time, double Value)[] Pairs(string text) => Pairs(text, Numbers.Parse);

    public (ListTime Time, T Value)[] Pairs<T>(string text, Func<string, T> parse) =>
        Array.ConvertAll(Items(text), item =>
            item.Split('=') is [{ Length: > 0 } time, { Length: > 0 } value]
                ? (Time(time), parse(value))
                : throw new FormatException(
                    $"{Names.Quote(item)} is not time=value; write a list as 0.25=1.5 0.75=1.5, with spaces between its items."
                )
        );

    [GeneratedRegex(@"\s+(?=[=%])|(?<==)\s+")]
    private static partial Regex SpacesAroundSigns();

    [GeneratedRegex(@"^([0-9]{1,4}[-/.][0-9\p{L}]{1,10}[-/.][0-9]{1,4}|[0-9]{1,2}\p{L}{3,10}[0-9]{2,4})$")]
    private static partial Regex WholeDate();

    private ListTime Time(string item) =>
        Numbers.IsOne(item) ? new(Numbers.Parse(item), null)
        : IsDate(item) ? new(0, Dates.Parse(item))
        : throw new FormatException($"{Names.Quote(item)} is neither a time in years nor a date such as 2024-01-31.");
}
