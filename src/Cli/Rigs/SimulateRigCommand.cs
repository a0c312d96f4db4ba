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

    private readonly Option<string> _modbus = new(Flag) { Description = "Where to listen.", HelpName = "HOST:PORT", Required = true };
    private readonly Option<TimeSpan?> _for = CommonOptions.Duration("--for", "Stop after this long. Without it, serve until Ctrl-C.");
    private readonly Option<TimeSpan?> _watchdog =
        CommonOptions.Duration("--watchdog", "How long a heartbeat may stand still. By default 10 periods, and at least 2s.");

    public Command Define() =>
        new("simulate-rig", "Serve a mesh's plants as a Modbus TCP device.") { CommonOptions.Mesh, _modbus, _for, _watchdog };

    public async Task<int> RunAsync(Invocation call)
    {
        var (address, endPoint) = await ResolveAsync(call.Get(_modbus)!);
        var loops = ServedLoop.Place(call.LoadMesh().Loops);
        var units = loops.GroupBy(loop => loop.Unit)
            .ToDictionary(unit => unit.Key, unit => new DeviceMemory([.. unit.SelectMany(loop => loop.AllPoints)]));
        var words = TextWriter.Synchronized(call.Words);
        List<SimulatedDevice> devices =
            [.. loops.Select(loop => new SimulatedDevice(loop, units[loop.Unit], call.Get(_watchdog), words.WriteLine))];

        using var stop = CancellationTokenSource.CreateLinkedTokenSource(call.Stop);
        List<Task> running = [.. devices.Select(device => device.RunAsync(stop.Token))];
        try
        {
            await using var server = Listen(address, endPoint, units);
            Describe(loops, address, words);

            // A model that fails ends the command: frozen registers would pass for a steady plant.
            await new Deadline(call.Get(_for) ?? TimeSpan.MaxValue).MetBy(Task.WhenAny(running));
        }
        finally
        {
            await stop.CancelAsync();
            await Task.WhenAll(running);
            await Task.WhenAll(devices.Select(device => device.DisposeAsync().AsTask()));
        }

        return ExitCode.Done;
    }

    private static async Task<(NetworkAddress Address, IPEndPoint EndPoint)> ResolveAsync(string text)
    {
        try
        {
            var address = NetworkAddress.Parse(text, ModbusRigDefinition.DefaultPort).Canonical;
            var ip = IPAddress.TryParse(address.Host, out var literal) ? literal : (await Dns.GetHostAddressesAsync(address.Host))[0];
            return (address, new IPEndPoint(ip, address.Port));
        }
        catch (SetupException error)
        {
            throw new SetupException(error.Cause, error.Remedy, Flag);
        }
        catch (SocketException)
        {
            throw new SetupException("The host is not known.", "Give an address of this machine, such as 127.0.0.1:5020.", Flag);
        }
    }

    private static ModbusServer Listen(NetworkAddress address, IPEndPoint endPoint, Dictionary<byte, DeviceMemory> units)
    {
        // A device that is reached directly also answers to 0 and 255.
        byte[] Answer(ModbusFrame request) =>
            units.TryGetValue(request.Unit, out var memory) ? memory.Answer(request.Pdu)
            : units.Count == 1 && request.Unit is 0 or 255 ? units.Values.First().Answer(request.Pdu)
            : DeviceMemory.Refuse(request.Pdu[0], ModbusRefusal.GatewayTargetFailedToRespond);

        try
        {
            return new ModbusServer(endPoint, request => Task.FromResult((request with { Pdu = Answer(request) }).ToBytes()));
        }
        catch (SocketException error)
        {
            throw new IOException($"Cannot listen on {address}: {error.Message}. Give {Flag} a free port above 1023 on this machine.", error);
        }
    }

    private static void Describe(List<ServedLoop> loops, NetworkAddress address, TextWriter words)
    {
        foreach (var loop in loops)
        {
            var places = string.Join(", ", loop.AllPoints.Select(point => $"{point.Name} at {point.Location}"));
            words.WriteLine(loop.IsDefault
                ? $"{loop.Loop.Name} has no Modbus points, so it is served at these:\n{string.Join('\n', loop.PlantBlock(address))}"
                : $"{loop.Loop.Name} is unit {loop.Unit}: {places}.");
        }

        words.WriteLine($"Serving Modbus TCP on {address}. Ctrl-C stops.");
    }
}
