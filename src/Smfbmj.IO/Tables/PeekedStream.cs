namespace Smfbmj.IO;

/// <summary>A stream to read once, whose first bytes can be looked at beforehand. It owns the stream under it.</summary>
internal sealed class PeekedStream : Stream
{
    private readonly Stream inner;
    private readonly byte[] start = new byte[512];
    private readonly int length;
    private int given;

    private PeekedStream(Stream inner)
    {
        this.inner = inner;
        length = inner.ReadAtLeast(start, 8, throwOnEndOfStream: false);
    }

    public ReadOnlySpan<byte> Start => start.AsSpan(0, length);

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public static PeekedStream Of(Stream stream) => stream as PeekedStream ?? new(stream);

    /// <summary>All of it, open to seeking: a file as it is, and a pipe by way of a temporary file.</summary>
    /// <exception cref="InvalidDataException">It is longer than <paramref name="most"/> bytes.</exception>
    public Stream Whole(long most, string what)
    {
        InvalidDataException TooLong() => new($"The {what} is over the limit of {most} bytes; save it as CSV.");
        if (inner.CanSeek && inner.Position == length)
        {
            inner.Position = 0;
            return inner.Length <= most ? inner : throw TooLong();
        }

        FileStream copy = Temporary();
        byte[] chunk = new byte[65536];
        while (copy.Length <= most && Read(chunk) is var count and > 0)
        {
            copy.Write(chunk, 0, count);
        }

        copy.Position = 0;
        if (copy.Length > most)
        {
            copy.Dispose();
            throw TooLong();
        }

        return copy;
    }

    /// <summary>A file for this user alone, which is gone once it is closed.</summary>
    public static FileStream Temporary() =>
        new(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            65536,
            FileOptions.DeleteOnClose
        );

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, length - given);
        Start.Slice(given, count).CopyTo(buffer);
        given += count;
        return count > 0 ? count : inner.Read(buffer);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
