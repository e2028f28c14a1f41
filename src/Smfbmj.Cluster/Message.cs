using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Smfbmj.Cluster;

internal enum MessageKind
{
    /// <summary>A worker's, every second: its threads, and the pieces that it holds.</summary>
    Status,
    Welcome,
    Refusal,
    Request,
    Answer,

    /// <summary>The worker has no answer, for the reason in the text.</summary>
    Failure,
    End,
}

/// <summary>All that passes between a coordinator and a worker. It goes as JSON text, so no type is ever named by a peer.</summary>
internal sealed record Message(
    MessageKind Kind,
    string Version,
    long Id = 0,
    string Text = "",
    int Threads = 0,
    long[]? Holding = null
)
{
    /// <summary>Room for a piece whose rows each have a surface of their own. A larger piece is done by the coordinator.</summary>
    public const int MostBytes = 16 << 20;

    public const int MostThreads = 4096;

    private static readonly MessageJson Json = new(
        new(MessageJson.Default.Options) { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
    );

    /// <summary>Null for anything that is no message.</summary>
    public static Message? Read(object received)
    {
        try
        {
            return received is string { Length: <= MostBytes } text
                ? JsonSerializer.Deserialize(text, Json.Message)
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Null if it is too large.</summary>
    public string? Write() =>
        JsonSerializer.Serialize(this, Json.Message) is var text && Encoding.UTF8.GetByteCount(text) <= MostBytes
            ? text
            : null;
}

[JsonSourceGenerationOptions(
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(Message))]
internal sealed partial class MessageJson : JsonSerializerContext;
