namespace Smfbmj.Cli;

internal sealed class WorkerCommand : ToolCommand
{
    public WorkerCommand(Terminal terminal)
        : base("worker", "Take pieces of a book's risk from risk --listen, until it ends.", terminal)
    {
        Flag("join", "HOST:PORT", "The address that risk --listen was given.");
        Flag("bind", "HOST[:PORT]", "This worker's own address, as the others reach it (loopback, on any free port).");
        Flag("threads", "N", "How many pieces to work on at once (all cores).");
        ClusterFlags.Add(Flag);
    }

    public override string[] Examples => ["worker --join 127.0.0.1:7400 --threads 4"];

    protected override int Run()
    {
        string address = Text("join") ?? throw new ArgumentException("A worker needs --join HOST:PORT.");
        int pieces = new ClusterFlags(Text, Number("wait"), Count("threads"), Terminal).Work(address, Text("bind"));
        Terminal.Say($"The run has ended. This worker did {pieces} piece{(pieces == 1 ? "" : "s")}.");
        return 0;
    }
}
