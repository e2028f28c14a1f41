using System.Diagnostics;

namespace Smfbmj.Tests;

/// <summary>What only a real process shows. Windows has neither signal.</summary>
public class ProcessTests
{
    private const string Endless = "simulate --spot 100 --sigma0 0.2 --maturity 1 --paths 1000000000";

    [UnixFact]
    public async Task A_closed_pipe_ends_the_tool_quietly()
    {
        using Process tool = await Start();
        tool.StandardOutput.Close();
        Assert.Equal((141, ""), await End(tool));
    }

    [UnixFact]
    public async Task A_signal_ends_the_tool_cleanly()
    {
        using Process tool = await Start();
        // A test host may start children with Ctrl-C ignored, so this sends the other signal of the same handler.
        using Process kill = Process.Start("sh", ["-c", $"kill -TERM {tool.Id}"]);
        // On a thread of its own: a busy pool could leave the tool blocked on a full pipe.
        _ = Task.Factory.StartNew(
            () => tool.StandardOutput.BaseStream.CopyTo(Stream.Null),
            TaskCreationOptions.LongRunning
        );
        Assert.Equal((130, "Interrupted.\n"), await End(tool));
    }

    private static async Task<Process> Start()
    {
        var start = new ProcessStartInfo("dotnet", $"Smfbmj.Cli.dll {Endless}")
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Process tool = Process.Start(start)!;
        Assert.StartsWith("path,", await tool.StandardOutput.ReadLineAsync());
        return tool;
    }

    private static async Task<(int, string)> End(Process tool)
    {
        try
        {
            await tool.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(1));
            return (tool.ExitCode, await tool.StandardError.ReadToEndAsync());
        }
        finally
        {
            tool.Kill();
        }
    }

    private sealed class UnixFactAttribute : FactAttribute
    {
        public UnixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Needs Unix signals and pipes." : null;
    }
}
