using System.Diagnostics;

namespace Smfbmj.Benchmarks;

internal static class Clock
{
    /// <summary>
    /// Each action's steady-state seconds: the best of interleaved rounds after a warm-up,
    /// so that a busy moment on the machine hits all of them alike.
    /// </summary>
    public static double[] Race(params Action[] actions)
    {
        Array.ForEach(actions, action => Mean(action, 1.5));
        double[][] rounds =
        [
            .. Enumerable.Range(0, 12).Select(_ => Array.ConvertAll(actions, action => Mean(action, 0.1))),
        ];
        return [.. actions.Select((_, i) => rounds.Min(round => round[i]))];
    }

    /// <summary>For code that is already warm.</summary>
    public static Timed Time(Func<double> price)
    {
        double value = 0,
            first = Mean(() => value = price(), 0.03);
        return new(value, first > 0.3 ? first : Math.Min(first, Mean(() => price(), 0.03)));
    }

    public static double Once(Action action) => Mean(action, 0);

    public static string Show(double seconds, int digits = 3) =>
        double.Parse(seconds.ToString($"E{digits - 1}")) switch
        {
            < 1e-6 and var rounded => $"{1e9 * rounded:G3} ns",
            < 1e-3 and var rounded => $"{1e6 * rounded:G3} µs",
            < 1 and var rounded => $"{1e3 * rounded:G3} ms",
            var rounded => $"{rounded:G3} s",
        };

    public static double Mean(Action action, double atLeast)
    {
        var (watch, count) = (Stopwatch.StartNew(), 0);
        do
        {
            action();
            count++;
        } while (watch.Elapsed.TotalSeconds < atLeast);
        return watch.Elapsed.TotalSeconds / count;
    }
}
