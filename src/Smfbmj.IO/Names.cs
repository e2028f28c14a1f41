using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Smfbmj.IO;

/// <summary>Names and words as files spell them.</summary>
internal static class Names
{
    /// <summary>Lower-case letters and digits only, so that case, spacing and punctuation do not matter.</summary>
    public static string Key(string text)
    {
        // A book asks this of several cells in each row, and most are keys already.
        if (!text.AsSpan().ContainsAnyExceptInRange('a', 'z'))
        {
            return text;
        }

        Span<char> key = text.Length <= 256 ? stackalloc char[text.Length] : new char[text.Length];
        int length = 0;
        foreach (char written in text)
        {
            // East Asian keyboards type full-width forms of the Latin letters.
            char c = written is >= '！' and <= '～' ? (char)(written - '！' + '!') : written;
            key[length] = char.ToLowerInvariant(c);
            length += char.IsLetterOrDigit(c) ? 1 : 0;
        }

        return new(key[..length]);
    }

    /// <summary>A member's name in files: DigitalCall is digital_call. Members must count up from 0.</summary>
    public static string Of<T>(T value)
        where T : struct, Enum => Spelling<T>.Names[Unsafe.BitCast<T, int>(value)];

    public static string? Of(MessageCode? code) => code is { } known ? Of<MessageCode>(known) : null;

    public static Parameter ParseParameter(string text) =>
        Parameter.All.FirstOrDefault(parameter => Key(parameter.Name) == Key(text))
        ?? throw new FormatException(
            $"{Quote(text)} is not one of {string.Join(", ", Parameter.All.Where(parameter => !parameter.IsOfRegimes).Select(parameter => parameter.Name))}, or a regime's parameter such as switch_1_2."
        );

    public static T Parse<T>(string text)
        where T : struct, Enum =>
        Array.IndexOf(Spelling<T>.Keys, Key(text)) is var index and >= 0
            ? Unsafe.BitCast<int, T>(index)
            : throw new FormatException($"{Quote(text)} is not one of {string.Join(", ", Spelling<T>.Names)}.");

    public static OptionType ParseType(string text) =>
        Type(text)
        ?? throw new FormatException($"{Quote(text)} is not one of call, put, digital-call, digital-put, stock.");

    public static OptionType? Type(string text) =>
        Key(text) switch
        {
            "call" or "c" or "calls" => OptionType.Call,
            "put" or "p" or "puts" => OptionType.Put,
            "digitalcall" or "binarycall" => OptionType.DigitalCall,
            "digitalput" or "binaryput" => OptionType.DigitalPut,
            _ => null,
        };

    public static bool ParseFlag(string text) =>
        Flag(text) ?? throw new FormatException($"{Quote(text)} is not true or false.");

    public static bool? Flag(string text) =>
        Key(text) switch
        {
            "true" or "yes" or "y" or "t" or "1" => true,
            "false" or "no" or "n" or "f" or "0" => false,
            _ => null,
        };

    /// <summary>A user's text, short and harmless enough to go in a message.</summary>
    public static string Quote(string text) => $"'{Printable(text.Length > 40 ? text[..40] + "…" : text)}'";

    /// <summary>Some of a user's texts, for a message.</summary>
    public static string List(IEnumerable<string> texts)
    {
        string[] all =
        [
            .. texts.Where(text => !string.IsNullOrWhiteSpace(text)).Select(text => text.Trim()).Distinct(),
        ];
        return string.Join(", ", all.Take(40).Select(Quote)) + (all.Length > 40 ? $" and {all.Length - 40} more" : "");
    }

    /// <summary>Replaces what a terminal would obey rather than show.</summary>
    public static string Printable(string text, bool keepLayout = false)
    {
        bool IsCommand(char c) =>
            (char.IsControl(c) && !(keepLayout && c is '\n' or '\t'))
            || c is (>= '\u202A' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
        return text.AsSpan().ContainsAnyExceptInRange(' ', '~')
            ? string.Concat(
                text.Select(c =>
                    !IsCommand(c) ? c
                    : char.IsWhiteSpace(c) ? ' '
                    : '\uFFFD'
                )
            )
            : text;
    }

    /// <summary>An argument error's message without the runtime's "(Parameter …)".</summary>
    public static string Reason(Exception error) =>
        error is ArgumentException { ParamName: { } name }
            ? error.Message.Replace($" (Parameter '{name}')", "", StringComparison.Ordinal)
            : error.Message;

    // Arrays of strings need no code compiled for each enum, which would slow the tool's start.
    private static class Spelling<T>
    {
        public static readonly string[] Names = Array.ConvertAll(
            Enum.GetNames(typeof(T)),
            JsonNamingPolicy.SnakeCaseLower.ConvertName
        );
        public static readonly string[] Keys = Array.ConvertAll(Names, Key);
    }
}
