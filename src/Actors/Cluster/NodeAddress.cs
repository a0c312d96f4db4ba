using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using ControlMesh.Plants;

namespace ControlMesh.Actors.Cluster;

/// <summary>
/// Where a node listens, which is also its name. Akka compares addresses as text, so each has one spelling.
/// </summary>
/// <param name="Host">An IP address, in brackets for IPv6, or a name in lower case.</param>
/// <param name="Port">The TCP port.</param>
internal sealed record NodeAddress(string Host, int Port)
{
    public bool IsLoopback => IPAddress.TryParse(Host, out var address) && IPAddress.IsLoopback(address);

    public static NodeAddress Of(Address address) => new(address.Host ?? "", address.Port ?? 0);

    /// <exception cref="SetupException">
    /// The text is not HOST:PORT, or is no address that another node could use.
    /// </exception>
    public static NodeAddress Parse(string text, string place) => TryParse(text) switch
    {
        null => throw new SetupException(
            $"'{text}' is not HOST:PORT with a port from 1 to 65535.", "Give one such as 127.0.0.1:4053.", place),
        { Host: "0.0.0.0" or "[::]" } => throw new SetupException(
            $"'{text}' names no one machine.", "Give the address or name by which the other nodes reach the node.", place),
        var address => address,
    };

    public static NodeAddress? TryParse(string text)
    {
        var colon = text.LastIndexOf(':');
        if (colon < 1 || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, null, out var port) || port == 0)
        {
            return null;
        }

        var host = text[..colon].ToLowerInvariant();
        if (host == "localhost")
        {
            return new NodeAddress("127.0.0.1", port);
        }

        if (IPAddress.TryParse(host, out var ip))
        {
            return new NodeAddress(ip.AddressFamily == AddressFamily.InterNetwork ? $"{ip}" : $"[{ip}]", port);
        }

        return Uri.CheckHostName(host) == UriHostNameType.Dns ? new NodeAddress(host, port) : null;
    }

    /// <summary>One of this node's top-level actors, as seen from a node with the same transport.</summary>
    public ActorPath PathOf(string actor, Address self) =>
        new RootActorPath(self.WithHost(Host).WithPort(Port)) / "user" / actor;

    public override string ToString() => FormattableString.Invariant($"{Host}:{Port}");
}
