using System.Buffers;
using System.IO.Pipelines;
using System.Text;

namespace Smfbmj.IO;

/// <summary>Lets a pipe stand in for a file, within the stated limits.</summary>
internal static class Streams
{
    /// <summary>Enough to hold a file's title rows and its header.</summary>
    private const int StartLength = 65536;

    /// <summary>The first bytes, which the stream then gives again. The new stream owns the old.</summary>
    public static byte[] Peek(ref Stream stream)
    {
        long? origin = stream.CanSeek ? stream.Position : null;
        PipeReader pipe = PipeReader.Create(stream, new(bufferSize: StartLength));
        ReadOnlySequence<byte> read = pipe.ReadAtLeastAsync(StartLength).AsTask().GetAwaiter().GetResult().Buffer;
        byte[] start = read.ToArray();
        pipe.AdvanceTo(read.Start);
        if (origin is { } place)
        {
            stream.Position = place;
        }
        else
        {
            stream = pipe.AsStream();
        }

        return start;
    }

    /// <summary>All of it, open to seeking: a file as it is, and a pipe by way of a temporary file.</summary>
    /// <exception cref="InvalidDataException">It is longer than <paramref name="most"/> bytes.</exception>
    public static Stream Whole(Stream stream, long most, string what)
    {
        Stream whole = stream is { CanSeek: true, Position: 0 } ? stream : Temporary();
        byte[] chunk = new byte[StartLength];
        while (whole != stream && whole.Length <= most && stream.Read(chunk) is var count and > 0)
        {
            whole.Write(chunk, 0, count);
        }

        whole.Position = 0;
        if (whole.Length > most)
        {
            whole.Dispose();
            throw new InvalidDataException($"The {what} is over the limit of {most} bytes; save it as CSV.");
        }

        return whole;
    }

    /// <exception cref="InvalidDataException">It is longer than <paramref name="most"/> characters.</exception>
    public static string ReadText(string path, int most)
    {
        using var reader = new StreamReader(path);
        var (text, chunk) = (new StringBuilder(), new char[4096]);
        while (text.Length <= most && reader.Read(chunk) is var count and > 0)
        {
            text.Append(chunk, 0, count);
        }

        return text.Length <= most
            ? text.ToString()
            : throw new InvalidDataException($"The file is longer than the limit of {most} characters.");
    }

    /// <summary>A file for this user alone, which is gone once it is closed.</summary>
    public static FileStream Temporary() =>
        new(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            StartLength,
            FileOptions.DeleteOnClose
        );
}
