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
    private readonly ReadYielding _yielding = new(rig.Timeout);
    private readonly int _sensors = rig.Points.Outputs.Count(point => point is not null);
    private long _lastServed;
    private ModbusReply _lastFailure = ModbusReply.Failed(ModbusConnection.Late);
    private int _disposed;

    public async Task<RawReading[]> ReadAsync(Deadline deadline)
    {
        var replies = _yielding.TakeSkip() ? [.. _reads.Select(_ => _lastFailure)] : await ReadAllAsync(deadline);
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

    private async Task<ModbusReply[]> ReadAllAsync(Deadline deadline)
    {
        var replies = await ExchangeAsync([.. _reads.Select(ReadRequest)], deadline);
        var unanswered = Array.FindIndex(replies, reply => reply.AskedAt == 0);
        if (unanswered < 0)
        {
            _lastServed = Stopwatch.GetTimestamp();
            _yielding.NoteRead(hasFailed: false, heardSensor: true);
            return replies;
        }

        // The outputs come first among the points that are read.
        var answered = _reads.Where((_, block) => replies[block].Cells is not null).SelectMany(block => block.Members);
        _lastFailure = replies[unanswered];
        _yielding.NoteRead(hasFailed: true, heardSensor: answered.Any(member => member.Index < _sensors));
        return replies;
    }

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
        _yielding.NoteWrite(replies[0].WasShutOut, succeeded: Array.TrueForAll(replies, reply => reply.Problem is null));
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
