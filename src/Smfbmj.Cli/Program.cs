using System.Runtime.InteropServices;
using System.Text;
using Microsoft.Win32.SafeHandles;
using Smfbmj.Cli;

using var interrupted = new CancellationTokenSource();
using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
var utf8 = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
var output = new StreamWriter(OpenOutput(), utf8, 65536) { NewLine = "\n" };
var errors = new StreamWriter(Console.OpenStandardError(), utf8) { AutoFlush = true };
return Tool.Run(
    args,
    new Terminal(Console.OpenStandardInput, output, errors, !Console.IsErrorRedirected, interrupted.Token)
    {
        HasPipedInput = Console.IsInputRedirected,
    }
);

// Work stops at its next check. A read that waits for input has none, so the process ends soon after in any case.
void Stop(PosixSignalContext signal)
{
    signal.Cancel = true;
    interrupted.Cancel();
    _ = Task.Delay(1500).ContinueWith(_ => Environment.Exit(Tool.Interrupted), TaskScheduler.Default);
}

// The console's own stream hides a closed pipe, and would price a whole book for nobody.
static Stream OpenOutput() =>
    !OperatingSystem.IsWindows()
    && new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, 0) is { CanSeek: false } pipe
        ? pipe
        : Console.OpenStandardOutput();
