using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>The model files of a flag that takes [NAME=]FILE...</summary>
internal sealed class NamedModels
{
    public const string Form = "[NAME=]FILE...";

    /// <summary>Of several files, one that knows its underlying goes by that name.</summary>
    public NamedModels(string flag, string[] texts)
    {
        foreach (var (given, path) in texts.Select(Split))
        {
            ModelFile file = ModelFile.Load(path);
            string? name = given ?? (texts.Length > 1 ? file.Underlying : null);
            if (name is null ? Unnamed is not null : Underlyings.Find(name, Named.Keys) is not null)
            {
                throw new ArgumentException(
                    name is null
                        ? $"--{flag}: with several files that name no underlying, write each as NAME=FILE."
                        : $"--{flag}: {Names.Quote(name)} is given twice."
                );
            }

            Paths.Add(path);
            _ = name is null ? Unnamed = file : Named[name] = file;
        }
    }

    public ModelFile? Unnamed { get; }

    public Dictionary<string, ModelFile> Named { get; } = [];

    public List<string> Paths { get; } = [];

    /// <summary>Each under the name that it goes by.</summary>
    public ModelFile[] Files =>
        [
            .. new BookOptions { Model = Unnamed, Models = Named }
                .NamedFiles()
                .Select(one => one.File with { Underlying = one.Name }),
        ];

    /// <summary>Repeats the flag before each further file, so that a book's path may still follow it.</summary>
    public static IEnumerable<string> WithFlagRepeated(string[] args)
    {
        static bool IsModel(string arg, string flag) =>
            !arg.StartsWith('-')
            && (
                Split(arg).Name is not null
                || (
                    flag == "--history"
                        ? Directory.Exists(arg)
                        : arg.EndsWith(".json", StringComparison.OrdinalIgnoreCase)
                )
            );
        string? flag = null;
        foreach (var (i, arg) in args.Index())
        {
            bool isFirst = i > 0 && args[i - 1] == flag,
                isMore = flag is not null && !isFirst && IsModel(arg, flag);
            if (isMore)
            {
                yield return flag!;
            }

            flag =
                arg is "--model" or "--from" or "--to" or "--history" ? arg
                : isFirst || isMore ? flag
                : null;
            yield return arg;
        }
    }

    /// <summary>A file's own name may hold an equals sign.</summary>
    public static (string? Name, string Path) Split(string text) =>
        !Path.Exists(text) && text.Split('=', 2) is [{ Length: > 0 } name, { Length: > 0 } path]
            ? (name.Trim(), path)
            : (null, text);
}
