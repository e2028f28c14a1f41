using Microsoft.Win32.SafeHandles;

namespace Smfbmj.Cli;

/// <summary>The console's streams, with the faults that each should report.</summary>
internal sealed class StandardStream(Action<byte[], int, int> write) : Stream
{
    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>
    /// The console's own stream waits on a pipe that does not block, but hides a closed one, and would price a whole
    /// book for nobody. So the first byte of each write goes to the pipe directly.
    /// </summary>
    public static Stream Output()
    {
        Stream console = Console.OpenStandardOutput();
        if (
            OperatingSystem.IsWindows()
            || new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, 0)
                is not { CanSeek: false } pipe
        )
        {
            return console;
        }

        return new StandardStream(
            (buffer, offset, count) =>
            {
                int sent = Math.Min(1, count);
                try
                {
                    pipe.Write(buffer, offset, sent);
                }
                catch (IOException error) when (!Tool.IsClosedPipe(error))
                {
                    sent = 0;
                }

                console.Write(buffer, offset + sent, count - sent);
            }
        );
    }

    /// <summary>A warning that cannot be written must not cost the results.</summary>
    public static Stream Errors()
    {
        Stream console = Console.OpenStandardError();
        return new StandardStream(
            (buffer, offset, count) =>
            {
                try
                {
                    console.Write(buffer, offset, count);
                }
                catch (Exception error) when (error is IOException or UnauthorizedAccessException)
                {
                    // There is nowhere left to say so.
                }
            }
        );
    }

    public override void Write(byte[] buffer, int offset, int count) => write(buffer, offset, count);

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();
}
