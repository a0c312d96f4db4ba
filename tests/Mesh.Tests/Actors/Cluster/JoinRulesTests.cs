using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Cluster.Membership;
using ControlMesh.Actors.Cluster.Wire;

namespace ControlMesh.Mesh.Tests.Actors.Cluster;

/// <summary>Nodes below 10 are edges.</summary>
public sealed class JoinRulesTests
{
    [Theory]
    [InlineData(new[] { 1 }, new[] { 2 })]
    [InlineData(new[] { 2 }, new[] { 1, 11 })]
    [InlineData(new[] { 11, 12, 13 }, new[] { 1 })]
    [InlineData(new[] { 1, 11 }, new[] { 2, 12 })]
    public void Of_two_clusters_exactly_one_gives_way(int[] weaker, int[] stronger)
    {
        var (one, other) = (Greeting(weaker[0], weaker), Greeting(stronger[0], stronger));

        Assert.Equal((true, false), (JoinRules.IsOutranked(one, other), JoinRules.IsOutranked(other, one)));
    }

    [Fact]
    public void News_of_a_member_that_has_not_yet_arrived_is_no_second_cluster()
    {
        var (edge, newcomer) = (Greeting(1, 1, 11), Greeting(12, 1, 11, 12));
        newcomer.Members[2].IsAccepted = false;

        Assert.False(JoinRules.IsOutranked(edge, newcomer));
        Assert.False(JoinRules.IsDisowned(newcomer, edge));
    }

    [Fact]
    public void A_node_that_wakes_with_an_old_view_gives_way_and_the_others_do_not()
    {
        var (edge, sleeper) = (Greeting(1, 1, 11), Greeting(12, 1, 11, 12));

        Assert.True(JoinRules.IsDisowned(sleeper, edge));
        Assert.False(JoinRules.IsDisowned(edge, sleeper) || JoinRules.IsOutranked(edge, sleeper));
    }

    [Fact]
    public void A_node_joins_the_strongest_cluster_and_a_compute_node_none_without_an_edge()
    {
        Assert.Equal(2, JoinRules.Sponsor(Peers(Greeting(1, 1), Greeting(2, 2, 11), Greeting(3)), isEdge: false)!.Port);
        Assert.Null(JoinRules.Sponsor(Peers(Greeting(11, 11, 12)), isEdge: false));
    }

    [Fact]
    public void Of_the_nodes_that_wait_exactly_one_edge_founds_a_cluster()
    {
        Hello[] waiting = [Greeting(2), Greeting(1), Greeting(11)];

        Assert.Single(waiting, own => JoinRules.MayFound(own, Peers([.. waiting.Except([own])])));
        Assert.False(JoinRules.MayFound(Greeting(11), []));
    }

    private static Hello Greeting(int uid, params int[] members) => new()
    {
        Uid = uid,
        IsEdge = uid < 10,
        Members = { members.Select(id => new KnownMember { Uid = id, IsEdge = id < 10, IsReachable = true, IsAccepted = true }) },
    };

    private static IEnumerable<(NodeAddress, Hello)> Peers(params Hello[] greetings) =>
        greetings.Select(hello => (new NodeAddress("host", hello.Uid), hello));
}
