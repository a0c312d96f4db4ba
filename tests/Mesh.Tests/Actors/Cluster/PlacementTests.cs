using Akka.Actor;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Placing;
using ControlMesh.Actors.Cluster.Wire;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;

namespace ControlMesh.Mesh.Tests.Actors.Cluster;

public sealed class PlacementTests
{
    [Theory]
    [InlineData(2, 2)]
    [InlineData(4, 3)]
    [InlineData(20, 2)]
    [InlineData(200, 7)]
    public void Rungs_are_shared_evenly_and_a_standby_is_never_on_its_primarys_node(int count, int nodes)
    {
        var hosts = Hosts(nodes);

        var chosen = Spread.Over(hosts, Rungs(count, "standby: true"));

        Assert.All(chosen, pair => Assert.Equal(2, pair.Distinct().Count()));
        Assert.All(hosts, host => Assert.InRange(chosen.Count(pair => pair[0] == host), count / nodes, (count + nodes - 1) / nodes));
        Assert.All(hosts,
            host => Assert.InRange(chosen.Count(pair => pair.Contains(host)), (2 * count / nodes) - 1, (2 * count / nodes) + 2));
    }

    [Fact]
    public void A_fifth_node_moves_far_fewer_rungs_than_dealing_them_out_again_would()
    {
        var (hosts, rungs) = (Hosts(5), Rungs(200));

        var moved = Spread.Over(hosts[..4], rungs).Zip(Spread.Over(hosts, rungs)).Count(rung => rung.First[0] != rung.Second[0]);

        // A fifth must move. Dealt out again, four fifths would.
        Assert.InRange(moved, 40, 80);
    }

    [Fact]
    public void A_node_that_refused_a_rung_is_not_asked_again()
    {
        var (hosts, rungs) = (Hosts(2), Rungs(4, "standby: true"));
        hosts[0].Refused.UnionWith(rungs.Select(rung => rung.Seat));

        Assert.All(Spread.Over(hosts, rungs), chosen => Assert.Equal([hosts[1]], chosen));
    }

    [Fact]
    public void A_rung_leaves_its_old_node_only_when_the_new_one_has_answered()
    {
        var (hosts, rung) = (Hosts(2), Rungs(1)[0]);
        var move = new RungMove(rung);
        string Asked() => string.Join(' ', rung.Hosts.Select(replica => replica.Host.Name));
        move.Aim([hosts[0]], hosts);
        Assert.Equal(new RungPlace("edge"), rung.PlaceFrom("edge"));
        move.Hear(hosts[0], isWarm: true, round: 1);

        move.Aim([hosts[1]], hosts);
        move.Advance(round: 100);
        Assert.Equal("node-0", Asked());
        move.Hear(hosts[1], isWarm: true, round: 100);
        move.Advance(round: 101);
        Assert.Equal("node-1 node-0", Asked());
        Array.ForEach([true, true, true], rung.Hosts[0].Count);
        move.Advance(round: 102);

        Assert.Equal(("node-1", 0), (Asked(), hosts[0].RungCount));
    }

    [Fact]
    public void An_assignment_that_was_lost_is_sent_again()
    {
        var sent = new List<Frame>();
        var (host, rung) = (new RemoteHost("node", sent.Add), Rungs(1)[0]);
        host.Seat(rung);
        host.SendAssignment(round: 5);

        Assert.False(host.Hear(new Report { Poll = 4 }, round: 5));
        host.SendAssignment(round: 6);
        Assert.Single(sent);
        Assert.False(host.Hear(new Report { Poll = 6 }, round: 6));
        host.SendAssignment(round: 7);

        Assert.Equal([rung.Seat, rung.Seat], sent.Select(frame => frame.Assignment.Seats.Single().Seat));
        Assert.True(host.Hear(new Report { Poll = 7, Revision = sent[1].Assignment.Revision }, round: 7));
    }

    private static RemoteHost[] Hosts(int count) => [.. Enumerable.Range(0, count).Select(i => new RemoteHost($"node-{i}", _ => { }))];

    private static List<PlacedRung> Rungs(int count, string keys = "place: auto") =>
    [
        .. MeshReader.Parse($$"""
            version: 1
            loops: [{name: a, copies: {{count}}, period: 1s, model: two-tank, controllers: [{ type: linear-mpc, {{keys}} }]}]
            """).Loops.Select(loop => new PlacedRung(loop, 0, ActorRefs.Nobody)),
    ];
}
