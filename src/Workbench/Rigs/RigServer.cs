using System.Net;
using System.Net.Sockets;
using ControlMesh.Field;
using ControlMesh.Field.Modbus;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Workbench.Rigs;

/// <summary>Serves the plants of a mesh as one Modbus TCP device.</summary>
internal sealed class RigServer
{
    private readonly Dictionary<byte, DeviceMemory> _units;

    /// <exception cref="SetupException">The loops' points do not fit into one device.</exception>
    public RigServer(MeshDocument mesh)
    {
        Loops = ServedLoop.Place(mesh.Loops);
        _units = Loops.GroupBy(loop => loop.Unit)
            .ToDictionary(unit => unit.Key, unit => new DeviceMemory([.. unit.SelectMany(loop => loop.AllPoints)]));
    }

    public IReadOnlyList<ServedLoop> Loops { get; }

    /// <summary>How long to serve, or null until stopped.</summary>
    public TimeSpan? Duration { get; init; }

    /// <summary>How long a heartbeat may stand still, or null for each loop's default.</summary>
    public TimeSpan? Watchdog { get; init; }

    /// <param name="endPoint">Where to listen.</param>
    /// <param name="listening">Called once requests are answered.</param>
    /// <param name="report">Told, from any thread, when a watchdog sheds or lets go.</param>
    /// <param name="stop">Ends it.</param>
    /// <exception cref="SocketException">It cannot listen there.</exception>
    public async Task RunAsync(IPEndPoint endPoint, Action listening, Action<string> report, CancellationToken stop)
    {
        var devices = Loops.Select(loop => new SimulatedDevice(loop, _units[loop.Unit], Watchdog, report)).ToList();
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var running = devices.ConvertAll(device => device.RunAsync(ended.Token));
        try
        {
            await using var server = new ModbusServer(
                endPoint, request => Task.FromResult((request with { Pdu = Answer(request) }).ToBytes()));
            listening();

            // A model that fails ends the serving: frozen registers would pass for a steady plant.
            await new Deadline(Duration ?? TimeSpan.MaxValue).MetBy(Task.WhenAny(running));
        }
        finally
        {
            await ended.CancelAsync();
            await Task.WhenAll(running);
            await Task.WhenAll(devices.Select(device => device.DisposeAsync().AsTask()));
        }
    }

    private byte[] Answer(ModbusFrame request)
    {
        if (_units.TryGetValue(request.Unit, out var memory))
        {
            return memory.Answer(request.Pdu);
        }

        // A device that is reached directly also answers to 0 and 255.
        if (_units.Count == 1 && request.Unit is 0 or 255)
        {
            return _units.Values.First().Answer(request.Pdu);
        }

        return DeviceMemory.Refuse(request.Pdu[0], ModbusRefusal.GatewayTargetFailedToRespond);
    }
}
