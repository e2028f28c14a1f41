using static System.FormattableString;

namespace Smfbmj.IO;

/// <summary>Makes scenarios of past days' fits, for <see cref="RiskOptions.History"/>.</summary>
public static class HistoricalScenarios
{
    /// <summary>Forty years of trading days.</summary>
    private const int MostFiles = 10_001;

    /// <summary>The paths of a folder's model files, which are all those that end in .json.</summary>
    /// <exception cref="InvalidDataException">There are none, or over 10,001.</exception>
    public static IReadOnlyList<string> FilesIn(string folder) =>
        Directory.GetFiles(
            folder,
            "*.json",
            new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive, IgnoreInaccessible = false }
        )
            is { Length: > 0 and <= MostFiles } paths
            ? [.. paths.Order(StringComparer.Ordinal)]
            : throw new InvalidDataException(
                $"{folder} must hold from 1 to {MostFiles} model files that end in .json; calibrate each day's chain into it."
            );

    /// <summary>A scenario for each pair of neighbouring trading days that all underlyings have, named by its later date.</summary>
    /// <param name="files">Surface fits with dates, in any order. Each is of its <see cref="ModelFile.Underlying"/>.</param>
    /// <param name="book">If it is given, only its underlyings count, and they take its names.</param>
    /// <param name="warn">Takes a warning that counts the gaps, and one of a spot that nearly halves or doubles.</param>
    /// <exception cref="ArgumentException">A file has no date or no surface, two are of one day, or no two make a scenario.</exception>
    public static IReadOnlyList<NamedScenario> From(
        IEnumerable<ModelFile> files,
        IEnumerable<Position>? book = null,
        Action<string>? warn = null
    )
    {
        ArgumentNullException.ThrowIfNull(files);
        (string? Name, Dictionary<DateOnly, ModelFile> Days)[] series = Series([.. files], new(book), warn);
        DateOnly[] dates = [.. series.SelectMany(one => one.Days.Keys).Distinct().Order()];
        DateOnly[] shared = Array.FindAll(dates, date => series.All(one => one.Days.ContainsKey(date)));
        ILookup<bool, (DateOnly First, DateOnly Second)> byGap = shared
            .Zip(shared.Skip(1))
            .ToLookup(pair =>
                series.All(one => TradesBetween(one.Days[pair.Second].Exchange, pair.First, pair.Second))
            );
        if (byGap[true].ToArray() is [var gap, ..] gaps)
        {
            warn?.Invoke(
                Invariant(
                    $"The history has {gaps.Length} gap{(gaps.Length == 1 ? "" : "s")} where a trading day is missing, the first between {gap.First:O} and {gap.Second:O}. A gap makes no scenario."
                )
            );
        }

        if (shared.Length < dates.Length)
        {
            warn?.Invoke(
                Invariant(
                    $"Only some underlyings have {dates.Length - shared.Length} of the history's {dates.Length} days, so those are left out."
                )
            );
        }

        MarketShift Shift(string? name, ModelFile from, ModelFile to)
        {
            NextDays.WarnOfSplit(from, to, text => warn?.Invoke(Invariant($"On {to.Date:O}: {text}")));
            return new() { Underlying = name, History = new(from.Model, from.Market, to.Model, to.Market) };
        }

        return byGap[false].Any()
            ?
            [
                .. byGap[false]
                    .Select(pair => new NamedScenario(
                        Invariant($"{pair.Second:O}"),
                        [.. series.Select(one => Shift(one.Name, one.Days[pair.First], one.Days[pair.Second]))]
                    )),
            ]
            : throw new ArgumentException(
                "The history has no two trading days in a row that all its underlyings share, so it makes no scenario."
            );
    }

    /// <summary>An exchange that is not known is taken to keep New York's holidays.</summary>
    private static bool TradesBetween(Exchange exchange, DateOnly first, DateOnly second) =>
        Enumerable
            .Range(1, second.DayNumber - first.DayNumber - 1)
            .Select(first.AddDays)
            .Any(date =>
                exchange == Exchange.Crypto
                || (exchange == Exchange.Nse ? BusinessCalendar.Weekdays : Calendars.Nyse).IsBusinessDay(date)
            );

    private static (string?, Dictionary<DateOnly, ModelFile>)[] Series(
        ModelFile[] files,
        BookUnderlyings names,
        Action<string>? warn
    )
    {
        IGrouping<string, ModelFile>[] groups = [.. files.GroupBy(file => Roots.Underlying(file.Underlying ?? ""))];
        bool isOne = names.HasOne(out string? only);
        if (groups.Any(same => same.Key.Length == 0) && !(isOne && groups.Length == 1))
        {
            throw new ArgumentException(
                "With several underlyings, each file of the history needs its name; write the folder as NAME=FOLDER."
            );
        }

        // A book that names no underlying takes the only history, and a history that names none serves the only underlying.
        if (groups is [var single] && isOne && (only is null || single.Key.Length == 0))
        {
            return [(null, ByDate(single))];
        }

        (string Name, IGrouping<string, ModelFile> Files)[] named = Array.ConvertAll(groups, same =>
            (names.Of(same.First().Underlying!), same)
        );
        names.WarnOfOthers(warn, "The history has");
        return
            named.Where(one => names.Has(one.Name)).Select(one => ((string?)one.Name, ByDate(one.Files))).ToArray()
                is [_, ..] used
            ? used
            : throw new ArgumentException("The history has none of the book's underlyings.");
    }

    private static Dictionary<DateOnly, ModelFile> ByDate(IEnumerable<ModelFile> files)
    {
        Dictionary<DateOnly, ModelFile> days = [];
        foreach (ModelFile file in files)
        {
            DateOnly date = file.Date
                ?? throw new ArgumentException("A model file of the history has no date; calibrate it with --date.");
            if (file.Model.LocalVolatility is null || !days.TryAdd(date, file))
            {
                throw new ArgumentException(
                    file.Model.LocalVolatility is null
                        ? Invariant(
                            $"The history's model of {date:O} has no local volatility; fit it with --preset surface."
                        )
                        : Invariant(
                            $"The history has two files of {file.Underlying ?? "its underlying"} for {date:O}; keep one."
                        )
                );
            }
        }

        return days;
    }
}
