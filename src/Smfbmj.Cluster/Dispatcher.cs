using Akka.Actor;
using Akka.Cluster;

namespace Smfbmj.Cluster;

/// <summary>A request that waits for its answer. Null asks the coordinator to do it itself.</summary>
internal sealed record Job(long Id, string Message, TaskCompletionSource<string?> Answer);

/// <summary>
/// Gives each worker as many pieces as it has threads, and deals a piece again if its worker is lost or never got it. The first
/// answer counts, so none is doubled.
/// </summary>
/// <param name="options">For the version and the log.</param>
/// <param name="changed">Hears how many workers and threads there are.</param>
internal sealed class Dispatcher(ClusterOptions options, Action<int, int> changed) : UntypedActor, IWithTimers
{
    /// <summary>A piece that its worker does not report after so many milliseconds was lost on the way, there or back.</summary>
    private const long LostAfter = 10_000;

    /// <summary>Longer than a collection pauses a busy worker, and short against a run.</summary>
    private const int MostSilentTicks = 6;

    /// <summary>A member that has left for good holds back the cluster's gossip until it is declared down.</summary>
    private const int TicksUntilDown = 600;

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);
    private readonly Dictionary<Address, KnownWorker> workers = [];
    private readonly Dictionary<Address, int> silentTicks = [];
    private readonly HashSet<Address> refused = [];
    private readonly PriorityQueue<Job, long> waiting = new();

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));
        Self.Tell(MessageKind.Status);
    }

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Job job:
                waiting.Enqueue(job, job.Id);
                break;
            case MessageKind.Status:
                CountSilence();
                Timers.StartSingleTimer(MessageKind.Status, MessageKind.Status, Node.Tick);
                break;
            case ClusterEvent.IMemberEvent
            {
                Member: { Status: MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up } member
            }:
                silentTicks.TryAdd(member.Address, 0);
                break;
            case ClusterEvent.IMemberEvent gone:
                silentTicks.Remove(gone.Member.Address);
                Remove(gone.Member.Address, "has left");
                break;
            case MessageKind.End:
                workers.Values.ToList().ForEach(worker => Send(worker.Actor, MessageKind.End));
                workers.Clear();
                silentTicks.Clear();
                Sender.Tell(MessageKind.End);
                break;
            case string when silentTicks.ContainsKey(Sender.Path.Address) && Message.Read(message) is { } read:
                silentTicks[Sender.Path.Address] = 0;
                Hear(read, Sender.Path.Address);
                break;
        }

        Deal();
    }

    private void Send(IActorRef worker, MessageKind kind, string text = "") =>
        worker.Tell(new Message(kind, options.Version, Text: text).Write());

    private void Hear(Message message, Address from)
    {
        if (message.Version != options.Version)
        {
            Send(Sender, MessageKind.Refusal);
            if (refused.Add(from))
            {
                options.Log?.Invoke(
                    $"The worker at {Node.Describe(from)} is refused: it runs Smfbmj {message.Version}, and this is {options.Version}."
                );
            }
        }
        else if (message is { Kind: MessageKind.Status, Threads: >= 1 and <= Message.MostThreads })
        {
            Note(message, from);
        }
        else if (
            message.Kind is MessageKind.Answer or MessageKind.Failure
            && workers.TryGetValue(from, out KnownWorker? worker)
            && worker.Jobs.Remove(message.Id, out var held)
        )
        {
            if (message.Kind == MessageKind.Failure)
            {
                options.Log?.Invoke(
                    $"The worker at {Node.Describe(from)} failed on a piece, which is done here instead: {message.Text}"
                );
            }

            held.Job.Answer.TrySetResult(message.Kind == MessageKind.Answer ? message.Text : null);
        }
    }

    private void Note(Message status, Address from)
    {
        if (!workers.TryGetValue(from, out KnownWorker? worker))
        {
            workers[from] = worker = new(Sender, status.Threads);
            options.Log?.Invoke(
                $"A worker joined from {Node.Describe(from)}, with {status.Threads} thread{(status.Threads == 1 ? "" : "s")}."
            );
            Count();
        }

        Send(Sender, MessageKind.Welcome);
        foreach (
            long id in worker
                .Jobs.Keys.Except(status.Holding ?? [])
                .Where(id => Environment.TickCount64 - worker.Jobs[id].Sent > LostAfter)
                .ToArray()
        )
        {
            worker.Jobs.Remove(id, out var lost);
            waiting.Enqueue(lost.Job, id);
        }
    }

    /// <summary>A silent worker loses its pieces but stays a member, so that it can join again.</summary>
    private void CountSilence()
    {
        foreach (Address address in silentTicks.Keys.Where(address => address != cluster.SelfAddress).ToArray())
        {
            if (++silentTicks[address] > MostSilentTicks)
            {
                Remove(address, "does not answer");
            }

            if (silentTicks[address] == TicksUntilDown)
            {
                cluster.Down(address);
            }
        }
    }

    private void Remove(Address address, string reason)
    {
        if (workers.Remove(address, out KnownWorker? worker))
        {
            waiting.EnqueueRange(worker.Jobs.Values.Select(held => (held.Job, held.Job.Id)));
            options.Log?.Invoke(
                $"The worker at {Node.Describe(address)} {reason}. {(workers.Count > 0 ? "The others take its work." : "No worker is left, so this process goes on alone.")}"
            );
            Count();
        }
    }

    private void Count() => changed(workers.Count, workers.Values.Sum(worker => worker.Threads));

    private void Deal()
    {
        while (waiting.TryPeek(out Job? job, out _))
        {
            KnownWorker? free = workers
                .Values.Where(worker => worker.Jobs.Count < worker.Threads)
                .MinBy(worker => worker.Jobs.Count);
            if (workers.Count == 0 || job.Answer.Task.IsCompleted)
            {
                job.Answer.TrySetResult(null);
            }
            else if (free is null)
            {
                return;
            }
            else
            {
                free.Jobs[job.Id] = (job, Environment.TickCount64);
                free.Actor.Tell(job.Message);
            }

            waiting.Dequeue();
        }
    }

    private sealed record KnownWorker(IActorRef Actor, int Threads)
    {
        public Dictionary<long, (Job Job, long Sent)> Jobs { get; } = [];
    }
}
