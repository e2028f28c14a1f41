using System.Globalization;
using System.Text.RegularExpressions;

namespace Smfbmj.Tests;

internal static class Manual
{
    /// <summary>Checks that a page has this phrase, where each # is a number that the next value rounds to.</summary>
    public static void States(string page, string phrase, params double[] values)
    {
        string text = File.ReadAllText($"manual/{page}").ReplaceLineEndings(" ");
        Match match = Regex.Match(text, string.Join(@"(-?\d+(?:\.\d+)?)", phrase.Split('#').Select(Regex.Escape)));
        Assert.True(match.Success, $"{page} does not say: {phrase}");
        Assert.Equal(
            match.Groups.Values.Skip(1).Select(stated => stated.Value),
            values.Select(
                (value, i) =>
                {
                    int decimals = match.Groups[i + 1].Value.Split('.').ElementAtOrDefault(1)?.Length ?? 0;
                    return value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
                }
            )
        );
    }
}
