using Smfbmj.IO;

namespace Smfbmj.Benchmarks;

/// <summary>How well each smile rule foresees the next day's prices, given its spot, over a caller's own days of one underlying.</summary>
internal static class NextDayStudy
{
    private static readonly double[] Days = [10, 30, 91, 365];
    private static readonly double[] Strikes = [0.9, 0.96, 1, 1.04];

    private static readonly (string Name, Func<ModelFile, NextDay, Contract, double> Predict)[] Rules =
    [
        ("`sticky-strike`", (first, next, option) => Under(SmileRule.StickyStrike, first, next, option)),
        ("`sticky-strike`, and each option keeps its volatility", AtItsOwnVolatility),
        ("`model`", (first, next, option) => Under(SmileRule.Model, first, next, option)),
        ("`sticky-moneyness`", (first, next, option) => Under(SmileRule.StickyMoneyness, first, next, option)),
    ];

    public static void Run(string[] paths)
    {
        ModelFile[] fits = [.. paths.Select(BookStudy.Fit).OrderBy(fit => fit.Date)];
        HashSet<string> following = [.. HistoricalScenarios.From(fits).Select(day => day.Name)];
        (ModelFile First, NextDay Next)[] pairs =
        [
            .. from pair in fits.Zip(fits.Skip(1))
            where following.Contains($"{pair.Second.Date:O}")
            select (pair.First, NextDays.Between(pair.First, pair.Second)),
        ];
        Console.WriteLine($"| Rule | Root mean square miss over {pairs.Length} days |\n|---|---|");
        foreach (var (name, predict) in Rules)
        {
            double mean = pairs
                .SelectMany(
                    pair => Options(pair.First),
                    (pair, option) =>
                        predict(pair.First, pair.Next, option)
                        - Pricer.Price(Aged(option, pair.Next), pair.Next.Model, pair.Next.Market).Price
                )
                .Average(miss => miss * miss);
            Console.WriteLine($"| {name} | {Math.Sqrt(mean):F2} |");
        }

        Console.WriteLine(
            "\n| What changes | Unexplained, of the gross profit and loss | On the worst day |\n|---|---|---|"
        );
        Unexplained("All that did", pairs, (_, next) => next);
        Unexplained("Only the date", pairs, (first, next) =>
            new(first.Model.After(next.Days / 365), first.Market.After(next.Days / 365), next.Days)
        );
        Unexplained("Only the spot, by 1%", pairs, (first, _) =>
            new(first.Model, first.Market.WithSpot(0.99 * first.Market.Spot), 0)
        );
    }

    private static IEnumerable<Contract> Options(ModelFile fit) =>
        from days in Days
        from share in Strikes
        select Contract.European(share < 1 ? OptionType.Put : OptionType.Call, share * fit.Market.Spot, days / 365);

    private static Contract Aged(Contract option, NextDay next) =>
        Contract.European(option.Type, option.Strike, option.Maturity - (next.Days / 365));

    private static Market Expected(ModelFile first, NextDay next) =>
        first.Market.After(next.Days / 365).WithSpot(next.Market.Spot);

    private static double Under(SmileRule rule, ModelFile first, NextDay next, Contract option) =>
        Pricer
            .Price(
                Aged(option, next),
                first.Model.WithSmile(rule, first.Market).After(next.Days / 365),
                Expected(first, next)
            )
            .Price;

    private static double AtItsOwnVolatility(ModelFile first, NextDay next, Contract option)
    {
        double volatility = Pricer
            .Implied(option, first.Market, Pricer.Price(option, first.Model, first.Market).Price)
            .Volatility!.Value;
        return Pricer
            .Price(Aged(option, next), Model.Builder().WithDiffusion(volatility).Build(), Expected(first, next))
            .Price;
    }

    private static void Unexplained(
        string name,
        (ModelFile First, NextDay Next)[] pairs,
        Func<ModelFile, NextDay, NextDay> change
    )
    {
        (double Left, double Gross)[] days = Array.ConvertAll(pairs, pair =>
        {
            IEnumerable<Position> book = Options(pair.First)
                .Select(option => new Position(new(option, pair.First.Model, pair.First.Market)));
            ProfitAndLoss[] parts =
            [
                .. Pricer.Explain(book, change(pair.First, pair.Next)).Positions.Select(line => line.Change!),
            ];
            return (parts.Sum(part => Math.Abs(part.Unexplained)), parts.Sum(part => Math.Abs(part.Total)));
        });
        Console.WriteLine(
            $"| {name} | {days.Sum(day => day.Left) / days.Sum(day => day.Gross):P1} | {days.Max(day => day.Left / day.Gross):P1} |"
        );
    }
}
