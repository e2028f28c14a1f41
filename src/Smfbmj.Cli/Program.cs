using System.Runtime.InteropServices;
using System.Text;
using Smfbmj.Cli;

using var interrupted = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
var output = new StreamWriter(StandardStream.Output(), utf8, 65536) { NewLine = "\n" };
var errors = new StreamWriter(StandardStream.Errors(), utf8) { AutoFlush = true };
return Tool.Run(
    args,
    new Terminal(Console.OpenStandardInput, output, errors, !Console.IsErrorRedirected, interrupted.Token)
    {
        HasPipedInput = Console.IsInputRedirected,
        Width =
            int.TryParse(Environment.GetEnvironmentVariable("COLUMNS"), out int columns) && columns >= 20 ? columns
            : !Console.IsOutputRedirected && Console.WindowWidth >= 20 ? Console.WindowWidth
            : null,
    }
);

// Work stops at its next check. A read that waits for input has none, so the process ends soon after in any case.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = true;
    interrupted.Cancel();
    _ = Task.Delay(1500).ContinueWith(_ => Environment.Exit(Tool.Interrupted), TaskScheduler.Default);
}
