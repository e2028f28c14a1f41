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

    /// <summary>The model and market for whatever is still empty after the defaults, in rows that name its underlying or none.</summary>
    public ModelFile? Model { get; init; }

    /// <summary>
    /// A model and market for each underlying, by its name or the root of its options. A row that names an underlying
    /// takes only a model of that name. One that names none takes <see cref="Model"/>, or else the only one here.
    /// </summary>
    public IReadOnlyDictionary<string, ModelFile> Models
    {
        get;
        init => field = value ?? field;
    } = new Dictionary<string, ModelFile>();

    /// <summary>The headers of the book's own columns. They are passed through unread, even if they have a known name.</summary>
    public IReadOnlyList<string> OwnColumns
    {
        get;
        init => field = value ?? field;
    } = [];

    /// <summary>Whether the model files win over the book's cells of model, market and date, as an explanation of profit and loss needs.</summary>
    public bool PreferModelFiles { get; init; }

    /// <summary>What a row's payoff_file is relative to. By default it is the book's own folder, or else the current one.</summary>
    public string? Folder { get; init; }

    /// <summary>Takes each warning about the file as a whole, such as the lines that are no positions.</summary>
    public Action<string>? Warn { get; init; }

    /// <summary>False for a book of quotes, which has no model.</summary>
    internal bool NeedsVolatility { get; init; } = true;

    internal ModelFile[] Files => [.. Models.Values.Prepend(Model).OfType<ModelFile>()];

    /// <summary>The columns whose cells give way to the files.</summary>
    internal Column[] Overruled =>
        PreferModelFiles && Files is [_, ..] files
            ?
            [
                .. Column.OfModelAndMarket,
                .. files.All(file => file.Date is not null) ? [Column.Date] : Array.Empty<Column>(),
            ]
            : [];

    /// <summary>Each file with the name that it goes by, and <see cref="Model"/> first.</summary>
    /// <exception cref="ArgumentException">A file is given the name of another underlying than its own.</exception>
    internal (string? Name, ModelFile File)[] NamedFiles() =>
        [
            .. Model is null ? [] : new[] { (Model.Underlying, Model) },
            .. Models.Select(pair =>
                Underlyings.Differ(pair.Key, pair.Value.Underlying)
                    ? throw new ArgumentException(
                        $"The model given for {Names.Quote(pair.Key)} was fitted to {Names.Quote(pair.Value.Underlying!)}."
                    )
                    : ((string?)pair.Key, pair.Value)
            ),
        ];

    /// <summary>Reads what the defaults alone describe.</summary>
    /// <exception cref="ArgumentException">They cannot be read; it names the one at fault.</exception>
    internal T ReadDefaults<T>(Func<TradeParser, T> read)
    {
        TradeParser parser = CreateParser();
        try
        {
            return read(parser);
        }
        catch (Exception error) when (error is FormatException or ArgumentException)
        {
            throw new ArgumentException($"{parser.Cells.Current?.Name}: {Names.Reason(error)}", error);
        }
    }

    internal string? Default(Column column) =>
        Defaults.LastOrDefault(pair => Names.Key(pair.Key) == column.Key).Value is { } text
        && !string.IsNullOrWhiteSpace(text)
            ? text.Trim()
            : null;

    internal bool Gives(Column column) => Default(column) is not null;

    /// <summary>A parser with these defaults, which it has checked.</summary>
    internal TradeParser CreateParser(int[]? places = null, ListText? lists = null)
    {
        string?[] defaults = new string?[Column.All.Length];
        TradeParser parser = new(
            new(
                Array.ConvertAll(Column.All, column =>
                    places is null || Overruled.Contains(column) ? -1 : places[column.Index]
                ),
                lists ?? new(new(true)),
                defaults
            ),
            this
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
            throw new ArgumentException($"{parser.Cells.Current?.Name}: {error.Message}", nameof(Defaults), error);
        }

        return parser;
    }
}
