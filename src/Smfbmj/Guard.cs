using System.Runtime.CompilerServices;
using Microsoft.FSharp.Core;

namespace Smfbmj;

/// <summary>Argument checks. Each message names the argument, its value and its range; NaN is in no range.</summary>
internal static class Guard
{
    public static double Between(
        double value,
        double low,
        double high,
        [CallerArgumentExpression(nameof(value))] string name = ""
    ) =>
        value >= low && value <= high
            ? value
            : throw OutOfRange(name, value, $"from {low:0.###############} to {high:0}");

    public static int Between(
        int value,
        int low,
        int high,
        [CallerArgumentExpression(nameof(value))] string name = ""
    ) => (int)Between((double)value, low, high, name);

    public static double Within(
        Parameter parameter,
        double value,
        [CallerArgumentExpression(nameof(value))] string name = ""
    ) =>
        parameter == Parameter.Regime && !double.IsInteger(value)
            ? throw OutOfRange(name, value, $"a whole number")
            : Between(value, parameter.Range.Low, parameter.Range.High, name);

    public static double Price(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value >= 1e-12 && value <= 1e15 ? value : throw OutOfRange(name, value, $"positive, from 1e-12 to 1e15");

    public static double Rate(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        Between(value, -100, 100, name);

    /// <summary>A time in years: zero, or at least about a microsecond.</summary>
    public static double Time(double value, [CallerArgumentExpression(nameof(value))] string name = "") =>
        value == 0 || (value >= 1e-14 && value <= Limits.Years)
            ? value
            : throw OutOfRange(name, value, $"0, or from 1e-14 to {Limits.Years} years");

    public static T Defined<T>(T value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : struct, Enum =>
        Enum.IsDefined(value)
            ? value
            : throw new ArgumentException(
                $"{name} is {value}; it must be one of {string.Join(", ", Enum.GetNames<T>())}.",
                name
            );

    public static T NotNull<T>(T? value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : class => value ?? throw new ArgumentNullException(name);

    /// <summary>A copy of positive, increasing times up to <paramref name="last"/>.</summary>
    public static double[] Times(
        ReadOnlySpan<double> times,
        double last = Limits.Years,
        [CallerArgumentExpression(nameof(times))] string name = ""
    )
    {
        if (times.Length is < 1 or > Limits.Dates)
        {
            throw OutOfRange(name, times.Length, $"from 1 to {Limits.Dates} in number");
        }

        double previous = 0;
        foreach (double time in times)
        {
            previous =
                time >= previous + 1e-14 && time > previous && time <= last
                    ? time
                    : throw OutOfRange(name, time, $"increasing, so above {previous}, and at most {last}");
        }

        return times.ToArray();
    }

    /// <summary>A copy of from <paramref name="fewest"/> to <paramref name="most"/> increasing times, past ones too.</summary>
    public static double[] Increasing(
        ReadOnlySpan<double> times,
        int fewest,
        int most,
        [CallerArgumentExpression(nameof(times))] string name = ""
    )
    {
        if (times.Length < fewest || times.Length > most)
        {
            throw new ArgumentException(
                $"There are {times.Length} {name}; there must be from {fewest} to {most}.",
                name
            );
        }

        for (int i = 0; i < times.Length; i++)
        {
            Between(times[i], -Limits.Years, Limits.Years, "A time in years");
            if (i > 0 && times[i] <= times[i - 1])
            {
                throw new ArgumentException(
                    $"The {name} are out of order: number {i + 1} is not after number {i}.",
                    name
                );
            }
        }

        return times.ToArray();
    }

    public static double[] Years(ReadOnlySpan<DateOnly> dates, DateOnly today) =>
        Array.ConvertAll(dates.ToArray(), date => DayCount.Years(today, date));

    public static double Maturity(DateOnly expiry, DateOnly today) =>
        expiry >= today
            ? Time(DayCount.Years(today, expiry), "maturity")
            : throw new ArgumentException($"The expiry {expiry:O} is before the date {today:O}.", nameof(expiry));

    public static void SameLength(int length, int expected, string name)
    {
        if (length != expected)
        {
            throw new ArgumentException($"{name} has length {length}; it must be {expected}.", name);
        }
    }

    public static ArgumentException OutOfRange(string name, double value, FormattableString range) =>
        Refusal($"{name} is {value}; it must be {FormattableString.Invariant(range)}.", name);

    /// <summary>A book's line that meets this fails alone.</summary>
    public static ArgumentException Refusal(FormattableString reason, string? name = null) =>
        new Core.RefusalException(new(Core.Code.InvalidInput, reason), name);

    public static FSharpOption<T>? ToOption<T>(this T? value)
        where T : struct => value is { } some ? FSharpOption<T>.Some(some) : null;

    public static double? ToNullable(this FSharpOption<double>? option) => option?.Value;
}
