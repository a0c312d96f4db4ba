using Akka.Actor;
using ControlMesh.Actors.Cluster.Messaging;
using ControlMesh.Actors.Cluster.Placing;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Time;
using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.State;
using Condensed = ControlMesh.Controllers.Mpc.Planning.Condensed;

namespace ControlMesh.Mesh.Tests.Actors.Cluster;

/// <summary>A loop in virtual time, whose compute nodes are scripts. Its deadline is 60 ms, and its heater runs from 0 to 5 V.</summary>
public sealed class RemoteRungTests
{
    private const string WithStandby = "place: cluster, standby: true";

    private static readonly LocalActorSystem Actors = new();
    private static readonly RungAnswer Crashed = new(Outcome.Crashed, Detail: "broken");

    private delegate (int Milliseconds, RungAnswer Answer)? Script(long sample);

    [Fact]
    public void The_first_valid_answer_wins() =>
        Assert.All(Run(WithStandby, _ => (20, Move(1)), _ => (10, Move(2))),
            record => Assert.Equal((2, 10), (record.Input(0), record.Latency.Milliseconds)));

    [Theory]
    [InlineData((byte)Outcome.Crashed, 1)]
    [InlineData((byte)Outcome.Late, 1)]
    [InlineData((byte)Outcome.Valid, double.NaN)]
    [InlineData((byte)Outcome.Valid, 5.1)]
    public void An_earlier_answer_that_cannot_serve_does_not_mask_the_other(byte outcome, double volts) =>
        Assert.All(Run(WithStandby, _ => (1, new RungAnswer((Outcome)outcome, [volts])), _ => (59, Move(2))),
            record => Assert.Equal(2, record.Input(0)));

    [Fact]
    public void A_failure_is_reported_as_such_when_the_other_node_is_silent()
    {
        var records = Run(WithStandby, sample => (1, sample < 5 ? Move(3) : Crashed), _ => null);

        Assert.Equal("mpc×5 pid×5", records.ControlSources());
        Assert.Equal("crash", records[5].Switch!.Reason.Code.Word());
    }

    [Fact]
    public void An_answer_for_an_earlier_sample_is_never_applied()
    {
        var records = Run("place: cluster", sample => sample < 5 ? (1, Move(3)) : (110, Move(1)));

        Assert.Equal("mpc×5 pid×5", records.ControlSources());
        Assert.Equal("deadline", records[5].Switch!.Reason.Code.Word());
    }

    [Fact]
    public void The_edge_covers_for_a_node_until_it_has_proved_itself_and_again_from_its_first_miss()
    {
        var records = Run("place: auto", sample => sample < 6 ? (5, Move(3)) : null);

        Assert.Equal("mpc×6 pid×1 mpc×3", records.ControlSources());
        Assert.Equal([null, null, null, "0", "0", "0", null, null, null, null], records.Select(record => record.ServingAnswer!.Node));
    }

    [Fact]
    public void With_one_compute_node_the_edge_is_the_standby() =>
        Assert.Equal("mpc×10", Run("standby: true", sample => sample < 6 ? (5, Move(3)) : null).ControlSources());

    [Fact]
    public void A_rung_for_compute_nodes_only_is_unavailable_at_once_without_one() =>
        Assert.All(Run("place: cluster"),
            record => Assert.Equal((Outcome.Unavailable, TimeSpan.Zero), (record.Rungs![0].Answer.Outcome, record.Latency)));

    [Theory]
    [InlineData(true, (byte)Outcome.Valid)]
    [InlineData(false, (byte)Outcome.Failed)]
    public void An_answer_to_a_restricted_request_counts_only_if_the_node_saw_the_restriction(bool saw, byte outcome)
    {
        var replies = new Replies();
        Run("place: cluster", [sample => sample < 100 ? (1, Move(3)) : null], (rung, lane) =>
        {
            var request = Condensed.AtRest(rung.Loop.Design.Process.Point) with { Sample = 100, IgnoredOutputs = 1 };
            rung.Actor.Tell(new ProposeMove(0, 0, request, lane.Now + TimeSpan.FromMilliseconds(60), replies));
            rung.Actor.Tell(new RemoteAnswer(rung.Hosts[0].Host, 100, Move(3) with { Node = "old" }, saw));
            lane.RunUntil(lane.Now + TimeSpan.FromMilliseconds(10));
            Assert.Equal(saw, rung.Hosts[0].IsProven);
        });

        var answer = Assert.Single(replies).Answer;
        Assert.Equal((Outcome)outcome, answer.Outcome);
        Assert.Equal(saw, answer.Detail?.StartsWith("Node old runs a version", StringComparison.Ordinal) is not true);
    }

    private static RungAnswer Move(double volts) => new(Outcome.Valid, [volts]);

    private static RecordList Run(string place, params Script[] nodes) => Run(place, nodes, (_, _) => { });

    private static RecordList Run(string place, Script[] nodes, Action<PlacedRung, VirtualLane> afterwards)
    {
        var loop = MeshReader.Parse($$"""
            version: 1
            loops: [{name: heater, period: 100ms, model: air-heater, controllers: [{ name: mpc, type: linear-mpc, {{place}} }]}]
            """).Loops[0];
        var (lane, records, placement) = (new VirtualLane(), new RecordList(), new ClusterPlacement(new EdgeRpc(), new EventBus()));
        var parent = Actors.StartLane(lane);
        for (var started = parent.Ask<ActorIdentity>(new Akka.Actor.Identify(null)); !started.IsCompleted; Thread.Yield())
        {
            lane.RunUntil(TimeSpan.Zero);
        }

        var context = new LoopContext(loop, new LoopStart(), lane, new SimulatedRig(loop, 0), records) { Placement = placement };
        parent.Tell(new SpawnLoop(context));
        lane.RunUntil(TimeSpan.Zero);
        var rung = placement.Find("heater", "mpc")!;
        void Answer(int node, Question question)
        {
            if (nodes[node](question.Sample) is var (milliseconds, answer))
            {
                var message = new RemoteAnswer(rung.Hosts[node].Host, question.Sample, answer with { Node = $"{node}" });
                lane.At(lane.Now + TimeSpan.FromMilliseconds(milliseconds), rung.Actor, message);
            }
        }

        var hosts = nodes.Select((_, node) => new RemoteHost($"{node}", frame => Answer(node, frame.Questions.Items.Single())));
        rung.Hosts = [.. hosts.Select(host => new Replica(host))];
        context.Clock.Start(TimeSpan.Zero, TimeSpan.FromSeconds(1));
        lane.RunUntil(TimeSpan.FromSeconds(1));
        Assert.Equal(10, records.Count);
        afterwards(rung, lane);
        return records;
    }

    private sealed class Replies : List<MoveProposed>, ICanTell
    {
        public void Tell(object message, IActorRef sender) => Add((MoveProposed)message);
    }
}
