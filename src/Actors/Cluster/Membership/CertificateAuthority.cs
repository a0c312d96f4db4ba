using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ControlMesh.Plants;

namespace ControlMesh.Actors.Cluster.Membership;

/// <summary>A cluster's own certificate authority, kept in a folder.</summary>
internal sealed class CertificateAuthority(X509Certificate2 own) : IDisposable
{
    public const string KeyFile = "ca.key";

    private const int AuthorityYears = 30;
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1", ClientAuthentication = "1.3.6.1.5.5.7.3.2";

    /// <summary>Certificates are dated back by this much, for machines whose clocks disagree.</summary>
    private static readonly TimeSpan ClockError = TimeSpan.FromDays(1);

    /// <summary>Opens the folder's authority, or makes one if it has none.</summary>
    public static CertificateAuthority In(string folder)
    {
        var certificate = Path.Combine(folder, NodeCredentials.AuthorityFile);
        var key = Path.Combine(folder, KeyFile);
        if (!File.Exists(certificate) && !File.Exists(key))
        {
            Create(certificate, key);
        }

        try
        {
            return new CertificateAuthority(X509Certificate2.CreateFromPemFile(certificate, key));
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or FileNotFoundException)
        {
            throw new SetupException(
                $"The authority cannot be read: {error.Message}",
                $"Give the folder with both {NodeCredentials.AuthorityFile} and {KeyFile}, or a new one.",
                folder);
        }
    }

    /// <summary>Writes a new node's folder, which <see cref="NodeCredentials.Load"/> reads.</summary>
    /// <returns>When the certificate expires: at <paramref name="until"/>, or with the authority.</returns>
    public DateTimeOffset Issue(string node, string folder, DateTimeOffset until)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = Request(node, key, isAuthority: false);
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new Oid(ServerAuthentication), new Oid(ClientAuthentication)], false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(own, true, false));
        until = until < own.NotAfter ? until : own.NotAfter;
        using var issued = request.Create(own, own.NotBefore, until, RandomNumberGenerator.GetBytes(16));
        WriteKey(Path.Combine(folder, NodeCredentials.KeyFile), key);
        File.WriteAllText(Path.Combine(folder, NodeCredentials.CertificateFile), issued.ExportCertificatePem() + "\n");
        File.WriteAllText(Path.Combine(folder, NodeCredentials.AuthorityFile), own.ExportCertificatePem() + "\n");
        return until;
    }

    public void Dispose() => own.Dispose();

    private static void Create(string certificateFile, string keyFile)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var now = DateTimeOffset.UtcNow;
        var subject = $"ControlMesh cluster {RandomNumberGenerator.GetHexString(8)}";
        using var certificate = Request(subject, key, isAuthority: true)
            .CreateSelfSigned(now - ClockError, now.AddYears(AuthorityYears));
        WriteKey(keyFile, key);
        File.WriteAllText(certificateFile, certificate.ExportCertificatePem() + "\n");
    }

    private static CertificateRequest Request(string name, ECDsa key, bool isAuthority)
    {
        var subject = new X500DistinguishedNameBuilder();
        subject.AddCommonName(name);
        var request = new CertificateRequest(subject.Build(), key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(new X509BasicConstraintsExtension(isAuthority, isAuthority, 0, true));
        request.CertificateExtensions.Add(
            new X509KeyUsageExtension(isAuthority ? X509KeyUsageFlags.KeyCertSign : X509KeyUsageFlags.DigitalSignature, true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, false));
        return request;
    }

    /// <summary>Only its owner can read a key, and none is ever overwritten.</summary>
    private static void WriteKey(string path, ECDsa key)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        using var writer = new StreamWriter(path, options);
        writer.Write(key.ExportPkcs8PrivateKeyPem() + "\n");
    }
}
