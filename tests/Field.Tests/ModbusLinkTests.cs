using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using ControlMesh.Field.Modbus;
using static ControlMesh.Field.Tests.TestRigs;

namespace ControlMesh.Field.Tests;

/// <summary>Devices that misbehave on cue. Each delay lasts until the test ends it, so nothing depends on the machine's speed.</summary>
public sealed class ModbusLinkTests : IAsyncLifetime
{
    private static readonly TimeSpan Brief = TimeSpan.FromMilliseconds(30);
    private static readonly ModbusPoint Level = new(ModbusTable.InputRegisters, 0, RegisterFormat.UInt16);
    private static readonly ModbusPoint Valve = new(ModbusTable.HoldingRegisters, 0, RegisterFormat.UInt16);
    private static readonly ModbusPoint Beat = Valve with { Address = 9 };

    private readonly DeviceMemory _memory = new([Level, Beat]);
    private readonly ConcurrentQueue<ModbusFrame> _requests = new();
    private readonly TaskCompletionSource _release = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile Func<ModbusFrame, byte[], Task<byte[]>> _behaviour = (_, reply) => Task.FromResult(reply);

    private ModbusServer Server { get; set; } = null!;

    public Task InitializeAsync()
    {
        Server = new ModbusServer(new IPEndPoint(IPAddress.Loopback, 0), request =>
        {
            var reply = (request with { Pdu = _memory.Answer(request.Pdu) }).ToBytes();
            _requests.Enqueue(request);
            return _behaviour(request, reply);
        });
        return Task.CompletedTask;
    }

    public async Task DisposeAsync()
    {
        _release.TrySetResult();
        await Server.DisposeAsync();
    }

    [Fact]
    public async Task Loops_share_one_connection_and_neighbours_one_request()
    {
        await using var first = Open();
        await using var second = Open(unit: 2);

        Assert.Null((await first.ReadAsync(0, Ample)).Problem);
        Assert.True((await second.WriteAsync(new double[] { 3, 4 }, Ample)).Succeeded);

        Assert.Equal(1, Server.Connections);
        Assert.Equal(
            ["0300000002", "0400000001", "10000000020400030004", "0600090001"], _requests.Select(request => Convert.ToHexString(request.Pdu)));
    }

    [Fact]
    public async Task A_device_that_hangs_up_on_every_read_of_its_sensor_still_gets_its_writes()
    {
        const byte ReadInputRegisters = 4;
        _behaviour = (request, reply) => request.Pdu[0] == ReadInputRegisters ? throw new SocketException() : Task.FromResult(reply);
        await using var rig = Open();

        for (var sample = 0; sample < 8; sample++)
        {
            Assert.NotNull((await rig.ReadAsync(sample, Ample)).Problem);
            Assert.True((await rig.WriteAsync(new double[] { sample, 4 }, Ample)).Succeeded, $"Sample {sample}");
        }
    }

    [Fact]
    public void Reads_that_shut_out_the_writes_give_way_for_longer_only_while_no_sensor_is_heard()
    {
        static bool SkipsAfterTwoRounds(bool heardSensor, bool lastWriteSucceeds)
        {
            var yielding = new ReadYielding(timeout: TimeSpan.FromSeconds(2));
            for (var round = 0; round < 2; round++)
            {
                Assert.False(yielding.TakeSkip());
                yielding.NoteRead(hasFailed: true, heardSensor);
                yielding.NoteWrite(wasShutOut: true, succeeded: false);
                Assert.True(yielding.TakeSkip());
                yielding.NoteWrite(wasShutOut: false, succeeded: round == 0 || lastWriteSucceeds);
            }

            return yielding.TakeSkip();
        }

        Assert.True(SkipsAfterTwoRounds(heardSensor: false, lastWriteSucceeds: true));
        Assert.False(SkipsAfterTwoRounds(heardSensor: true, lastWriteSucceeds: true));
        Assert.False(SkipsAfterTwoRounds(heardSensor: false, lastWriteSucceeds: false));
    }

    [Theory]
    [InlineData("6", new byte[] { 6, 6, 6 })]
    [InlineData("16", new byte[] { 16, 16 })]
    public async Task A_device_can_be_given_only_the_write_function_that_it_knows(string function, byte[] expected)
    {
        await using var rig = Open(more: $"write-function: {function}");

        Assert.True((await rig.WriteAsync(new double[] { 3, 4 }, Ample)).Succeeded);

        Assert.Equal(expected, _requests.Select(request => request.Pdu[0]));
    }

    [Fact]
    public async Task The_heartbeat_waits_for_a_write_that_the_device_took()
    {
        await using var rig = Open();
        _behaviour = (request, reply) => Task.FromResult(request.Pdu[0] == 16 ? (request with { Pdu = [0x90, 4] }).ToBytes() : reply);

        var outcome = await rig.WriteAsync(new double[] { 3, 4 }, Ample);

        Assert.False(outcome.Succeeded);
        Assert.Contains("refused to write holding-register 0-1: server device failure", outcome.Problem);
        Assert.Equal(0, _memory[Beat]);
    }

