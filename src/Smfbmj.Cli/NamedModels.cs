using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>The model files of a flag that takes [NAME=]FILE...</summary>
internal sealed class NamedModels
{
    public const string Form = "[NAME=]FILE...";

    public NamedModels(string flag, string[] texts)
    {
        foreach (var (name, path) in texts.Select(Split))
        {
            if (name is null ? Unnamed is not null : Named.Keys.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                throw new ArgumentException(
                    name is null
                        ? $"--{flag}: with several files, write each as NAME=FILE."
                        : $"--{flag}: {Names.Quote(name)} is given twice."
                );
            }

            Paths.Add(path);
            _ = name is null ? Unnamed = ModelFile.Load(path) : Named[name] = ModelFile.Load(path);
        }
    }

    public ModelFile? Unnamed { get; }

    public Dictionary<string, ModelFile> Named { get; } = [];

    public List<string> Paths { get; } = [];

    /// <summary>Repeats the flag before each further NAME=FILE, so that a book's path may still follow it.</summary>
    public static IEnumerable<string> WithFlagRepeated(string[] args)
    {
        string? flag = null;
        foreach (var (i, arg) in args.Index())
        {
            bool isFirst = i > 0 && args[i - 1] == flag,
                isMore = flag is not null && !isFirst && !arg.StartsWith('-') && Split(arg).Name is not null;
            if (isMore)
            {
                yield return flag!;
            }

            flag =
                arg is "--model" or "--from" or "--to" ? arg
                : isFirst || isMore ? flag
                : null;
            yield return arg;
        }
    }

    /// <summary>A file's own name may hold an equals sign.</summary>
    private static (string? Name, string Path) Split(string text) =>
        !File.Exists(text) && text.Split('=', 2) is [{ Length: > 0 } name, { Length: > 0 } path]
            ? (name.Trim(), path)
            : (null, text);
}
