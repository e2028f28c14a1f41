namespace Smfbmj.IO;

/// <summary>A model's steps and its forward variance, against days.</summary>
internal static class TimeCharts
{
    public static IEnumerable<Chart> Of(Model model, double horizon)
    {
        foreach (Parameter parameter in FitSummary.Stepped(model))
        {
            PiecewiseConstant steps = model.StepsOf(parameter);
            double[] ends = [0, .. steps.Breaks, Math.Max(horizon, steps.Breaks[^1])];
            yield return new Chart($"Steps of {parameter.Name}", "days", parameter.Name, width: 385).Line(
                "fit",
                0,
                steps.Levels.SelectMany((level, i) => new[] { (365 * ends[i], level), (365 * ends[i + 1], level) })
            );
        }

        if (model.HasVariance)
        {
            double[] times = [.. Enumerable.Range(0, 121).Select(i => horizon * i * i / 14_400)];
            PiecewiseConstant sigma0 = model.StepsOf(Parameter.Sigma0);
            yield return new Chart("Forward variance", "days", "variance a year", width: 385)
                .Line(
                    "with σ0²",
                    2,
                    times.Select(time => (365 * time, model.ForwardVariance(time) + Math.Pow(sigma0.At(time), 2))),
                    dashed: true
                )
                .Line("mean V", 0, times.Select(time => (365 * time, model.ForwardVariance(time))));
        }
    }
}
