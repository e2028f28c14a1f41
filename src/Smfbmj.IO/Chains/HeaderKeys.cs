using System.Text.RegularExpressions;

namespace Smfbmj.IO;

/// <summary>Turns headers into keys, and puts the caller's own names in place of the vendors'.</summary>
internal sealed partial class HeaderKeys
{
    private static readonly string[][] SideWords =
    [
        ["call", "calls", "ce", "c"],
        ["put", "puts", "pe", "p"],
    ];

    private readonly List<(Field Field, string Side, string Header)> named = [];

    /// <exception cref="ArgumentException">A field is unknown.</exception>
    public HeaderKeys(IReadOnlyDictionary<string, string> columns)
    {
        foreach (var (name, header) in columns)
        {
            string key = Names.Key(name),
                side =
                    Array.Find(
                        ["call", "put"],
                        word => Find(key) is null && key.StartsWith(word, StringComparison.Ordinal)
                    ) ?? "";
            named.Add(
                Find(key[side.Length..]) is { } field && (side.Length == 0 || field <= Field.Symbol)
                    ? (field, side, header)
                    : throw new ArgumentException(
                        $"{Names.Quote(name)} is no field of a chain; they are {string.Join(", ", Enum.GetValues<Field>().Select(Names.Of))}, and call_bid, put_bid and so on."
                    )
            );
        }
    }

    /// <summary>The ways to write a key for calls (side 0) or for puts.</summary>
    public static IEnumerable<string> Sided(string key, int side) =>
        SideWords[side].SelectMany(word => new[] { word + key, key + word });

    /// <summary>Whether a header's key names any field.</summary>
    public bool IsKnown(string key) =>
        Synonyms.Contains(key)
        || named.Exists(column => Names.Key(column.Header) == key)
        || SideWords
            .SelectMany(words => words)
            .Any(word => key.StartsWith(word, StringComparison.Ordinal) && key[word.Length..] is "bid" or "ask");

    public bool IsNamed(Field field) => named.Exists(column => column.Field == field);

    /// <summary>Each column's key, without a unit in brackets or the number that a repeated header was given.</summary>
    /// <exception cref="InvalidDataException">A header that the caller named is not there.</exception>
    public string[] Of(string[] header)
    {
        string[] keys = Array.ConvertAll(header, name => Names.Key(Repeat().Replace(name.Trim(), "")));
        for (int i = 0; i < keys.Length; i++)
        {
            // Of Bid (USD) and Bid (BTC), only the first becomes the bid.
            string bare = Names.Key(Unit().Replace(header[i], ""));
            bool isFirst = Array.Find(header, other => Names.Key(Unit().Replace(other, "")) == bare) == header[i];
            keys[i] =
                isFirst && !Synonyms.Contains(keys[i]) && Synonyms.Contains(bare) && bare.Length < keys[i].Length
                    ? bare
                    : keys[i];
        }

        foreach (var (field, side, name) in named)
        {
            int[] places =
                name is ['#', .. var digits]
                && int.TryParse(digits, out int number)
                && number >= 1
                && number <= keys.Length
                    ? [number - 1]
                    :
                    [
                        .. Enumerable
                            .Range(0, keys.Length)
                            .Where(i => Names.Key(header[i]) == Names.Key(name) && Names.Key(name).Length > 0),
                    ];
            Array.ForEach(
                places.Length > 0
                    ? places
                    : throw new InvalidDataException(
                        $"No column is called {Names.Quote(name)}. The headers are {Names.List(header)}."
                    ),
                i => keys[i] = side + Own(field)
            );
        }

        return keys;
    }

    /// <summary>The keys that stand for a field: the caller's alone, if there is one.</summary>
    public string[] For(Field field) => IsNamed(field) ? [Own(field)] : Synonyms.Of(field);

    private static string Own(Field field) => $"[{field}]";

    private static Field? Find(string key) =>
        Enum.GetValues<Field>()
            .Cast<Field?>()
            .OrderBy(field => Names.Key($"{field}") != key)
            .FirstOrDefault(field => Names.Key($"{field}") == key || Synonyms.Of(field!.Value).Contains(key));

    [GeneratedRegex(@"(\.1|_[xy])$")]
    private static partial Regex Repeat();

    [GeneratedRegex(@"\([^()]*\)\s*$")]
    private static partial Regex Unit();
}
