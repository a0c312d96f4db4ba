using System.CommandLine;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Plants;

namespace ControlMesh.Cli.Cluster;

/// <summary>The flags that <c>run</c> and <c>compute</c> share.</summary>
internal sealed class ClusterFlags
{
    private const string Address = "HOST:PORT";

    private static readonly TimeSpan ExpiryNotice = TimeSpan.FromDays(30);

    private readonly Option<string?> _cluster =
        new("--cluster") { Description = "Be a cluster node, at this address.", HelpName = Address };
    private readonly Option<string[]> _join =
        new("--join") { Description = "Another node's --cluster address. May be repeated.", HelpName = Address };
    private readonly Option<string?> _tls =
        new("--cluster-tls") { Description = "This node's folder from 'controlmesh certificates'.", HelpName = "DIR" };
    private readonly Option<bool> _withoutTls =
        new("--cluster-without-tls") { Description = "Trust everyone who can reach the cluster's network." };

    public IEnumerable<Option> Options => [_cluster, _join, _tls, _withoutTls];

    /// <returns>Null when no cluster is asked for.</returns>
    public ClusterOptions? Read(Invocation call)
    {
        List<NodeAddress> seeds = [.. (call.Get(_join) ?? []).Select(seed => NodeAddress.Parse(seed, _join.Name))];
        var folder = call.Get(_tls);
        var withoutTls = call.Get(_withoutTls);
        if (call.Get(_cluster) is not { } text)
        {
            return seeds.Count == 0 && folder is null && !withoutTls
                ? null
                : throw new SetupException(
                    "This node has no address in the cluster.",
                    "Add one, as in --cluster 127.0.0.1:4054.",
                    _cluster.Name);
        }

        var address = NodeAddress.Parse(text, _cluster.Name);
        if (address.IsLoopback && seeds.Find(seed => !seed.IsLoopback) is { } far)
        {
            throw new SetupException(
                $"{far} could not call back to {address}.",
                "Give --cluster an address that the other nodes can reach.",
                _join.Name);
        }

        if (folder is not null && withoutTls)
        {
            throw new SetupException($"It contradicts {_tls.Name}.", "Give one of the two.", _withoutTls.Name);
        }

        if (folder is null && !withoutTls && !address.IsLoopback)
        {
            throw new SetupException(
                $"{address} is not a loopback address, and without TLS anyone who can reach it could propose moves "
                    + "for your rigs.",
                $"Make certificates with 'controlmesh certificates' and add {_tls.Name} DIR, "
                    + $"or accept the risk with {_withoutTls.Name}.",
                _cluster.Name);
        }

        var credentials = folder is null ? null : NodeCredentials.Load(folder);
        if (credentials?.Certificate.NotAfter is { } expiry && expiry - DateTime.Now < ExpiryNotice)
        {
            call.Warn(
                $"The certificate in {folder} expires on {expiry:yyyy-MM-dd}. "
                    + "Make a new one with 'controlmesh certificates'.");
        }

        return new ClusterOptions(address, seeds, credentials);
    }
}
