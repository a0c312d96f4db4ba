using ControlMesh.Field;
using ControlMesh.MeshFile;

namespace ControlMesh.EndToEnd.Tests.Rigs;

/// <summary>What every driver must do, against a peer that we did not write.</summary>
public abstract class DriverTests
{
    [SkippableFact]
    public async Task Readings_are_scaled_and_a_write_arrives_with_its_heartbeat()
    {
        await using var bench = await NewBench().Started();
        await using var rig = Open(bench.Mesh());

        var reading = await Read(rig, IsGood);
        Assert.Equal((3, 1.5, true), (reading.Outputs[0].Value, reading.Inputs[0].Value, reading.Permit));
        Assert.Equal(0, bench.Received);

        Assert.Equal(new WriteOutcome(true), await Write(rig, 2.0004));
        Assert.Equal(new WriteOutcome(true), await Write(rig, 2.25));
        Assert.False((await Write(rig, double.NaN)).Succeeded);
        await Peer.Until(() => bench.Received == 4, () => "two writes and two beats");
        Assert.Equal(2, bench.Writes[0], 0.0005);
        Assert.Equal([1, 2], bench.Beats);

        bench.Permit = false;
        await Read(rig, reading => reading is { Permit: false, Inputs: [{ Usable: 2.25 }] });
    }

    [SkippableFact]
    public async Task An_outage_gives_bad_readings_and_no_write_from_it_is_delivered_afterwards()
    {
        await using var bench = await NewBench().Started();
        await using var rig = Open(bench.Mesh());
        await Read(rig, IsGood);

        bench.Kill();
        var reading = await Read(rig, reading => !reading.Outputs[0].IsGood);
        Assert.Contains($"127.0.0.1:{bench.Port}", reading.Problem);
        Assert.Null(reading.Permit);
        Assert.False((await rig.WriteAsync(new[] { 4.0 }, TimeSpan.FromMilliseconds(200))).Succeeded);

        await bench.StartAsync();
        await Read(rig, IsGood);
        Assert.True((await Write(rig, 2)).Succeeded);
        await Peer.Until(() => bench.Received >= 2, () => "a write and its beat");
        Assert.Equal([2], bench.Writes);
        Assert.Equal([1], bench.Beats);
    }

    [SkippableFact]
    public async Task A_write_whose_time_has_passed_is_not_sent_and_an_observer_sends_none()
    {
        await using var bench = await NewBench().Started();
        await using var observer = Open(bench.Mesh(), observeOnly: true);
        await using var rig = Open(bench.Mesh());
        await Read(observer, IsGood);
        await Read(rig, IsGood);

        Assert.False((await Write(observer, 3)).Succeeded);
        Assert.False((await rig.WriteAsync(new[] { 4.0 }, TimeSpan.Zero)).Succeeded);
        Assert.True((await Write(rig, 2)).Succeeded);

        await Peer.Until(() => bench.Received >= 2, () => "a write and its beat");
        Assert.Equal([2], bench.Writes);
    }

    private protected static IRig Open(string mesh, bool observeOnly = false)
    {
        using var folder = new ScratchFolder();
        return MeshReader.Load(folder.Write("bench.yaml", mesh)).Loops[0].Design.Rig!.Open(observeOnly);
    }

    private protected static bool IsGood(RigReading reading) => reading.Problem is null;

    private protected static ValueTask<WriteOutcome> Write(IRig rig, double value) => rig.WriteAsync(new[] { value }, Peer.Timeout);

    private protected static async Task<RigReading> Read(IRig rig, Func<RigReading, bool> wanted)
    {
        RigReading? reading = null;
        await Peer.Until(
            async () => wanted(reading = await rig.ReadAsync(0, TimeSpan.FromSeconds(1))), () => $"a reading, and last got {reading}");
        return reading!;
    }

    private protected abstract Bench NewBench();
}

public sealed class ModbusDriverTests : DriverTests
{
    [SkippableFact]
    public async Task A_value_beyond_its_register_is_clamped_and_reported()
    {
        await using var bench = await NewBench().Started();
        await using var rig = Open(bench.Mesh().Replace("gain: 0.001", "gain: 0.00005", StringComparison.Ordinal));

        var outcome = await Write(rig, 5);

        Assert.Contains("valve was clamped", outcome.Problem);
        Assert.Equal([3.27675], outcome.Clamped!);
        await Peer.Until(() => bench.Writes is [65.535], () => "the highest count");
    }

    private protected override Bench NewBench() => new ModbusBench();
}
