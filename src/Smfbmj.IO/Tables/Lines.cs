using System.Text;

namespace Smfbmj.IO;

/// <summary>
/// The lines of a stream, whatever its encoding: UTF-8, -16 or -32 by a byte-order mark, UTF-16 by its zero bytes,
/// and otherwise UTF-8 with Windows-1252 for the bytes that are not.
/// </summary>
internal sealed class Lines : IDisposable
{
    private readonly Stream stream;
    private readonly int longest;
    private readonly byte[] bytes = new byte[16384];
    private readonly char[] chars = new char[16400];
    private readonly LegacyFallback fallback = new();
    private readonly Decoder decoder;
    private readonly StringBuilder partial = new();
    private int waiting;
    private int position;
    private int length;
    private bool afterReturn;

    public Lines(Stream stream, int longest)
    {
        (this.stream, this.longest) = (stream, longest);
        waiting = stream.ReadAtLeast(bytes, 4, throwOnEndOfStream: false);
        Encoding encoding = bytes.AsSpan(0, waiting) switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Encoding.GetEncoding(Encoding.UTF8.CodePage, EncoderFallback.ReplacementFallback, fallback),
        };
        decoder = encoding.GetDecoder();
    }

    /// <summary>The number of the line last read.</summary>
    public long Number { get; private set; }

    public bool UsedLegacyCodePage => fallback.Used;

    /// <summary>The next line, or null at the end.</summary>
    public string? Read()
    {
        partial.Clear();
        while (position < length || Fill())
        {
            position += afterReturn && chars[position] == '\n' ? 1 : 0;
            var rest = chars.AsSpan(position, length - position);
            int end = rest.IndexOfAny('\r', '\n');
            afterReturn = end >= 0 && rest[end] == '\r';
            partial.Append(end < 0 ? rest : rest[..end]);
            position += end < 0 ? rest.Length : end + 1;
            if (partial.Length > longest)
            {
                throw new InvalidDataException($"Line {Number + 1} is longer than the limit of {longest} characters.");
            }

            if (end >= 0)
            {
                return Finish();
            }
        }

        return partial.Length > 0 ? Finish() : null;
    }

    public string ReadAll(int most)
    {
        var text = new StringBuilder();
        while (Read() is { } line)
        {
            if (text.Append(line).Append('\n').Length > most)
            {
                throw new InvalidDataException($"The file is longer than the limit of {most} characters.");
            }
        }

        return text.ToString();
    }

    public void Dispose() => stream.Dispose();

    private string Finish()
    {
        Number++;
        // Joined files repeat the byte-order mark, and some old ones end in Ctrl-Z.
        return partial.ToString().Trim('\uFEFF', '\u001A');
    }

    private bool Fill()
    {
        int count;
        do
        {
            count = waiting > 0 ? waiting : stream.Read(bytes);
            (waiting, position) = (0, 0);
            length = decoder.GetChars(bytes, 0, count, chars, 0, flush: count == 0);
        } while (length == 0 && count > 0);
        return length > 0;
    }

    private sealed class LegacyFallback : DecoderFallback
    {
        public bool Used { get; private set; }

        public override int MaxCharCount => 1;

        public override DecoderFallbackBuffer CreateFallbackBuffer() => new Replacement(this);

        private sealed class Replacement(LegacyFallback owner) : DecoderFallbackBuffer
        {
            private string text = "";
            private int next;

            public override int Remaining => text.Length - next;

            public override bool Fallback(byte[] bytesUnknown, int index)
            {
                (owner.Used, next) = (true, 0);
                text = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytesUnknown);
                return true;
            }

            public override char GetNextChar() => next < text.Length ? text[next++] : '\0';

            public override bool MovePrevious() => next > 0 && --next >= 0;
        }
    }
}
