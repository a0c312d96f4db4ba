using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Simulation;
using ControlMesh.History;
using ControlMesh.History.Replay;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Chaos;

namespace ControlMesh.Mesh.Tests.History.Replay;

public sealed class FaultReplayTests
{
    private const int Horizon = 50, Rounds = 4;

    [Fact]
    public async Task Every_type_of_fault_replays_bit_for_bit_alone_and_among_others()
    {
        var loop = MeshReader.Parse("""
            version: 1
            loops:
              - name: tanks
                period: 0.5s
                model: two-tank
                signals: {valve1: {max-move: 0.2, safe: 1}, valve2: {safe: 1}, h2: {trip: [0.02, 0.9]}, pump: {measured: false}}
                plant: {noise: {h1: 0.002, h2: 0.002}}
                controllers: [{type: nonlinear-mpc, horizon: 4}, {type: linear-mpc, horizon: 8}]
                schedule: [{at: 3s, set: {h1: 0.7}}, {at: 14s, set: {h1: 0.45}}]
            """).Loops[0];
        var (dice, types) = (new FaultGenerator(loop.Design, new Random(4)), FaultCatalog.Types.Keys.ToList());
        var loops = Enumerable.Range(0, Rounds).SelectMany(round => types.Select(type => loop with
        {
            Name = $"{type}-{round}",
            Faults = [.. dice.Schedule(type, round == 0 ? [] : types, Horizon).Select(fault => fault.Read(loop.Design))],
        })).ToList();
        var records = new RecordList();
        Simulator.Run(loops, loop.Design.TimeOf(Horizon + 20), records);
        using var folder = new ScratchFolder();
        await Recording.OfAsync(Recording.In(folder), records, perCommit: 2 * loops.Count);

        var verdicts = new Replayer(new HistoryReader(folder.Root)).Run([.. loops.Select(faulty => faulty.Name)]);

        Assert.Empty(verdicts.Where(verdict => verdict.Differing + verdict.ProposalsDiffering > 0).Select(verdict => verdict.Name).ToList());
        Assert.Equal(records.Count, verdicts.Sum(verdict => verdict.Compared));
        Assert.Contains(records, record => record.SkippedBefore > 0);
        Assert.Contains(records, record => record is { Raw: not null, Readings: null });
        Assert.Contains(records, record => record is { Readings: not null, WasSupervised: false });
        Assert.Contains(records, record => record is { Supervisor.Decision: not null, Actuator.DecisionArrived: false });
    }
}
