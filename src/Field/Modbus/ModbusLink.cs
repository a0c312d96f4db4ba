using System.Diagnostics;

namespace ControlMesh.Field.Modbus;

/// <summary>One loop's points on a shared Modbus connection.</summary>
internal sealed class ModbusLink(ModbusRigDefinition rig) : IPointLink
{
    private readonly List<PointBlock> _reads = PointBlock.Group(rig.Points.Read, table => table.MaxRead);
    private readonly List<PointBlock> _writes =
        PointBlock.Group(rig.Points.Inputs, table => rig.Writes == WriteFunction.One ? 1 : table.MaxWritten);
    private readonly List<PointBlock> _beat =
        PointBlock.Group(rig.Points.Heartbeat is { } beat ? [beat] : [], table => table.MaxWritten);
    private readonly ModbusConnection _connection = ModbusConnection.Acquire(rig.Address);
    private long _lastServed;
    private bool _lastReadFailed;
    private bool _yieldsToWrite;
    private int _disposed;

    public async Task<RawReading[]> ReadAsync(Deadline deadline)
    {
        var replies = _yieldsToWrite
            ? [.. _reads.Select(_ => ModbusReply.Failed(ModbusConnection.Late))]
            : await ExchangeAsync([.. _reads.Select(ReadRequest)], deadline);
        _yieldsToWrite = false;
        _lastReadFailed = Array.Exists(replies, reply => reply.AskedAt == 0);
        _lastServed = _lastReadFailed ? _lastServed : Stopwatch.GetTimestamp();

        var readings = new RawReading[rig.Points.Read.Count];
        foreach (var (block, reply) in _reads.Zip(replies))
        {
            foreach (var (index, point) in block.Members)
            {
                readings[index] = ReadingOf(point, block, reply);
            }
        }

        return readings;
    }

    public Task<string?> WriteAsync(double[] raw, Deadline deadline) => WriteAsync(_writes, raw, deadline);

    public Task<string?> BeatAsync(double raw, Deadline deadline) => WriteAsync(_beat, [raw], deadline);

    public ValueTask DisposeAsync() =>
        Interlocked.Exchange(ref _disposed, 1) == 0 ? new(_connection.ReleaseAsync()) : default;

    private static ModbusRequest ReadRequest(PointBlock block) =>
        ModbusRequest.Read(block.Table, block.Address, block.Count);

    private RawReading ReadingOf(ModbusPoint point, PointBlock block, ModbusReply reply)
    {
        if (reply.Cells is null)
        {
            return RawReading.Missing(DescribeProblem(reply));
        }

        var words = reply.Cells.AsMemory(point.Address - block.Address, point.Count);
        var age = Stopwatch.GetElapsedTime(reply.AskedAt);
        return RawReading.Of(point, point.Decode(words.Span), age) with { Words = words };
    }

    private async Task<string?> WriteAsync(List<PointBlock> blocks, double[] raw, Deadline deadline)
    {
        var replies = await ExchangeAsync([.. blocks.Select(block => WriteRequest(block, raw))], deadline);

        // Reads that come too late to be used could keep a slow device busy for ever, and shut out the write that makes
        // it safe.
        _yieldsToWrite = _lastReadFailed && replies[0].HadNoTurn;
        return replies.Where(reply => reply.Problem is not null).Select(DescribeProblem).FirstOrDefault();
    }

    private ModbusRequest WriteRequest(PointBlock block, double[] raw)
    {
        var cells = new ushort[block.Count];
        foreach (var (index, point) in block.Members)
        {
            point.Encode(raw[index], cells.AsSpan(point.Address - block.Address));
        }

        return cells.Length == 1 && rig.Writes != WriteFunction.Many
            ? ModbusRequest.WriteOne(block.Table, block.Address, cells[0])
            : ModbusRequest.WriteMany(block.Table, block.Address, cells);
    }

    private Task<ModbusReply[]> ExchangeAsync(ModbusRequest[] requests, Deadline deadline) =>
        _connection.ExchangeAsync(rig.Unit, requests, deadline, rig.Timeout, _lastServed);

    private string DescribeProblem(ModbusReply reply) => $"{rig.Description} {reply.Problem}";
}
