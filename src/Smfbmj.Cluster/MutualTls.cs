using System.Net;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace Smfbmj.Cluster;

/// <summary>Admits the holders of certificates from the cluster's own authorities. The machine's other authorities count for nothing.</summary>
internal static class MutualTls
{
    /// <param name="options">With a certificate and its authorities, or for loopback with neither.</param>
    /// <param name="refused">Hears why a peer's certificate is not accepted.</param>
    /// <param name="addresses">Those that this process binds or calls.</param>
    public static DotNettySslSetup Setup(ClusterOptions options, Action<string> refused, params IPEndPoint[] addresses)
    {
        options = options is { Certificate: null, Authorities: [] } ? OnLoopback(options, addresses) : options;
        if (options is not { Certificate: { } own, Authorities: [_, ..] })
        {
            throw new ArgumentException(
                "Mutual TLS needs both a certificate (--certificate) and its authority (--ca)."
            );
        }

        if ((own.HasPrivateKey ? Fault(own, options) : "it has no private key") is { } fault)
        {
            throw new ArgumentException($"This process's own certificate cannot be used: {fault}.");
        }

        bool Accepts(X509Certificate2? peer)
        {
            string? reason = peer is null ? "there is none" : Fault(peer, options);
            if (reason is not null)
            {
                refused(reason);
            }

            return reason is null;
        }

        // Windows cannot use a key for TLS that was read from PEM and never stored.
        X509Certificate2 usable = OperatingSystem.IsWindows()
            ? X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null)
            : own;
        return new(usable, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) =>
            Accepts(peer)
        );
    }

    /// <summary>Null if the certificate leads back to one of the authorities, which need not be a root.</summary>
    internal static string? Fault(X509Certificate2 certificate, ClusterOptions options)
    {
        using var chain = new X509Chain();
        X509ChainPolicy policy = chain.ChainPolicy;
        (policy.TrustMode, policy.RevocationMode, policy.DisableCertificateDownloads) = (
            X509ChainTrustMode.CustomRootTrust,
            X509RevocationMode.NoCheck,
            true
        );
        policy.VerificationFlags = X509VerificationFlags.AllowUnknownCertificateAuthority;
        policy.ExtraStore.AddRange(options.Authorities.Concat(options.Intermediates).ToArray());
        bool isSound = chain.Build(certificate);
        bool isOurs = chain.ChainElements.Any(link =>
            options.Authorities.Any(authority => authority.RawData.SequenceEqual(link.Certificate.RawData))
        );
        return isSound && isOurs ? null
            : isOurs && chain.ChainStatus.Any(status => status.Status == X509ChainStatusFlags.NotTimeValid)
                ? $"{certificate.Subject} has expired, or is not valid yet"
            : $"{certificate.Subject} is not signed by {string.Join(" or ", options.Authorities.Select(one => one.Subject))}";
    }

    private static ClusterOptions OnLoopback(ClusterOptions options, IPEndPoint[] addresses)
    {
        X509Certificate2 shared = Array.Find(addresses, address => !IPAddress.IsLoopback(address.Address)) is { } open
            ? throw new ArgumentException(
                $"{open.Address} is not loopback, so it needs mutual TLS: give a certificate (--certificate) and its authority (--ca)."
            )
            : LoopbackCertificate.Load();
        return options with { Certificate = shared, Authorities = [shared] };
    }
}
