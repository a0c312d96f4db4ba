using System.CommandLine;
using System.Net;
using System.Net.Sockets;
using ControlMesh.Field;
using ControlMesh.Field.Modbus;
using ControlMesh.Plants;
using ControlMesh.Workbench.Rigs;

namespace ControlMesh.Cli.Rigs;

internal sealed class SimulateRigCommand : ICliCommand
{
    private const string Flag = "--modbus";

    private readonly Option<string> _modbus =
        new(Flag) { Description = "Where to listen.", HelpName = "HOST:PORT", Required = true };
    private readonly Option<TimeSpan?> _for =
        CommonOptions.Duration("--for", "Stop after this long. Without it, serve until Ctrl-C.");
    private readonly Option<TimeSpan?> _watchdog =
        CommonOptions.Duration(
            "--watchdog", "How long a heartbeat may stand still. By default 10 periods, and at least 2s.");

    public Command Define() =>
        new("simulate-rig", "Serve a mesh's plants as a Modbus TCP device.")
        {
            CommonOptions.Mesh,
            _modbus,
            _for,
            _watchdog,
        };

    public async Task<int> RunAsync(Invocation call)
    {
        var (address, endPoint) = await ResolveAsync(call.Get(_modbus)!);
        var server = new RigServer(call.LoadMesh()) { Duration = call.Get(_for), Watchdog = call.Get(_watchdog) };
        var words = TextWriter.Synchronized(call.Words);
        void Announce()
        {
            foreach (var loop in server.Loops)
            {
                words.WriteLine(loop.Describe(address));
            }

            words.WriteLine($"Serving Modbus TCP on {address}. Ctrl-C stops.");
        }

        try
        {
            await server.RunAsync(endPoint, Announce, words.WriteLine, call.Stop);
        }
        catch (SocketException error)
        {
            throw new IOException(
                $"Cannot listen on {address}: {error.Message}. Give {Flag} a free port above 1023 on this machine.",
                error);
        }

        return ExitCode.Done;
    }

    private static async Task<(NetworkAddress Address, IPEndPoint EndPoint)> ResolveAsync(string text)
    {
        try
        {
            var address = NetworkAddress.Parse(text, ModbusRigDefinition.DefaultPort).Canonical;
            var ip = IPAddress.TryParse(address.Host, out var literal)
                ? literal
                : (await Dns.GetHostAddressesAsync(address.Host))[0];
            return (address, new IPEndPoint(ip, address.Port));
        }
        catch (SetupException error)
        {
            throw new SetupException(error.Cause, error.Remedy, Flag);
        }
        catch (SocketException)
        {
            throw new SetupException(
                "The host is not known.", "Give an address of this machine, such as 127.0.0.1:5020.", Flag);
        }
    }
}
