using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>The tool's streams. Results go to the output; warnings and progress go to the error stream.</summary>
internal sealed class Terminal(
    Func<Stream> openInput,
    TextWriter output,
    TextWriter errors,
    bool showsProgress,
    CancellationToken cancellation
) : IProgress<double>
{
    private readonly Lock gate = new();
    private long nextProgress = Environment.TickCount64 + 700;
    private bool progressShown;

    /// <summary>Whether standard input is a pipe or a file, so that reading it does not wait for a keyboard.</summary>
    public bool HasPipedInput { get; init; }

    /// <summary>The characters that fit on a line of the output; null if it is no terminal.</summary>
    public int? Width { get; init; }

    public TextWriter Output => output;

    public TextWriter Errors => errors;

    public CancellationToken Cancellation => cancellation;

    /// <summary>Opens a file, or standard input for "-".</summary>
    public Stream Open(string path) =>
        path == "-" ? openInput()
        : Directory.Exists(path) ? throw new ArgumentException($"{path} is a folder, not a file.")
        : File.OpenRead(path);

    public void Say(string message)
    {
        lock (gate)
        {
            ClearProgress();
            errors.WriteLine(Names.Printable(message));
        }
    }

    public void Warn(string message) => Say($"warning: {message}");

    public void Report(double value)
    {
        lock (gate)
        {
            if (showsProgress && Environment.TickCount64 >= nextProgress)
            {
                errors.Write($"\r{100 * value,3:F0}%");
                (progressShown, nextProgress) = (true, Environment.TickCount64 + 200);
            }
        }
    }

    public void ClearProgress()
    {
        errors.Write(progressShown ? "\r    \r" : "");
        progressShown = false;
    }
}
