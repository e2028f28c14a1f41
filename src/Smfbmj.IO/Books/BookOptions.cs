namespace Smfbmj.IO;

/// <summary>What fills a book's empty cells, and who hears its warnings.</summary>
public sealed record BookOptions
{
    /// <summary>Text for empty cells and absent columns, by column name.</summary>
    public IReadOnlyDictionary<string, string> Defaults
    {
        get;
        init => field = value ?? field;
    } = new Dictionary<string, string>();

    /// <summary>The model and market for whatever is still empty after the defaults.</summary>
    public ModelFile? Model { get; init; }

    /// <summary>What a row's payoff_file is relative to. By default it is the book's own folder, or else the current one.</summary>
    public string? Folder { get; init; }

    /// <summary>Takes each warning about the file as a whole, such as a header that is nearly a known one.</summary>
    public Action<string>? Warn { get; init; }

    /// <summary>False for a book of quotes, which has no model.</summary>
    internal bool NeedsVolatility { get; init; } = true;

    internal string? Default(Column column) =>
        Defaults.LastOrDefault(pair => Names.Key(pair.Key) == column.Key).Value is { } text
        && !string.IsNullOrWhiteSpace(text)
            ? text.Trim()
            : null;

    internal bool Gives(Column column) => Default(column) is not null;

    /// <summary>A parser with these defaults, which it has checked.</summary>
    internal TradeParser CreateParser(int[]? places = null, Numbers? numbers = null)
    {
        string?[] defaults = new string?[Column.All.Length];
        TradeParser parser = new(
            new(places ?? Array.ConvertAll(Column.All, _ => -1), numbers ?? new(true), defaults, Model?.Date),
            Model,
            Folder
        );
        try
        {
            foreach (var (name, text) in Defaults)
            {
                defaults[Column.Parse(name).Index] = string.IsNullOrWhiteSpace(text) ? null : text.Trim();
                parser.CheckDefaults();
            }
        }
        catch (FormatException error)
        {
            throw new ArgumentException($"{parser.Cells.Current.Name}: {error.Message}", nameof(Defaults), error);
        }

        return parser;
    }
}
