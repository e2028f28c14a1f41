using Akka.Actor;
using Akka.Event;
using Akka.Remote;

namespace Smfbmj.Cluster;

/// <summary>A worker's side of the conversation.</summary>
/// <param name="coordinator">The only member that it listens to.</param>
/// <param name="options">For the version, the threads and the log.</param>
/// <param name="end">Gets the number of pieces done, or why the work stopped.</param>
/// <param name="refusal">Why a peer's certificate was not accepted, if one was not.</param>
/// <param name="cancellation">Stops the pieces.</param>
internal sealed class WorkerActor(
    Address coordinator,
    ClusterOptions options,
    TaskCompletionSource<int> end,
    Func<string?> refusal,
    CancellationToken cancellation
) : UntypedActor, IWithTimers
{
    /// <summary>The coordinator answers each status. This many without an answer, once its connection has closed, mean that it is gone.</summary>
    private const int MostUnanswered = 30;

    private const string SameAuthority =
        "Check that both sides use TLS with one authority (--ca), or run on loopback as one user.";

    private static readonly TimeSpan JoiningTick = TimeSpan.FromSeconds(0.2);

    private readonly ActorSelection dispatcher = Context.ActorSelection(
        new RootActorPath(coordinator) / "user" / Node.DispatcherName
    );
    private readonly HashSet<long> holding = [];
    private readonly long started = Environment.TickCount64;
    private bool hasJoined,
        isDisconnected;
    private int unanswered,
        done;

    public ITimerScheduler Timers { get; set; } = null!;

    private string Place => Node.Describe(coordinator);

    /// <summary>A coordinator that is silent on an open connection may only be paused.</summary>
    private bool IsAbandoned =>
        unanswered > MostUnanswered && (isDisconnected || unanswered * Node.Tick > options.Wait);

    protected override void PreStart()
    {
        Akka.Cluster.Cluster.Get(Context.System).JoinSeedNodes([coordinator]);
        Context.System.EventStream.Subscribe<DisassociatedEvent>(Self);
        Self.Tell(MessageKind.Status);
    }

    protected override void PostStop() =>
        end.TrySetException(new IOException("This worker's connection has shut down."));

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case MessageKind.Status when Fault() is { } fault:
                end.TrySetException(new IOException(fault));
                break;
            case MessageKind.Status:
                unanswered++;
                Timers.StartSingleTimer(MessageKind.Status, MessageKind.Status, hasJoined ? Node.Tick : JoiningTick);
                dispatcher.Tell(
                    new Message(
                        MessageKind.Status,
                        options.Version,
                        Threads: options.ThreadCount,
                        Holding: [.. holding]
                    ).Write()
                );
                break;
            case DisassociatedEvent closed when closed.RemoteAddress == coordinator:
                isDisconnected = true;
                break;
            case Message finished:
                holding.Remove(finished.Id);
                done += finished.Kind == MessageKind.Answer ? 1 : 0;
                dispatcher.Tell(
                    finished.Write()
                        ?? (
                            finished with
                            {
                                Kind = MessageKind.Failure,
                                Text = "The answer is too large to send.",
                            }
                        ).Write()
                );
                break;
            case string when Sender.Path.Address == coordinator && Message.Read(message) is { } read:
                Hear(read);
                break;
        }
    }

    private string? Fault() =>
        hasJoined ? (IsAbandoned ? $"The coordinator at {Place} no longer answers this worker." : null)
        : refusal() is { } reason ? $"The coordinator's certificate is refused: {reason}. {SameAuthority}"
        : Environment.TickCount64 - started > options.Wait.TotalMilliseconds
            ? $"No coordinator at {Place} admitted this worker in {options.Wait.TotalSeconds:0.#} seconds. Check the address. {SameAuthority}"
        : null;

    private void Hear(Message message)
    {
        (unanswered, isDisconnected) = (0, false);
        if (message.Version != options.Version)
        {
            end.TrySetException(
                new IOException(
                    $"The coordinator runs Smfbmj {message.Version}, and this is {options.Version}, whose digits could differ."
                )
            );
        }
        else if (message.Kind == MessageKind.End)
        {
            end.TrySetResult(done);
        }
        else if (message.Kind == MessageKind.Request && holding.Add(message.Id))
        {
            Worker
                .OnOwnThread(message.Text, cancellation)
                .PipeTo(
                    Self,
                    success: answer => message with { Kind = MessageKind.Answer, Text = answer },
                    failure: error => message with { Kind = MessageKind.Failure, Text = error.Message }
                );
        }
        else if (!hasJoined)
        {
            hasJoined = true;
            options.Log?.Invoke($"Joined the coordinator at {Place}.");
        }
    }
}
