namespace Smfbmj.IO;

/// <summary>Exchanges' business days.</summary>
public static class Calendars
{
    private const int MostHolidays = 100_000;

    /// <summary>The New York Stock Exchange: its regular holidays, and its unplanned closures from 2001 to 2025.</summary>
    public static BusinessCalendar Nyse { get; } = new(NyseHolidays.Contains);

    /// <summary>
    /// Reads a file with a holiday on each line, and perhaps its name beside it. A header, empty lines and lines that
    /// start with # are skipped.
    /// </summary>
    /// <exception cref="InvalidDataException">A line has no date, or there are none or over 100,000.</exception>
    public static BusinessCalendar Load(string path)
    {
        List<(long Number, string Text)> entries = [];
        foreach (
            var (index, text) in Streams.ReadText(path, 100 * MostHolidays).ReplaceLineEndings("\n").Split('\n').Index()
        )
        {
            string line = text.Trim(' ', '\t', ',', ';');
            bool header = entries.Count == 0 && !line.Any(char.IsDigit);
            entries.AddRange(line.Length == 0 || line[0] == '#' || header ? [] : [(index + 1, line)]);
        }

        if (entries.Count is 0 or > MostHolidays)
        {
            throw new InvalidDataException($"{path} must list from 1 to {MostHolidays} holidays.");
        }

        var dates = new Dates();
        entries.ForEach(entry => dates.Observe(entry.Text));
        return BusinessCalendar.WithHolidays(
            entries.SelectMany(entry => Holidays(entry.Text, dates, $"{path}, line {entry.Number}"))
        );
    }

    private static DateOnly[] Holidays(string line, Dates dates, string place)
    {
        string[] several = Array.FindAll(line.Split(' ', '\t', ',', ';', '"'), ListText.IsDate);
        try
        {
            return Array.ConvertAll(several.Length > 1 ? several : [line], dates.Parse);
        }
        catch (FormatException error)
        {
            throw new InvalidDataException($"{place}: {error.Message}", error);
        }
    }
}
