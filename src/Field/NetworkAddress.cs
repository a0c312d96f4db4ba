using System.Globalization;
using System.Net;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Field;

/// <summary>
/// A host and port, spelt so that two ways of writing one address compare equal. Names are not looked up.
/// </summary>
internal readonly record struct NetworkAddress(string Host, int Port)
{
    public static readonly KeyBlock Keys = new();
    private static readonly Key AddressKey = Keys.Add("address", "HOST:PORT of the device or broker.", Shape.Text);

    public bool IsLoopback => Host == "localhost" || (IPAddress.TryParse(Host, out var ip) && IPAddress.IsLoopback(ip));

    /// <summary>The same for every spelling of this machine's own address.</summary>
    public NetworkAddress Canonical => Host == "localhost" ? this with { Host = "127.0.0.1" } : this;

    /// <exception cref="SetupException">The text is not HOST or HOST:PORT.</exception>
    public static NetworkAddress Parse(string text, int defaultPort)
    {
        var remedy = $"Write HOST:PORT, such as 192.168.0.10:{defaultPort}, with an IPv6 address in [brackets].";
        text = text.Trim();
        if (text.AsSpan().ContainsAny('/', '@'))
        {
            // Not quoted, because a URL may hold a password.
            throw new SetupException("The address is a URL.", remedy);
        }

        var colon = text.LastIndexOf(':');
        var hasPort = colon > text.LastIndexOf(']');
        var host = hasPort ? text[..colon] : text;
        var port = hasPort ? ParsePort(text[(colon + 1)..], remedy) : defaultPort;

        // The system would read 192.168.0.010 as octal and 192.168.10 as 192.168.0.10: another device than the one meant.
        if (host.Length > 0 && host.All(c => c == '.' || char.IsAsciiDigit(c)))
        {
            return IPAddress.TryParse(host, out var ip) && ip.ToString() == host
                ? new NetworkAddress(host, port)
                : throw new SetupException(
                    $"{Suggestion.Quote(host)} is not four numbers from 0 to 255 without leading zeros.", remedy);
        }

        return Uri.CheckHostName(host) switch
        {
            UriHostNameType.Dns => new NetworkAddress(host.ToLowerInvariant(), port),
            UriHostNameType.IPv6 when host.StartsWith('[') && IPAddress.TryParse(host, out var ip) =>
                new NetworkAddress(ip.ToString(), port),
            _ => throw new SetupException($"{Suggestion.Quote(host)} is not a host name or an IP address.", remedy),
        };
    }

    /// <summary>A plant block's address.</summary>
    public static NetworkAddress Read(Setting plant, int defaultPort)
    {
        var address = plant.Required(AddressKey, $"192.168.0.10:{defaultPort}");
        return address.Locate(() => Parse(address.Text(), defaultPort));
    }

    public override string ToString() =>
        Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]:{Port}" : $"{Host}:{Port}";

    private static int ParsePort(string digits, string remedy) =>
        int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var port) && port is > 0 and <= 65535
            ? port
            : throw new SetupException($"{Suggestion.Quote(digits)} is not a port from 1 to 65535.", remedy);
}
