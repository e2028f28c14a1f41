namespace Smfbmj.IO;

/// <summary>Moves that look like a share split that the prices were not adjusted for.</summary>
internal static class Splits
{
    private const int MostNamed = 10;

    public static IEnumerable<string> Warnings(List<(long Line, DatedClose Close)> closes)
    {
        double[] moves =
        [
            .. closes.Zip(closes.Skip(1), (before, after) => Math.Log(after.Close.Price / before.Close.Price)),
        ];
        double usual = moves.Select(Math.Abs).Order().ElementAt(moves.Length / 2) / 0.6745;
        return moves
            .Select(
                (move, i) =>
                    Describe(move, usual) is { } split
                        ? FormattableString.Invariant(
                            $"Line {closes[i + 1].Line}: the close goes from {closes[i].Close.Price:G7} to {closes[i + 1].Close.Price:G7} on {closes[i + 1].Close.Date:O}, which looks like an unadjusted {split}. It is taken as a real move; if it is not, use adjusted closes."
                        )
                        : null
            )
            .OfType<string>()
            .Take(MostNamed);
    }

    /// <summary>The day of a split has a move of its own too, so the ratio is only near a round one.</summary>
    private static string? Describe(double move, double usual)
    {
        double ratio = Math.Exp(Math.Abs(move));
        double round = ratio < 1.75 && move < 0 ? 1.5 : Math.Max(2, Math.Round(ratio));
        bool isNear = ratio > 2.5 || Math.Abs(Math.Log(ratio / round)) < Math.Clamp(4 * usual, 0.05, 0.15);
        return !isNear || Math.Abs(move) < 4 * usual ? null
            : round == 1.5 ? "3-for-2 split"
            : move < 0 ? $"{round:F0}-for-1 split"
            : $"1-for-{round:F0} reverse split";
    }
}
