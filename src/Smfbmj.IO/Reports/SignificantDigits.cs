using System.Globalization;

namespace Smfbmj.IO;

/// <summary>Numbers for people to read, with no digit that their error makes meaningless.</summary>
internal static class SignificantDigits
{
    /// <summary>To the error's second digit, or to <paramref name="most"/> digits if that is fewer.</summary>
    public static string Of(double value, double error, int most)
    {
        static string Text(double number, string format) =>
            (number + 0.0).ToString(format, CultureInfo.InvariantCulture);
        if (!(error > 0 && double.IsFinite(error)) || value == 0 || Exponent(value) - LastPlace(error) >= most)
        {
            // A book's totals run to millions, which read better in full than as a power of ten.
            string shortest = Text(value, $"G{most}");
            return Math.Abs(value) is >= 1 and < 1e15 && shortest.Contains('E')
                ? Text(double.Parse(shortest, CultureInfo.InvariantCulture), "F0")
                : shortest;
        }

        int place = LastPlace(error);
        double rounded = Math.Round(value / Math.Pow(10, place)) * Math.Pow(10, place);
        return rounded == 0 ? "0"
            : Exponent(rounded) is < -5 or > 14
                ? Text(rounded, $"0.{new string('0', Math.Max(0, Exponent(rounded) - place))}E+00")
            : Text(rounded, $"F{Math.Max(0, -place)}");
    }

    /// <summary>The same with its error, unless that lies beyond the digits.</summary>
    public static string WithError(double value, double error, int most) =>
        error > 0.5 * Math.Pow(10, Math.Max(-12, (value == 0 ? -12 : Exponent(value)) - most + 1))
            ? $"{Of(value, error, most)} ± {Of(error, error, 2)}"
            : Of(value, error, most);

    private static int Exponent(double number) => (int)Math.Floor(Math.Log10(Math.Abs(number)));

    /// <summary>The power of ten of the error's second digit, as it is printed: 0.0999 is 0.10.</summary>
    private static int LastPlace(double error) => Exponent(error / 0.995) - 1;

    /// <summary>Six, or as many as a larger number has whole units.</summary>
    public static int Whole(double value) => Math.Clamp(1 + (int)Math.Log10(1 + Math.Abs(value)), 6, 15);
}
