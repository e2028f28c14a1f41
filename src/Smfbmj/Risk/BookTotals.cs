using static System.FormattableString;

namespace Smfbmj;

/// <summary>Adds a book's positions up, and says what makes the totals hard to read.</summary>
internal static class BookTotals
{
    public static BookRisk Of(PositionRisk[] lines, LadderRung[] ladder, Core.Settings settings)
    {
        IGrouping<string?, PositionRisk>[] underlyings = [.. lines.GroupBy(line => line.Position.Underlying)];
        VolatilityMove[] moves = [.. underlyings.SelectMany(same => Moves(same, ladder, settings))];
        return new(
            RiskTotal.Of(lines),
            ByExpiry(lines),
            ladder,
            lines,
            [.. Warnings(lines, settings.HoldsDates ? [] : ladder)]
        )
        {
            ByUnderlying = [.. underlyings.Select(same => new UnderlyingRisk(same.Key, RiskTotal.Of([.. same])))],
            VolatilityMoves = moves,
        };
    }

    /// <summary>Positions of one maturity have an expiry date if all those that know theirs agree.</summary>
    private static ExpiryRisk[] ByExpiry(PositionRisk[] lines) =>
        [
            .. from line in lines
            let contract = line.Position.Trade?.Contract
            group line by (contract?.Maturity, IsStock: contract?.IsStock == true) into same
            orderby same.Key.Maturity ?? double.PositiveInfinity, same.Key.IsStock descending
            let dates = same.Select(line => line.Position.Trade?.Contract.Expiry)
                .OfType<DateOnly>()
                .Distinct()
                .ToArray()
            select new ExpiryRisk(same.Key.Maturity, RiskTotal.Of([.. same]))
            {
                Expiry = dates is [var only] ? only : null,
                IsStock = same.Key.IsStock,
            },
        ];

    private static IEnumerable<VolatilityMove> Moves(
        IGrouping<string?, PositionRisk> same,
        LadderRung[] ladder,
        Core.Settings settings
    )
    {
        double[] shifts = [.. ladder.Select(rung => rung.Scenario.VolShift).Where(shift => shift != 0).Distinct()];
        if (
            shifts.Length == 0
            || same.FirstOrDefault(line => line.PerUnit.Errors is not null)?.Position.Trade is not { } trade
        )
        {
            return [];
        }

        try
        {
            var (before, after) = Core.Scenarios.atTheMoney(
                settings,
                trade.Model.Inner,
                trade.Market.Inner,
                Array.ConvertAll(shifts, shift => 1 + shift)
            );
            return before > 0 ? shifts.Zip(after, (shift, to) => new VolatilityMove(same.Key, shift, before, to)) : [];
        }
        catch (Core.RefusalException)
        {
            // The ladder itself names a model that no engine takes.
            return [];
        }
    }

    private static IEnumerable<string> Warnings(PositionRisk[] lines, LadderRung[] atTenors)
    {
        PositionRisk[] read = Array.FindAll(lines, line => line.Position.Trade is not null);
        bool isSeveral = Position.AreOnSeveralUnderlyings(lines.Select(line => line.Position));
        int spots = read.GroupBy(line => isSeveral ? line.Position.Underlying : null)
            .Select(same => same.DistinctBy(line => line.Position.Trade!.Value.Market.Spot).Count())
            .DefaultIfEmpty()
            .Max();
        if (spots > 1)
        {
            yield return $"The book has {spots} different spots{(isSeveral ? " on one underlying" : "")}. The totals add their Greeks as they are, and the ladder moves all by the same share.";
        }

        if (
            lines.Where(line => line.PerUnit.Errors is not null).DistinctBy(line => line.PerUnit.Vega is null).Count()
            > 1
        )
        {
            yield return "Only some positions have market Greeks, which need a local volatility, so a total with the others has none.";
        }

        double[] passing = [.. atTenors.Select(rung => rung.Scenario.Days).Where(days => days > 0).Distinct()];
        var pushed = (
            from line in read
            let trade = line.Position.Trade!.Value
            where trade.Model.Smile == SmileRule.Model
            from days in passing
            let step = Core.CalendarShift.pushedPast(days / 365, trade.Contract.Maturity, trade.Model.Inner)
            where step is not null
            select (line.Position.Name, Days: days, Step: 365 * step.Value)
        )
            .DistinctBy(one => one.Name)
            .ToArray();
        if (pushed is [var first, ..])
        {
            yield return Invariant(
                $"The model keeps its tenors as days pass, so after {first.Days} days its step of volatility at {first.Step:0.#} days is past the expiry of {first.Name}{(pushed.Length > 1 ? $", and likewise for {pushed.Length - 1} more" : "")}. Without --hold-tenors, steps stay on their calendar dates."
            );
        }
    }
}
