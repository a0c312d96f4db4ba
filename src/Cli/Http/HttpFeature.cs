using System.CommandLine;
using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ControlMesh.Actors.Hosting;
using ControlMesh.Cli.Cluster;
using ControlMesh.Cli.Run;
using ControlMesh.Gateway.Api.Hosting;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Http;

/// <summary>What <c>--http</c> does. An edge has its alarms without it too.</summary>
internal sealed class HttpFeature : IRunFeature, IComputeFeature
{
    private const int DemonstrationPort = 8080;

    private readonly Option<string?> _http =
        new("--http") { Description = "Serve HTTP here. Port 0 takes a free one.", HelpName = "HOST:PORT" };
    private readonly Option<string?> _cert =
        new("--http-cert") { Description = "Serve HTTPS, with this PEM certificate and its chain.", HelpName = "FILE" };
    private readonly Option<string?> _key =
        new("--http-key")
        {
            Description = "The certificate's PEM key, if it has a file of its own.",
            HelpName = "FILE",
        };
    private readonly Option<bool> _proxy =
        new("--http-behind-proxy") { Description = "Serve plain HTTP to a proxy that does the HTTPS." };
    private readonly Option<bool> _probes =
        new("--http-probes-only") { Description = "Serve only /healthz and /metrics, with no login, on any address." };

    IEnumerable<Option> IRunFeature.Options => [_http, _cert, _key, _proxy, _probes];

    IEnumerable<Option> IComputeFeature.Options => [_http, _probes];

    public void Configure(Invocation call, MeshDocument mesh, EdgeOptions options, IServiceCollection services)
    {
        var isDemonstration = mesh.Path is null && call.Get(_http) is null;
        var address = isDemonstration
            ? new IPEndPoint(IPAddress.Loopback, DemonstrationPort)
            : Address(call, [_cert, _key, _proxy, _probes]);
        services.AddEdgeApi(Common(call, address) with
        {
            TakesAnyPort = isDemonstration,
            Certificates = Certificates(call.Get(_cert), call.Get(_key)),
            IsBehindProxy = call.Get(_proxy),
            DataFolder = options.DataFolder,
        });
    }

    public void Configure(Invocation call, IServiceCollection services)
    {
        if (Address(call, [_probes]) is not { } address)
        {
            return;
        }

        services.AddHttp(IPAddress.IsLoopback(address.Address) || call.Get(_probes)
            ? Common(call, address)
            : throw new SetupException(
                $"Other machines could reach {address}, and a compute node has no accounts.",
                "Add --http-probes-only to show anyone its health and metrics, or listen on 127.0.0.1.",
                _http.Name));
    }

    private HttpOptions Common(Invocation call, IPEndPoint? address) =>
        new(address) { IsProbesOnly = call.Get(_probes), OnServing = url => call.Words.WriteLine($"Serving {url}") };

    private IPEndPoint? Address(Invocation call, Option[] dependents)
    {
        if (call.Get(_http) is not { } text)
        {
            var stray = Array.Find(dependents, option => call.Arguments.GetResult(option) is { Implicit: false });
            return stray is not null
                ? throw new SetupException($"{stray.Name} is about HTTP, and there is none.", "Add --http HOST:PORT.")
                : null;
        }

        var colon = text.LastIndexOf(':');
        var address = ParseHost(text[..Math.Max(colon, 0)]);
        return address is not null
            && ushort.TryParse(text[(colon + 1)..], NumberStyles.None, CultureInfo.InvariantCulture, out var port)
            ? new IPEndPoint(address, port)
            : throw new SetupException(
                $"{Suggestion.Quote(text)} is not an address with a port.",
                "Write an IP address or localhost, as in 127.0.0.1:8080 or [::1]:8080.", _http.Name);
    }

    private X509Certificate2Collection? Certificates(string? certificate, string? key)
    {
        if (certificate is null)
        {
            return key is null
                ? null
                : throw new SetupException("A key needs its certificate.", $"Add {_cert.Name} FILE.", _key.Name);
        }

        try
        {
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(certificate);

            // By way of PKCS #12, because Windows serves TLS with no key that was only read from PEM.
            using var own = X509Certificate2.CreateFromPemFile(certificate, key);
            chain[0] = X509CertificateLoader.LoadPkcs12(own.Export(X509ContentType.Pkcs12), null);
            return chain;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new SetupException(
                $"The certificate cannot be used: {error.Message}",
                $"Give a PEM certificate, and with {_key.Name} its PEM key without a password.", _cert.Name);
        }
    }

    private static IPAddress? ParseHost(string host)
    {
        if (host.Equals("localhost", StringComparison.OrdinalIgnoreCase))
        {
            return IPAddress.Loopback;
        }

        var isWrittenInFull = host is ['[', .., ']'] || host.Count(c => c == '.') == 3;
        return isWrittenInFull && IPAddress.TryParse(host, out var parsed) ? parsed : null;
    }
}
