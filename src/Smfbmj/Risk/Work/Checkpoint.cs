using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace Smfbmj;

/// <summary>
/// A run's finished pieces. The first line is its fingerprint, and each other is a checksum, a key and an answer. Lines are
/// only ever added, so a kill can tear no more than the last. Safe to share.
/// </summary>
internal sealed class Checkpoint
{
    private const int ChecksumLength = 16;
    private const int LongestHeader = 4096;

    private readonly Stream stream;
    private readonly Lock gate = new();

    /// <summary>Where each answer lies, since together they can be as large as the book's results.</summary>
    private readonly Dictionary<string, (long Start, int Length)> answers = [];

    public Checkpoint(Stream stream, Fingerprint run)
    {
        this.stream = stream is { CanRead: true, CanWrite: true, CanSeek: true }
            ? stream
            : throw new ArgumentException("A checkpoint must be readable, writable and seekable.", nameof(stream));
        byte[] header = [.. JsonSerializer.SerializeToUtf8Bytes(run, WorkJson.Default.Fingerprint), (byte)'\n'];
        byte[] start = Read(0, (int)Math.Min(stream.Length, LongestHeader));
        if (header.AsSpan().StartsWith(start))
        {
            stream.Position = start.Length;
            stream.Write(header.AsSpan(start.Length));
            stream.Flush();
        }
        else if (start.AsSpan().StartsWith(header))
        {
            stream.SetLength(Scan(header.Length));
        }
        else
        {
            throw Refusal(start, run);
        }
    }

    public string? Find(string key)
    {
        lock (gate)
        {
            return answers.Remove(key, out var place) ? Encoding.UTF8.GetString(Read(place.Start, place.Length)) : null;
        }
    }

    public void Add(string key, string answer)
    {
        byte[] record = Encoding.UTF8.GetBytes($"{key} {answer}");
        byte[] line = [.. Checksum(record), (byte)' ', .. record, (byte)'\n'];
        lock (gate)
        {
            stream.Seek(0, SeekOrigin.End);
            stream.Write(line);
            stream.Flush();
        }
    }

    private static byte[] Checksum(ReadOnlySpan<byte> record) =>
        Encoding.ASCII.GetBytes(Convert.ToHexString(SHA256.HashData(record), 0, ChecksumLength / 2));

    private static InvalidDataException Refusal(byte[] start, Fingerprint run)
    {
        try
        {
            int end = Array.IndexOf(start, (byte)'\n');
            if (
                JsonSerializer.Deserialize(start.AsSpan(0, Math.Max(0, end)), WorkJson.Default.Fingerprint)
                    is { Format: Fingerprint.Name } saved
                && run.Difference(saved) is { } what
            )
            {
                return new($"The checkpoint is of another {what}. Remove it to start again, or name another.");
            }
        }
        catch (JsonException)
        {
            // It is some other file.
        }

        return new("The checkpoint's file holds something else, and is left as it is; name another.");
    }

    private byte[] Read(long start, int length)
    {
        byte[] bytes = new byte[length];
        stream.Position = start;
        stream.ReadExactly(bytes);
        return bytes;
    }

    /// <summary>Notes each sound line, and returns where the last whole one ends. A damaged one is found again.</summary>
    private long Scan(long start)
    {
        byte[] buffer = new byte[1 << 16];
        using var line = new MemoryStream();
        stream.Position = start;
        for (int count = stream.Read(buffer); count > 0; count = stream.Read(buffer))
        {
            ReadOnlySpan<byte> rest = buffer.AsSpan(0, count);
            for (int end = rest.IndexOf((byte)'\n'); end >= 0; end = rest.IndexOf((byte)'\n'))
            {
                line.Write(rest[..end]);
                Note(line.GetBuffer().AsSpan(0, (int)line.Length), start);
                start += line.Length + 1;
                line.SetLength(0);
                rest = rest[(end + 1)..];
            }

            line.Write(rest);
        }

        return start;
    }

    private void Note(ReadOnlySpan<byte> line, long start)
    {
        ReadOnlySpan<byte> record = line[Math.Min(line.Length, ChecksumLength + 1)..];
        if (line.StartsWith(Checksum(record)) && record.IndexOf((byte)' ') is > 0 and var key)
        {
            answers[Encoding.UTF8.GetString(record[..key])] = (
                start + ChecksumLength + key + 2,
                record.Length - key - 1
            );
        }
    }
}
