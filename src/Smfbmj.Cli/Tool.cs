using System.CommandLine;
using System.CommandLine.Help;
using Smfbmj.IO;

namespace Smfbmj.Cli;

/// <summary>Parses the command line, and turns each kind of failure into a message and an exit code.</summary>
internal static class Tool
{
    public const int SomeRowsFailed = 1;
    public const int WrongCall = 2;
    public const int Interrupted = 130;
    public const int PipeClosed = 141;

    public static int Run(string[] args, Terminal terminal)
    {
        try
        {
            try
            {
                return Invoke(args, terminal);
            }
            finally
            {
                terminal.ClearProgress();
                terminal.Output.Flush();
            }
        }
        catch (OperationCanceledException)
        {
            terminal.Say("Interrupted.");
            return Interrupted;
        }
        catch (IOException error) when (IsClosedPipe(error))
        {
            return PipeClosed;
        }
        catch (OutOfMemoryException)
        {
            terminal.Say("error: There is not enough memory for this input; split the file, or allow the tool more.");
            return WrongCall;
        }
        catch (Exception error)
            when (error
                    is ArgumentException
                        or FormatException
                        or InvalidDataException
                        or IOException
                        or UnauthorizedAccessException
            )
        {
            terminal.Say($"error: {Names.Reason(error)}");
            return WrongCall;
        }
    }

    public static bool IsClosedPipe(IOException error) =>
        (error.HResult & 0xFFFF) == (OperatingSystem.IsWindows() ? 232 : 32);

    /// <summary>--match-forward may stand alone, and then what follows it is not its value.</summary>
    private static string[] WithSwitchesSet(string[] args) =>
        [
            .. args.Select(
                (arg, i) =>
                    arg == "--match-forward" && Names.Flag(args.ElementAtOrDefault(i + 1) ?? "") is null
                        ? $"{arg}=true"
                        : arg
            ),
        ];

    private static int Invoke(string[] args, Terminal terminal)
    {
        var root = new Command("smfbmj", "Option pricing when returns have both memory and jumps.")
        {
            new HelpOption(),
            new VersionOption(),
            new PriceCommand(terminal),
            new RiskCommand(terminal),
            new ExplainCommand(terminal),
            new WorkerCommand(terminal),
            new ImpliedCommand(terminal),
            new CalibrateCommand(terminal),
            new SurfaceCommand(terminal),
            new EstimateCommand(terminal),
            new SimulateCommand(terminal),
            new PaperCommand(terminal),
        };
        ParseResult call = root.Parse(
            args.Length == 0
                ? ["--help"]
                : WithSwitchesSet(
                    args[0] is "price" or "implied" or "risk" or "explain"
                        ? [.. NamedModels.WithFlagRepeated(args)]
                        : args
                ),
            new() { ResponseFileTokenReplacer = null }
        );
        if (call.Errors.Count > 0)
        {
            string command = call.CommandResult.Command is ToolCommand known ? $" {known.Name}" : "";
            throw new ArgumentException(
                $"{string.Join(' ', call.Errors.Select(error => error.Message))} See smfbmj{command} --help."
            );
        }

        int exit = call.Invoke(
            new()
            {
                Output = terminal.Output,
                Error = terminal.Errors,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = null,
            }
        );
        if (call.Action is HelpAction)
        {
            IEnumerable<Command> shown = call.CommandResult.Command is ToolCommand one ? [one] : root.Subcommands;
            terminal.Output.WriteLine("Examples:");
            shown
                .Cast<ToolCommand>()
                .SelectMany(command => command.Examples)
                .ToList()
                .ForEach(line => terminal.Output.WriteLine($"  smfbmj {line}"));
        }

        return exit;
    }
}
