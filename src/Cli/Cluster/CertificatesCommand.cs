using System.CommandLine;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Plants;

namespace ControlMesh.Cli.Cluster;

internal sealed class CertificatesCommand : ICliCommand
{
    private const int LongestName = 64, MaxDays = 10_000;

    private readonly Argument<string> _folder =
        new("DIR") { Description = "The authority's folder. It is made if there is none." };
    private readonly Argument<string[]> _nodes =
        new("NODE") { Description = "A name for each node, such as edge.", Arity = ArgumentArity.OneOrMore };
    private readonly Option<int> _days =
        new("--days") { Description = "How long the certificates last.", DefaultValueFactory = _ => 1825 };

    public Command Define() =>
        new("certificates", "Make certificates for the nodes of a cluster.") { _folder, _nodes, _days };

    public Task<int> RunAsync(Invocation call)
    {
        var folder = call.Get(_folder)!;
        var days = call.Get(_days);
        var nodes = call.Get(_nodes)!.Distinct(StringComparer.OrdinalIgnoreCase).ToList();
        if (days is < 1 or > MaxDays)
        {
            throw new SetupException($"{days} days is not possible.", $"Give from 1 to {MaxDays}.", _days.Name);
        }

        if (folder.Length == 0 || File.Exists(folder))
        {
            throw new SetupException(
                $"'{folder}' is not a folder.", "Give a new folder, or the one that holds the authority.");
        }

        nodes.ForEach(node => Check(node, folder));
        using var authority = CertificateAuthority.In(folder);
        foreach (var node in nodes)
        {
            var until = authority.Issue(node, Path.Combine(folder, node), DateTimeOffset.UtcNow.AddDays(days));
            call.Output.WriteLine($"{Path.Combine(folder, node)}: valid until {until:yyyy-MM-dd}");
        }

        call.Output.WriteLine("Copy each folder to its node, and name it with --cluster-tls.");
        call.Output.WriteLine($"Keep {Path.Combine(folder, CertificateAuthority.KeyFile)} away from the nodes.");
        return Task.FromResult(ExitCode.Done);
    }

    private static void Check(string node, string folder)
    {
        if (node.Length is 0 or > LongestName || !char.IsAsciiLetterOrDigit(node[0])
            || !node.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.')
            || node is CertificateAuthority.KeyFile or NodeCredentials.AuthorityFile)
        {
            throw new SetupException(
                $"'{node}' cannot name a node.",
                $"Use up to {LongestName} letters, digits, dots and dashes, as in compute-1.");
        }

        if (Path.Exists(Path.Combine(folder, node)))
        {
            throw new SetupException(
                "It exists already, and is never overwritten.",
                "Move it away, or choose another name.",
                Path.Combine(folder, node));
        }
    }
}
