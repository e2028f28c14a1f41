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

    [UnixFact]
    public void An_output_through_a_linked_folder_does_not_replace_the_input()
    {
        using var scratch = new Scratch();
        Directory.CreateDirectory(scratch["data"]);
        Directory.CreateSymbolicLink(scratch["latest"], "data");
        File.Copy("samples/chain.csv", scratch["data/c.csv"]);
        Assert.Contains(
            "would be overwritten",
            Smf(["calibrate", scratch["data/c.csv"], "--output", scratch["latest/c.csv"]]).Errors
        );
        Assert.Equal(File.ReadAllText("samples/chain.csv"), File.ReadAllText(scratch["data/c.csv"]));
    }

    [UnixFact]
    public void A_folder_that_cannot_be_written_is_found_before_the_chain_is_read() =>
        Assert.Contains(
            "cannot be written",
            Smf($"calibrate missing.csv --output /{(OperatingSystem.IsLinux() ? "proc" : "System")}/m.json").Errors
        );

    [UnixFact]
    public async Task Saving_to_a_descriptor_or_a_named_pipe_destroys_nothing()
    {
        using var scratch = new Scratch();
        string output = await Shell(
            $"cd '{scratch[""]}'; echo old > log; mkfifo pipe; cat pipe > page & "
                + $"smf calibrate '{Path.GetFullPath("samples/chain.csv")}' --output /dev/stdout --report pipe >> log; wait; test -p pipe && head -n 3 log; grep -c '</html>' page"
        );
        Assert.Equal("old\n{\n  \"format\": \"smfbmj-model\",\n1\n", output);
    }

    [UnixFact]
    public async Task A_pipe_that_does_not_block_and_a_full_error_stream_cost_no_output()
    {
        const string NonBlocking = "perl -MFcntl -e 'fcntl(STDOUT, F_SETFL, O_NONBLOCK)'";
        string full = File.Exists("/dev/full") ? "2>/dev/full" : "2>&-";
        string output = await Shell(
            $"({NonBlocking}; smf simulate --spot 1 --sigma0 4 --maturity 1 --paths 200 {full}) | (sleep 2; wc -l)"
        );
        Assert.Equal("201", output.Trim());
    }

    internal static async Task<string> Shell(string script)
    {
        var start = new ProcessStartInfo(
            "sh",
            ["-c", $"smf() {{ dotnet '{Path.GetFullPath("Smfbmj.Cli.dll")}' \"$@\"; }}; {script}"]
        )
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        using Process shell = Process.Start(start)!;
        await End(shell);
        return await shell.StandardOutput.ReadToEndAsync();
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
            tool.Kill(entireProcessTree: true);
        }
    }
}