    [Fact]
    public async Task A_slow_device_gets_no_backlog_and_its_late_reply_is_not_used()
    {
        await using var rig = Open();
        _memory[Level] = 1;
        await Hold(rig, request => request.Pdu[0] == 4);
        var asked = _requests.Count;

        Assert.False((await rig.WriteAsync(new double[] { 3, 4 }, Brief)).Succeeded);
        Assert.All([await rig.ReadAsync(1, Brief), await rig.ReadAsync(2, Brief)], reading => Assert.False(reading.Outputs[0].IsGood));
        _memory[Level] = 2;
        _release.SetResult();

        Assert.Equal(2, (await rig.ReadAsync(3, Ample)).Outputs[0].Usable);
        Assert.Equal((asked + 2, 1, 0), (_requests.Count, Server.Connections, _memory[Valve]));
    }

    [Fact]
    public async Task Reads_that_are_always_late_do_not_shut_out_a_write()
    {
        await using var rig = Open();
        await Hold(rig, request => request.Pdu[0] == 4);
        Assert.False((await rig.WriteAsync(new double[] { 3, 4 }, Brief)).Succeeded);
        var asked = _requests.Count;
        _release.SetResult();

        await rig.ReadAsync(1, Ample);
        Assert.True((await rig.WriteAsync(new double[] { 5, 5 }, Ample)).Succeeded);

        Assert.Equal([16, 6], _requests.Skip(asked).Select(request => (int)request.Pdu[0]));
    }

    [Fact]
    public async Task A_dead_unit_does_not_hold_up_another()
    {
        await using var dead = Open(unit: 2);
        await using var healthy = Open();
        _behaviour = (request, reply) => Task.FromResult(request.Unit == 2 ? [] : reply);
        await Eventually(async () => (await dead.ReadAsync(0, Brief)).Problem is not null && !_requests.IsEmpty);

        for (var sample = 1; sample <= 3; sample++)
        {
            var waiting = dead.ReadAsync(sample, Brief);
            Assert.Null((await healthy.ReadAsync(sample, Ample)).Problem);
            Assert.Contains("unit 2 did not reply in time", (await waiting).Problem);
        }

        Assert.Single(_requests, request => request.Unit == 2);
    }

    [Fact]
    public async Task A_reply_with_an_old_transaction_id_is_dropped()
    {
        await using var rig = Open();
        _memory[Level] = 2;
        _behaviour = (request, reply) =>
            Task.FromResult<byte[]>([.. new ModbusFrame((ushort)(request.Transaction - 1), 1, [4, 2, 0, 99]).ToBytes(), .. reply]);

        Assert.Equal(2, (await rig.ReadAsync(0, Ample)).Outputs[0].Usable);
    }

    [Fact]
    public async Task After_garbage_the_link_reconnects_by_itself()
    {
        await using var rig = Open();
        _behaviour = (_, reply) => Task.FromResult(_requests.Count == 1 ? "HTTP/1.1 400 Bad Request"u8.ToArray() : reply);

        Assert.Contains("not Modbus TCP", (await rig.ReadAsync(0, Ample)).Problem);
        await Eventually(async () => (await rig.ReadAsync(1, Ample)).Problem is null);

        Assert.Equal(2, Server.Connections);
    }

    [Fact]
    public async Task An_unanswered_write_resets_the_connection_so_that_it_cannot_arrive_later()
    {
        await using var rig = Open();
        _behaviour = (request, reply) => Task.FromResult(request.Pdu[0] == 16 ? [] : reply);

        await Eventually(async () => !(await rig.WriteAsync(new double[] { 3, 4 }, Brief)).Succeeded && !_requests.IsEmpty);

        await Eventually(() => Task.FromResult(Server.Connections > 1));
    }

    [Fact]
    public void Whoever_was_served_longest_ago_goes_next()
    {
        var queue = new TurnQueue();
        var (holder, recent, starved, otherUnit) = (queue.Join(1, 9), queue.Join(1, 8), queue.Join(1, 2), queue.Join(2, 5));
        bool[] Granted() => [.. new[] { recent, starved, otherUnit }.Select(turn => turn.Granted.Task.IsCompleted)];

        Assert.Equal([false, false, false], Granted());
        holder.FreeLine();
        Assert.Equal([false, false, true], Granted());
        holder.End();
        otherUnit.End();
        Assert.Equal([false, true, true], Granted());
    }

    /// <summary>Reads until the device holds back a reply, which it does until <see cref="_release"/>.</summary>
    private async Task Hold(IRig rig, Func<ModbusFrame, bool> which)
    {
        _behaviour = async (request, reply) =>
        {
            await (which(request) ? _release.Task : Task.CompletedTask);
            return reply;
        };
        await Eventually(async () => !(await rig.ReadAsync(0, Brief)).Outputs[0].IsGood && _requests.Any(which));
    }

    private IRig Open(int unit = 1, string more = "") => Read("modbus", $$"""
        address: 'localhost:{{Server.EndPoint.Port}}', unit: {{unit}}, timeout: 5min, heartbeat: {holding-register: 9},
          points: {level: {input-register: 0}, valve: {holding-register: 0}, pump: {holding-register: 1} }, {{more}}
        """).Open(observeOnly: false);
}
