using Smfbmj.Core;

namespace Smfbmj;

/// <summary>A recorded payoff's graph, as a flat list, so that reading it needs no recursion. Nodes count from 0.</summary>
internal sealed record GraphForm(int Dates, IReadOnlyList<NodeForm> Nodes, IReadOnlyList<PaymentForm> Payments)
{
    public static GraphForm From(PayoffGraph graph) =>
        new(
            graph.DateCount,
            Array.ConvertAll(graph.Nodes, NodeForm.From),
            [.. graph.Payments.Select(payment => new PaymentForm(payment.Date, payment.Amount))]
        );

    public PayoffGraph Restore()
    {
        Guard.Between(Nodes.Count, 1, PayoffGraphs.MostNodes, "The number of nodes");
        return PayoffGraphs.validated(
            new(
                Dates,
                [.. Nodes.Select((node, index) => Guard.NotNull(node).Restore(index))],
                [.. Payments.Select(payment => new Payment(Guard.NotNull(payment).Date, payment.Node))]
            )
        );
    }
}

internal sealed record PaymentForm(int Date, int Node);

internal sealed record NodeForm(
    string Op,
    [property: JsonIgnore(Condition = Form.Unset)] IReadOnlyList<int>? Of = null,
    [property: JsonIgnore(Condition = Form.Unset)] double? Value = null,
    [property: JsonIgnore(Condition = Form.Unset)] int? Date = null
)
{
    private static readonly Dictionary<string, Operation> Operations = Enum.GetValues<Operation>()
        .Except([Operation.Survival])
        .ToDictionary(operation => $"{operation}", StringComparer.OrdinalIgnoreCase);

    public static NodeForm From(Node node) =>
        new(
            $"{node.Operation}",
            PayoffGraphs.operands(node) is { Length: > 0 } operands ? operands : null,
            node.Operation == Operation.Constant ? node.Value : null,
            node.Operation == Operation.Price ? (int)node.Value : null
        );

    public Node Restore(int index)
    {
        if (!Operations.TryGetValue(Op, out Operation operation))
        {
            throw new ArgumentException(
                $"Node {index} has the unknown Op '{Op[..Math.Min(Op.Length, 40)]}'; it must be one of {string.Join(", ", Operations.Keys)}."
            );
        }

        int arity = PayoffGraphs.arity(operation);
        string needs = operation switch
        {
            Operation.Constant => $"a {nameof(Value)}",
            Operation.Price => $"a {nameof(Date)}",
            _ => $"{arity} nodes in {nameof(Of)}",
        };
        return
            (Of?.Count ?? 0) == arity
            && Value.HasValue == (operation == Operation.Constant)
            && Date.HasValue == (operation == Operation.Price)
            ? PayoffGraphs.node(operation, Value ?? Date ?? 0, [.. Of ?? []])
            : throw new ArgumentException($"Node {index} is {operation}, which needs {needs} and nothing else.");
    }
}
