using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Gateway.Hosting;
using ControlMesh.Gateway.MeshFile;
using ControlMesh.History;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Modes;
using Microsoft.Extensions.DependencyInjection;

namespace ControlMesh.Mesh.Tests.History.Replay;

/// <summary>Real time, where whatever a loaded machine does to the samples must replay too.</summary>
public sealed class LiveReplayTests : IDisposable
{
    private const string Tanks = """
        version: 1
        loops:
          - name: tanks
            period: 10ms
            model: two-tank
            signals: {valve1: {safe: 1}}
            plant: {noise: {h1: 0.002}}
            controllers: [{type: nonlinear-mpc, horizon: 25, move: 0.01}, {name: mpc, type: linear-mpc, horizon: 8, move: 0.1}]
            supervisor: {deadline: 2ms}
        """;

    private const string Heater = """
        version: 1
        loops:
          - name: heater
            period: 10ms
            model: coupled-tanks
            signals: {inflow: {max-move: 2, safe: 0}}
            plant: {type: modbus, address: "secret-host:502"}
            controllers: [{type: linear-mpc, horizon: 8}]
        """;

    private readonly ScratchFolder _folder = new();
    private readonly RecordList _records = [];

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Commands_a_retune_a_stop_and_a_restart_replay_to_identical_writes()
    {
        await using (var node = await StartAsync(MeshReader.Parse(Tanks)))
        {
            LoopCommand[] commands =
            [
                new ChangeSetpoints(new Dictionary<string, double> { ["h1"] = 0.6 }), new ChangeMode(Manual: true),
                new ChangeInputs(new Dictionary<string, double> { ["valve2"] = 0.25 }), new ChangeMode(Manual: false), new ResetTrip(), new PinRung("mpc"),
            ];
            foreach (var command in commands)
            {
                Assert.Null((await node.Mesh.Loops[0].SendAsync(command)).Result.Refusal);
                await SamplesAsync(8);
            }

            await node.Mesh.ChangeAsync([MeshReader.Parse(Tanks.Replace("move: 0.1", "move: 0.5", StringComparison.Ordinal)).Loops[0]], []);
            await SamplesAsync(30);
        }

        await using (await StartAsync(MeshReader.Parse(Tanks)))
        {
            await SamplesAsync(10);
        }

        Assert.Equal(3, _records.Count(record => record.Start is not null));
        Assert.Equal((0.6, "mpc"), (_records[^1].State.Setpoints["h1"], _records[^1].State.Pinned));
        await AssertReplaysAsync();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_real_rig_with_a_moody_link_replays_without_being_there(bool observeOnly)
    {
        await using (await StartAsync(MeshReader.Parse(Heater, options: new MeshOptions { StandInRig = _ => new MoodyRig() }), observeOnly))
        {
            await SamplesAsync(100);
        }

        Assert.Equal(observeOnly, _records.All(record => record.Outcome is null));
        Assert.Contains(_records, record => record.Actuation.Decision.Inputs is not null);
        Assert.Contains(_records, record => record.Raw?.Permit == false);
        Assert.Equal(0.25, _records[0].Loop.Design.Process.Outputs[0].Resolution);
        Assert.NotEqual(-1, File.ReadAllBytes(_folder.PathOf("history.db")).AsSpan().IndexOf("\"resolutions\":[0.25]"u8));
        Assert.Equal(-1, File.ReadAllBytes(_folder.PathOf("history.db")).AsSpan().IndexOf("secret-host"u8));
        await AssertReplaysAsync();
    }

    private Task<EdgeNode> StartAsync(MeshDocument mesh, bool observeOnly = false) => EdgeNode.StartAsync(
        EdgeNode.ServicesFor(mesh, new EdgeOptions(ObserveOnly: observeOnly)).AddHistory(new HistoryOptions(_folder.Root)).AddSingleton<ISampleSink>(_records));

    private Task SamplesAsync(int count)
    {
        var total = _records.Count + count;
        return Recording.UntilAsync(() => _records.Count >= total);
    }

    private async Task AssertReplaysAsync()
    {
        var replay = await Meshes.Command("replay", _folder.Root, "--json");
        Assert.True(replay is { Status: 0, Error: "" }, replay.Error + replay.Output);
        Assert.Equal(_records.Count, (int)replay.Json["compared"]!);
    }

    /// <summary>Now and then it loses a reading, withdraws its permit, moves its own valve, or refuses or clamps a write.</summary>
    private sealed class MoodyRig : RigDefinition, IRig
    {
        private readonly Random _random = new(1);
        private double _input = 40;

        public override string Description => "a moody rig";

        internal override IReadOnlyList<double?> Resolutions => [0.25];

        public override bool HasPermit => true;

        public override bool ReadsInput(int input) => true;

        public override IRig Open(bool observeOnly) => this;

        public ValueTask<RigReading> ReadAsync(long sample, TimeSpan timeout)
        {
            Reading Around(double value) => _random.Next(10) == 0 ? Reading.Missing : new Reading(value + _random.NextDouble());

            var permit = _random.Next(12) switch { 0 => false, 1 => (bool?)null, _ => true };
            _input += permit == false ? 3 : 0;
            return new(new RigReading([Around(20), Around(30)], [], [Around(_input)]) { Permit = permit });
        }

        public ValueTask<WriteOutcome> WriteAsync(ReadOnlyMemory<double> inputs, TimeSpan timeout)
        {
            var mood = _random.Next(8);
            _input = mood == 0 ? _input : mood == 1 ? Math.Floor(inputs.Span[0]) : inputs.Span[0];
            return new(new WriteOutcome(Succeeded: mood != 0, Clamped: mood == 1 ? [_input] : null));
        }

        public ValueTask DisposeAsync() => ValueTask.CompletedTask;
    }
}
