using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ControlMesh.Field;

namespace ControlMesh.EndToEnd.Tests.Rigs;

public sealed class MqttDriverTests : DriverTests
{
    [SkippableFact]
    public async Task A_retained_reading_is_stale_and_only_the_status_is_retained_by_the_loop()
    {
        await using var bench = (MqttBench)await NewBench().Started();
        using var publisher = bench.Client("mosquitto_pub", ["-r", "-q", "1", "-t", "old", "-m", """{"permit": 1}"""]);
        Assert.Equal(0, await publisher.Exit());

        await using (var rig = Open(bench.Mesh().Replace("permit: {topic: rig/state", "permit: {topic: old", StringComparison.Ordinal)))
        {
            Assert.Null((await Read(rig, reading => reading.Problem?.Contains("retained", StringComparison.Ordinal) == true)).Permit);
            Assert.True((await Write(rig, 2)).Succeeded);
        }

        using var retained = bench.Client("mosquitto_sub", ["-v", "--retained-only", "-t", "rig/#"]);
        await retained.Exit();
        Assert.Equal("rig/status offline", retained.Output);
    }

    [SkippableFact]
    public async Task A_stalled_broker_is_noticed_and_gets_no_queue_of_commands()
    {
        await using var bench = (MqttBench)await NewBench().Started();
        await using var rig = Open(bench.Mesh().Replace("max-age: 2s", "max-age: 1h", StringComparison.Ordinal));
        await Read(rig, IsGood);

        await bench.Broker.Signal("STOP");
        await Read(rig, reading => reading.Outputs[0].Quality == Quality.Missing);
        Assert.False((await Write(rig, 4)).Succeeded);
        await bench.Broker.Signal("CONT");

        await Read(rig, IsGood);
        Assert.True((await Write(rig, 2)).Succeeded);
        await Peer.Until(() => bench.Received >= 2, () => "a write and its beat");
        Assert.Equal([2], bench.Writes);
    }

    [SkippableTheory]
    [InlineData("5")]
    [InlineData("3.1.1")]
    public async Task Tls_checks_the_broker_and_credentials_come_from_the_environment(string protocol)
    {
        using var folder = new ScratchFolder();
        var port = ControlMeshProcess.FreePort();
        var (certificate, key) = SelfSigned(folder, "broker");
        var (stranger, _) = SelfSigned(folder, "stranger");
        using var passwords = new Peer(
            Peer.Find("mosquitto_passwd", "mosquitto"), ["-b", "-c", folder.PathOf("passwords"), "lab", "open sesame"]);
        Assert.Equal(0, await passwords.Exit());
        var settings = folder.Write("mosquitto.conf", $"""
            user {Environment.UserName}
            password_file {folder.PathOf("passwords")}
            listener {port} 127.0.0.1
            certfile {certificate}
            keyfile {key}
            cafile {certificate}
            require_certificate true
            """);
        using var broker = new Peer(Peer.Find("mosquitto", "mosquitto"), ["-c", settings]);
        await broker.Listening(port);
        Environment.SetEnvironmentVariable("BENCH_USER", "lab");
        Environment.SetEnvironmentVariable("BENCH_PASSWORD", "open sesame");

        async Task<string> Outcome(string authority, string password)
        {
            await using var bench = new MqttBench();
            await using var rig = Open(bench.Mesh().Replace(
                $"\"127.0.0.1:{bench.Port}\"",
                $"127.0.0.1:{port}, protocol: {protocol}, username-env: BENCH_USER, password-env: {password}, "
                    + $"tls: {{ca: {authority}, certificate: {certificate}, key: {key}}}",
                StringComparison.Ordinal));
            string? problem = null;
            await Peer.Until(
                async () => (problem = (await Write(rig, 2)).Problem)?.Contains(" yet", StringComparison.Ordinal) != true, () => problem!);
            return problem ?? "written";
        }

        Assert.Equal("written", await Outcome(certificate, "BENCH_PASSWORD"));
        Assert.Contains("certificate", await Outcome(stranger, "BENCH_PASSWORD"));
        Assert.Contains("refused the connection", await Outcome(certificate, "BENCH_USER"));
        Assert.Contains("'password-env' names is not set", await Outcome(certificate, "BENCH_UNSET"));
    }

    private protected override Bench NewBench() => new MqttBench();

    private static (string Certificate, string Key) SelfSigned(ScratchFolder folder, string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
        return (folder.Write($"{name}.pem", certificate.ExportCertificatePem()), folder.Write($"{name}.key", key.ExportPkcs8PrivateKeyPem()));
    }
}
