using System.CommandLine;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>A subcommand. Its flags are text, read as a book's cells are, so 2% and Put work as they do there.</summary>
internal abstract class ToolCommand : Command
{
    private readonly Numbers numbers = new(pointByDefault: true);
    private ParseResult? call;

    protected ToolCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        SetAction(parsed =>
        {
            call = parsed;
            return Run();
        });
    }

    public abstract string[] Examples { get; }

    protected Terminal Terminal { get; }

    protected ParseResult Call => call!;

    protected abstract int Run();

    protected void Flag(string name, string value, string description) =>
        Add(new Option<string>($"--{name}") { Description = description, HelpName = value });

    protected void Repeatable(string name, string value, string description) =>
        Add(new Option<string[]>($"--{name}") { Description = $"{description} Repeatable.", HelpName = value });

    protected string[] Texts(string name) =>
        Array.ConvertAll(Call.GetValue<string[]>($"--{name}") ?? [], text => Value(name, text));

    protected string? Text(string name) => Call.GetValue<string>($"--{name}") is { } text ? Value(name, text) : null;

    protected T? Read<T>(string name, Func<string, T> parse)
        where T : struct => Text(name) is { } text ? Read(name, text, parse) : null;

    protected static T Read<T>(string name, string text, Func<string, T> parse)
    {
        try
        {
            return parse(text);
        }
        catch (FormatException error)
        {
            throw new ArgumentException($"--{name}: {error.Message}", error);
        }
    }

    protected double ParseNumber(string text) => numbers.Parse(text);

    protected static Stamp ParseStamp(string text) => Stamp.Parse(text, new());

    protected double? Number(string name) => Read(name, ParseNumber);

    protected double? Rate(string name) => Read(name, text =>
        {
            double rate = ParseNumber(text);
            Units.Require(Column.Rate, text, rate);
            return rate;
        });

    protected long? Whole(string name) => Read(name, text => long.TryParse(text, out long exact) ? exact
            : ParseNumber(text) is var value && double.IsInteger(value) && Math.Abs(value) < 9e15 ? (long)value
            : throw new FormatException($"{Names.Quote(text)} is not a whole number."));

    protected int? Count(string name) => Whole(name) is { } count ? int.CreateSaturating(count) : null;

    /// <summary>Commas may part the items too, unless one alone could be a decimal mark.</summary>
    protected double[]? List(string name)
    {
        static string[] Parts(string item) =>
            item.Count(c => c == ',') == 1 && Numbers.IsOne(item) && !item.Contains('.')
                ? throw new FormatException(
                    $"{Names.Quote(item)} may be one number or two; write a decimal point, or a space between them."
                )
                : item.Split(',');
        return Text(name) is not { } text ? null
            : Read<double[]>(name, text, all =>
                [
                    .. all.Split(' ')
                        .Select(item => item.Trim(','))
                        .Where(item => item.Length > 0)
                        .SelectMany(Parts)
                        .Select(ParseNumber),
                ]
            )
                is [_, ..] list
                ? list
            : throw new ArgumentException($"--{name} needs at least one number.");
    }

    protected T Word<T>(string name, T otherwise)
        where T : struct, Enum => Read(name, Names.Parse<T>) ?? otherwise;

    /// <summary>A mistyped flag would otherwise be taken for a file's name.</summary>
    protected string InputPath(string path) =>
        path.StartsWith("--", StringComparison.Ordinal)
            ? throw new ArgumentException($"There is no flag {Names.Quote(path)}. See smfbmj {Name} --help.")
            : path;

    protected Stream Open(string path) => ParquetFiles.AsText(Terminal.Open(InputPath(path)));

    /// <summary>Reads a file whole. A refusal starts with its path.</summary>
    protected T ReadFile<T>(string path, Func<Stream, T> read)
    {
        try
        {
            return read(Open(path));
        }
        catch (InvalidDataException error) when (path != "-")
        {
            throw new InvalidDataException($"{path}: {error.Message}", error);
        }
    }

    /// <summary>A path to write to, checked before the long work so that none is lost and no input is overwritten.</summary>
    protected string? OutputPath(string name, IEnumerable<string?> others)
    {
        string? path = Text(name);
        if (path is null || IsStandardOutput(path))
        {
            return path;
        }

        if (path.Length == 0 || Directory.Exists(path))
        {
            throw new ArgumentException($"--{name} needs a file's name.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw new ArgumentException($"--{name}: the folder of {path} does not exist.");
        }

        RequireNoneOverwritten(name, others);
        try
        {
            AtomicFile.CheckWritable(path);
            return path;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ArgumentException($"--{name}: the folder of {path} cannot be written to. {error.Message}", error);
        }
    }

    protected void RequireNoneOverwritten(string name, IEnumerable<string?> others)
    {
        if (
            Text(name) is { } path and not "/dev/null"
            && others.Any(other =>
                other is { Length: > 0 } && AtomicFile.AreSame(other == "-" ? "/dev/stdin" : other, path)
            )
        )
        {
            throw new ArgumentException(
                $"--{name}: {path} is also another file of this call, and would be overwritten."
            );
        }
    }

    /// <summary>Standard output has one writer, so that what is saved there and what is printed do not overlap.</summary>
    protected void Save(string path, string text)
    {
        if (IsStandardOutput(path))
        {
            Terminal.Output.Write(text);
        }
        else
        {
            AtomicFile.Write(path, text);
        }
    }

    protected void Switch(string name, string description) =>
        Add(new Option<bool>($"--{name}") { Description = description, Arity = ArgumentArity.Zero });

    protected bool IsSet(string name) => Call.GetValue<bool>($"--{name}");

    protected void ColumnFlags(IEnumerable<Column> columns)
    {
        foreach (Column column in columns)
        {
            Add(
                new Option<string>($"--{FlagName(column)}")
                {
                    Description = column.Description,
                    HelpName = column.Form,
                    Hidden = column.IsOfLaterRegime,
                    Arity = column == Column.MatchForward ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
                }
            );
        }
    }

    protected virtual BookOptions ReadColumnFlags(IEnumerable<Column> columns, NamedModels models)
    {
        Dictionary<string, string> defaults = [];
        foreach (Column column in columns)
        {
            if (Call.GetResult($"--{FlagName(column)}") is not null)
            {
                defaults[column.Name] = Text(FlagName(column)) ?? "true";
            }
        }

        return new()
        {
            Defaults = defaults,
            Model = models.Unnamed,
            Models = models.Named,
            Warn = Terminal.Warn,
        };
    }

    protected Dictionary<string, string> ReadColumns()
    {
        Dictionary<string, string> columns = [];
        foreach (string text in Texts("column"))
        {
            if (
                text.Split('=', 2) is not [{ Length: > 0 } field, { Length: > 0 } header]
                || !columns.TryAdd(field, header)
            )
            {
                throw new ArgumentException(
                    $"--column: write {Names.Quote(text)} as FIELD=HEADER, once for each field."
                );
            }
        }

        return columns;
    }

    /// <summary>Null for the table, which each command lays out itself.</summary>
    protected ResultWriter? Writer(Format format) =>
        format == Format.Table
            ? null
            : new(Terminal.Output, format == Format.Csv ? ResultFormat.Csv : ResultFormat.Json);

    protected void PrintLines(IEnumerable<string> lines) =>
        lines.SelectMany(line => TextTable.Wrap(line, Terminal.Width)).ToList().ForEach(Terminal.Output.WriteLine);

    /// <summary>Prints the tables that have more than a header, each after an empty line.</summary>
    protected void PrintTables(params IEnumerable<string[]>[] tables)
    {
        foreach (List<string[]> rows in tables.Select(table => table.ToList()).Where(rows => rows.Count > 1))
        {
            Terminal.Output.WriteLine();
            new TextTable(Terminal.Output, Terminal.Width).Write(rows);
        }
    }

    /// <summary>Reads chain files, and says what each turned out to be.</summary>
    protected List<ChainFile> ReadChains(IEnumerable<string> paths, ChainOptions options) =>
        [
            .. paths.Select(path =>
            {
                ChainFile file = ReadFile(path, stream => ChainFile.Read(stream, options));
                string dates = string.Join(
                    ", ",
                    file.Chains.Select(chain => chain.Date?.ToString("O")).OfType<string>().Take(4)
                );
                Terminal.Say(
                    $"{path}: {file.Layout} layout, {file.Chains.Sum(chain => chain.Quotes.Count)} quotes{(dates.Length > 0 ? $", {dates}" : "")}"
                );
                file.Warnings.ToList().ForEach(warning => Terminal.Warn($"{path}: {warning}"));
                return file;
            }),
        ];

    /// <summary>A flag whose value was left out takes the next word, even if that is a flag.</summary>
    private static string Value(string name, string text) =>
        text is ['-', '-', _, ..] or "-h"
            ? throw new ArgumentException($"--{name} needs a value, and {Names.Quote(text)} looks like another flag.")
            : text;

    private static bool IsStandardOutput(string path) => path is "/dev/stdout" or "/dev/fd/1" or "/proc/self/fd/1";

    private static string FlagName(Column column) => column.Name.Replace('_', '-');
}
