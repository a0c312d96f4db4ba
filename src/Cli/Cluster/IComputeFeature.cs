using System.CommandLine;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Cli.Cluster;

/// <summary>Something that <c>compute</c> can do beside solving, with the flags that ask for it.</summary>
internal interface IComputeFeature
{
    IEnumerable<Option> Options { get; }

    /// <summary>
    /// Checks its flags and registers its services. Hosted services start before the node joins, and stop after it has
    /// left.
    /// </summary>
    void Configure(Invocation call, IServiceCollection services);
}
