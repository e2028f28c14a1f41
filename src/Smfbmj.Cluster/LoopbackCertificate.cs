using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Smfbmj.Cluster;

/// <summary>The certificate that one user's processes share on loopback. Only that user can read its file, and so join.</summary>
internal static class LoopbackCertificate
{
    private const UnixFileMode ForOwner = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode ForOthers =
        UnixFileMode.GroupRead | UnixFileMode.GroupWrite | UnixFileMode.OtherRead | UnixFileMode.OtherWrite;

    /// <summary>Nobody would think to renew it.</summary>
    private const int Years = 100;

    /// <summary>Makes it if there is none, since a worker may start before its coordinator.</summary>
    /// <exception cref="IOException">It cannot be kept, or others can read it.</exception>
    public static X509Certificate2 Load()
    {
        string data = Environment.GetFolderPath(
            Environment.SpecialFolder.LocalApplicationData,
            Environment.SpecialFolderOption.DoNotVerify
        );
        string path = Path.Combine(data, "smfbmj", "loopback", "certificate.pem");
        try
        {
            if (!File.Exists(Path.IsPathRooted(path) ? path : throw new IOException("This user has no home folder.")))
            {
                Create(path);
            }

            return OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & ForOthers) == 0
                ? X509Certificate2.CreateFromPemFile(path)
                : throw new IOException("Other users can open it.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or CryptographicException)
        {
            throw new IOException(
                $"The certificate for loopback, {path}, cannot be used: {error.Message} Remove it to have a new one made, or give your own (--certificate and --ca).",
                error
            );
        }
    }

    private static void Create(string path)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using X509Certificate2 certificate = new CertificateRequest(
            $"CN=smfbmj loopback {RandomNumberGenerator.GetHexString(8, lowercase: true)}",
            key,
            HashAlgorithmName.SHA256
        ).CreateSelfSigned(DateTimeOffset.UtcNow.AddYears(-1), DateTimeOffset.UtcNow.AddYears(Years));
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = ForOwner;
        }

        // Of processes that start together, the first to rename its folder wins, and the others read its file.
        string folder = Path.GetDirectoryName(path)!,
            draft = Directory.CreateDirectory($"{folder}.{Path.GetRandomFileName()}").FullName;
        try
        {
            using (var file = new StreamWriter(Path.Combine(draft, Path.GetFileName(path)), options))
            {
                file.Write($"{certificate.ExportCertificatePem()}\n{key.ExportPkcs8PrivateKeyPem()}\n");
            }

            if (Directory.Exists(folder))
            {
                Directory.Delete(folder);
            }

            Directory.Move(draft, folder);
        }
        catch (IOException) when (File.Exists(path))
        {
            Directory.Delete(draft, recursive: true);
        }
    }
}
