using System.Diagnostics;
using System.Text;

namespace Smfbmj.Tests;

/// <summary>The tool as a process of its own, which ends with the test.</summary>
internal sealed class ToolProcess : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    private readonly Process process;
    private readonly Task<string> output;
    private readonly StringBuilder errors = new();

    public ToolProcess(string arguments, string? home = null)
    {
        var start = new ProcessStartInfo("dotnet", $"Smfbmj.Cli.dll {arguments}")
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        if (home is not null)
        {
            (start.Environment["HOME"], start.Environment["XDG_DATA_HOME"]) = (home, home);
        }

        process = Process.Start(start)!;
        output = process.StandardOutput.ReadToEndAsync();
    }

    /// <summary>The next line of its messages that has these words.</summary>
    public async Task<string> Says(string words)
    {
        while (await process.StandardError.ReadLineAsync().WaitAsync(Patience) is { } line)
        {
            errors.AppendLine(line);
            if (line.Contains(words))
            {
                return line;
            }
        }

        throw new InvalidOperationException($"The tool ended without '{words}': {errors}");
    }

    public async Task<string> Address() => (await Says("Waiting for")).Split(' ')[^1].TrimEnd('.');

    public void Signal(string name)
    {
        using Process kill = Process.Start("sh", ["-c", $"kill -{name} {process.Id}"]);
        kill.WaitForExit();
    }

    public async Task<ToolRun> End()
    {
        errors.Append(await process.StandardError.ReadToEndAsync().WaitAsync(Patience));
        await process.WaitForExitAsync();
        return new(process.ExitCode, await output, errors.ToString());
    }

    public void Dispose()
    {
        process.Kill();
        process.Dispose();
    }
}
