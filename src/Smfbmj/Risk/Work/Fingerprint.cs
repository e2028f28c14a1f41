using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Smfbmj;

/// <summary>What a checkpoint is of: digests of all that decides a run's digits.</summary>
internal sealed record Fingerprint(
    string Format,
    int Version,
    string Library,
    string Book,
    string Models,
    string Options
)
{
    public const string Name = "smfbmj-checkpoint";
    private const int Latest = 1;

    public static Fingerprint Of(Position[] book, RiskOptions options)
    {
        using IncrementalHash terms = IncrementalHash.CreateHash(HashAlgorithmName.SHA256),
            models = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        static byte[] Json<T>(T value, JsonTypeInfo<T> info) => JsonSerializer.SerializeToUtf8Bytes(value, info);

        // A surface is large, and most rows share it.
        Dictionary<object, byte[]> known = new(ReferenceEqualityComparer.Instance);
        byte[] Digest<T>(T value, JsonTypeInfo<T> info)
            where T : class =>
            known.TryGetValue(value, out byte[]? digest) ? digest : known[value] = SHA256.HashData(Json(value, info));
        foreach (Position position in book)
        {
            string own = FormattableString.Invariant(
                $"{position.Quantity:R} {position.Trade?.Method} {position.IsDoubtful} {position.Underlying} {position.Message}"
            );
            terms.AppendData(Json(own, WorkJson.Default.String));
            if (position.Trade is { } trade)
            {
                terms.AppendData(Json(Guard.NotNull(trade.Contract), WorkJson.Default.Contract));
                models.AppendData([
                    .. Digest(trade.Model, WorkJson.Default.Model),
                    .. Digest(trade.Market, WorkJson.Default.Market),
                ]);
            }
        }

        byte[] settings = SHA256.HashData(
            Json(options with { Pricing = options.Pricing with { Threads = null } }, WorkJson.Default.RiskOptions)
        );
        return new(
            Name,
            Latest,
            RiskWorker.Version,
            Convert.ToHexString(terms.GetHashAndReset()),
            Convert.ToHexString(models.GetHashAndReset()),
            Convert.ToHexString(settings)
        );
    }

    /// <summary>What a saved one is of that this is not; null if they are the same.</summary>
    public string? Difference(Fingerprint saved) =>
        (saved.Version, saved.Library) != (Version, Library) ? $"version, {saved.Library}, and this is {Library}"
        : saved.Book != Book ? "book"
        : saved.Models != Models ? "model or market"
        : saved.Options != Options ? "set of scenarios, or other options of pricing"
        : null;
}
