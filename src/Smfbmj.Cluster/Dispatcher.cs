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
internal sealed class Dispatcher(ClusterOptions options, Action<int, int> changed) : UntypedActor
{
    /// <summary>A piece that its worker does not report after so many milliseconds was lost on the way, there or back.</summary>
    private const long LostAfter = 10_000;

    private readonly Akka.Cluster.Cluster cluster = Akka.Cluster.Cluster.Get(Context.System);
    private readonly Dictionary<Address, KnownWorker> workers = [];
    private readonly HashSet<Address> members = [],
        refused = [];
    private readonly PriorityQueue<Job, long> waiting = new();

    protected override void PreStart() =>
        cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.IMemberEvent),
            typeof(ClusterEvent.UnreachableMember)
        );

    protected override void OnReceive(object message)
    {
        switch (message)
        {
            case Job job:
                waiting.Enqueue(job, job.Id);
                break;
            case ClusterEvent.UnreachableMember { Member.Address: var address } when address != cluster.SelfAddress:
                cluster.Down(address);
                Remove(address, "does not answer");
                break;
            case ClusterEvent.IMemberEvent
            {
                Member: { Status: MemberStatus.Joining or MemberStatus.WeaklyUp or MemberStatus.Up } member
            }:
                members.Add(member.Address);
                break;
            case ClusterEvent.IMemberEvent gone:
                Remove(gone.Member.Address, "has left");
                break;
            case MessageKind.End:
                workers.Values.ToList().ForEach(worker => Send(worker.Actor, MessageKind.End));
                workers.Clear();
                members.Clear();
                Sender.Tell(MessageKind.End);
                break;
            case string when members.Contains(Sender.Path.Address) && Message.Read(message) is { } read:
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

    private void Remove(Address address, string reason)
    {
        members.Remove(address);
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
