using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>One table or figure of the paper, recomputed. The first row is the header.</summary>
internal sealed record Finding(string Title, string Setting, List<string[]> Rows, params Chart[] Charts)
{
    public static readonly Dynamics[] AllDynamics = Enum.GetValues<Dynamics>();

    /// <summary>The paper's calibrated parameters.</summary>
    public static ModelBuilder BaseModel(Dynamics dynamics) =>
        Model
            .Builder()
            .WithDynamics(dynamics)
            .WithDiffusion(0.14)
            .WithMemory(0.10, 0.35)
            .WithNormalJumps(0.85, -0.04, 0.11);

    public static Market BaseMarket => new(4050, 0.02);

    public static Contract BaseBarrier => Contract.Call(4200, 0.5).KnockOutBelow(3800);

    public static string[] Header(string first) => [first, "paper", .. AllDynamics.Select(Names.Of), "verdict"];

    /// <summary>The paper's number beside ours for each dynamics. It holds where ours is within the tolerance.</summary>
    public static string[] Compare(
        string label,
        double paper,
        double tolerance,
        IReadOnlyList<double> ours,
        string format = "G6"
    )
    {
        string[] agreeing = [.. AllDynamics.Where((_, i) => Math.Abs(ours[i] - paper) <= tolerance).Select(Names.Of)];
        string verdict = agreeing.Length == 0 ? "does not hold" : $"holds under {string.Join(", ", agreeing)}";
        return [label, $"{paper}", .. ours.Select(value => value.ToString(format)), verdict];
    }
}
