using System.Net;
using System.Net.Sockets;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Plants;

namespace ControlMesh.Mesh.Tests.Actors.Cluster;

public sealed class ClusterFlagsTests
{
    [Theory]
    [InlineData("LocalHost:4053", "127.0.0.1:4053")]
    [InlineData("[0:0:0:0:0:0:0:1]:4053", "[::1]:4053")]
    [InlineData("Edge.Plant:04053", "edge.plant:4053")]
    [InlineData("4053", null)]
    [InlineData("edge:0", null)]
    [InlineData("edge:65536", null)]
    [InlineData("a\"b:1", null)]
    public void An_address_has_one_spelling(string given, string? spelt) => Assert.Equal(spelt, NodeAddress.TryParse(given)?.ToString());

    /// <summary>Each of these is refused before a socket is opened or a name is looked up.</summary>
    [Theory]
    [InlineData("compute", "--join 127.0.0.1:4053")]
    [InlineData("compute --cluster 127.0.0.1:4054", "a node to join")]
    [InlineData("compute --join 127.0.0.1:4053", "no address in the cluster")]
    [InlineData("compute --cluster 127.0.0.1 --join 127.0.0.1:4053", "is not HOST:PORT")]
    [InlineData("compute --cluster 0.0.0.0:4054", "names no one machine")]
    [InlineData("compute --cluster edge.invalid:4054", "--cluster-without-tls")]
    [InlineData("compute --cluster 127.0.0.1:4054 --cluster-tls nowhere", "nowhere: There is no ca.crt")]
    [InlineData("compute --cluster 127.0.0.1:4054 --cluster-tls nowhere --cluster-without-tls", "contradicts")]
    [InlineData("certificates nowhere ../up", "cannot name a node")]
    [InlineData("certificates nowhere edge --days 0", "--days")]
    public async Task Bad_flags_are_refused_with_a_remedy(string line, string words)
    {
        var result = await Meshes.Command(line.Split(' '));

        Assert.Equal(2, result.Status);
        Assert.Contains(words, result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_port_that_is_in_use_is_named()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();

        var result = await Meshes.Command("compute", "--cluster", $"{taken.LocalEndpoint}", "--join", $"{taken.LocalEndpoint}");

        Assert.Equal(3, result.Status);
        Assert.Contains($"Cannot listen on {taken.LocalEndpoint}", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Certificates_made_later_share_the_authority_and_no_key_is_overwritten()
    {
        using var folder = new ScratchFolder();
        Assert.Equal(0, (await Meshes.Command("certificates", folder.Root, "edge")).Status);
        var key = File.ReadAllText(folder.PathOf("edge/tls.key"));

        Assert.Equal(0, (await Meshes.Command("certificates", folder.Root, "compute-1")).Status);
        Assert.Equal(2, (await Meshes.Command("certificates", folder.Root, "edge")).Status);

        Assert.Null(NodeCredentials.Load(folder.PathOf("edge")).FlawIn(NodeCredentials.Load(folder.PathOf("compute-1")).Certificate));
        Assert.Equal(key, File.ReadAllText(folder.PathOf("edge/tls.key")));
        Assert.True(OperatingSystem.IsWindows()
            || File.GetUnixFileMode(folder.PathOf("ca.key")) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }

    [Fact]
    public void A_certificate_that_has_expired_or_is_of_another_authority_is_refused()
    {
        using var folder = new ScratchFolder();
        using CertificateAuthority own = CertificateAuthority.In(folder.PathOf("own")),
            other = CertificateAuthority.In(folder.PathOf("other"));
        own.Issue("good", folder.PathOf("good"), DateTimeOffset.UtcNow.AddDays(1));
        own.Issue("old", folder.PathOf("old"), DateTimeOffset.UtcNow.AddHours(-1));
        other.Issue("good", folder.PathOf("stranger"), DateTimeOffset.UtcNow.AddDays(1));

        Assert.Contains("expired", Assert.Throws<SetupException>(() => NodeCredentials.Load(folder.PathOf("old")))
            .Message, StringComparison.Ordinal);
        Assert.NotNull(NodeCredentials.Load(folder.PathOf("good")).FlawIn(NodeCredentials.Load(folder.PathOf("stranger")).Certificate));
    }
}
