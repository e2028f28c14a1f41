using System.Net;
using System.Security.Cryptography.X509Certificates;
using Akka.Remote.Transport.DotNetty;

namespace Smfbmj.Cluster;

/// <summary>Admits the holders of certificates from the cluster's own authority. The machine's other authorities count for nothing.</summary>
internal static class MutualTls
{
    /// <summary>Null for plain TCP, which only loopback may use.</summary>
    /// <param name="options">With both certificates or neither.</param>
    /// <param name="refused">Hears why a peer's certificate is not accepted.</param>
    /// <param name="addresses">Those that this process binds or calls.</param>
    public static DotNettySslSetup? Setup(ClusterOptions options, Action<string> refused, params IPEndPoint[] addresses)
    {
        if (options is not { Certificate: { } own, Authority: { } authority })
        {
            return options is not { Certificate: null, Authority: null }
                    ? throw new ArgumentException(
                        "Mutual TLS needs both a certificate (--certificate) and its authority (--ca)."
                    )
                : Array.Find(addresses, address => !IPAddress.IsLoopback(address.Address)) is { } open
                    ? throw new ArgumentException(
                        $"{open.Address} is not loopback, so it needs mutual TLS: give a certificate (--certificate) and its authority (--ca)."
                    )
                : null;
        }

        if ((own.HasPrivateKey ? Fault(own, authority) : "it has no private key") is { } fault)
        {
            throw new ArgumentException($"This process's own certificate cannot be used: {fault}.");
        }

        bool Accepts(X509Certificate2? peer)
        {
            string? reason = peer is null ? "there is none" : Fault(peer, authority);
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

    private static string? Fault(X509Certificate2 certificate, X509Certificate2 authority)
    {
        using var chain = new X509Chain();
        X509ChainPolicy policy = chain.ChainPolicy;
        (policy.TrustMode, policy.RevocationMode, policy.DisableCertificateDownloads) = (
            X509ChainTrustMode.CustomRootTrust,
            X509RevocationMode.NoCheck,
            true
        );
        policy.CustomTrustStore.Add(authority);
        return chain.Build(certificate) ? null
            : chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid)
                ? $"{certificate.Subject} has expired, or is not valid yet"
            : $"{certificate.Subject} is not signed by {authority.Subject}";
    }
}
