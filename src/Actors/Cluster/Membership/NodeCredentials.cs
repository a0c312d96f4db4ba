using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ControlMesh.Plants;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>
/// A node's certificate, and the authorities whose certificates it accepts. The machine's own trusted roots play no
/// part.
/// </summary>
internal sealed class NodeCredentials(X509Certificate2 certificate, X509Certificate2Collection authorities)
{
    /// <summary>The files' names are those of a Kubernetes TLS secret.</summary>
    public const string AuthorityFile = "ca.crt", CertificateFile = "tls.crt", KeyFile = "tls.key";

    private const string Remedy = "Give a node's folder as made by 'controlmesh certificates'.";

    public X509Certificate2 Certificate => certificate;

    /// <exception cref="SetupException">A file is missing or damaged, or the certificate would be refused.</exception>
    public static NodeCredentials Load(string folder)
    {
        string PathOf(string file) => File.Exists(Path.Combine(folder, file))
            ? Path.Combine(folder, file)
            : throw new SetupException($"There is no {file}.", Remedy, folder);

        try
        {
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPemFile(PathOf(AuthorityFile));

            // Windows uses a key for TLS only when it was loaded from PKCS #12.
            using var read = X509Certificate2.CreateFromPemFile(PathOf(CertificateFile), PathOf(KeyFile));
            var credentials = new NodeCredentials(
                X509CertificateLoader.LoadPkcs12(read.Export(X509ContentType.Pkcs12), null), authorities);
            return credentials.FlawIn(read) is { } flaw
                ? throw new SetupException($"{CertificateFile} {flaw}.", Remedy, folder)
                : credentials;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or UnauthorizedAccessException)
        {
            throw new SetupException($"The certificate or its key cannot be read: {error.Message}", Remedy, folder);
        }
    }

    /// <summary>Why a certificate is no member's, or null when it is.</summary>
    public string? FlawIn(X509Certificate2 presented, X509Certificate2Collection? intermediates = null)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(intermediates ?? []);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        if (chain.Build(presented))
        {
            return null;
        }

        var isOnlyOutOfDate = chain.ChainStatus.All(status => status.Status == X509ChainStatusFlags.NotTimeValid);
        return isOnlyOutOfDate ? "has expired, or is not valid yet" : "is not signed by this cluster's authority";
    }
}
