using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Alarms;

namespace ControlMesh.Mesh.Tests.Gateway.Alarms;

/// <summary>Samples from the real actors, through the alarms in virtual time.</summary>
public sealed class AlarmTests
{
    private static readonly DateTimeOffset Start = DateTimeOffset.UnixEpoch;

    private readonly EventBus _bus = new();
    private readonly List<MeshEvent> _events = [];
    private readonly AlarmBoard _board;

    public AlarmTests()
    {
        _bus.Published += _events.Add;
        _board = new AlarmBoard("local", _bus);
    }

    private string Codes => string.Join(' ', _events.Where(happened => happened.Kind == EventKind.Alarm).Select(happened => happened.Code));

    [Theory]
    [InlineData("", "")]
    [InlineData("{at: 2s, for: 100ms, type: sensor-dropout, signal: temperature}", "")]
    [InlineData("{at: 2s, for: 500ms, type: sensor-dropout, signal: temperature}", "reading reading-cleared")]
    [InlineData("{at: 2s, for: 3s, type: sensor-dropout, signal: temperature}", "reading safe reading-cleared safe-cleared")]
    [InlineData("{at: 2s, for: 100ms, type: controller-crash, controller: mpc}", "")]
    [InlineData("{at: 2s, for: 3s, type: controller-delay, controller: mpc, delay: 1s}", "fallback fallback-cleared")]
    [InlineData("{at: 2s, for: 500ms, type: controller-crash, controller: mpc}, "
        + "{at: 2s, for: 500ms, type: controller-crash, controller: pid}", "hold hold-cleared")]
    [InlineData("{at: 2s, for: 1s, type: actuator-failed-write}", "write write-cleared")]
    [InlineData("{at: 2s, type: actuator-stuck, value: 2.5}", "actuator")]
    [InlineData("{at: 2s, type: sensor-bias, signal: temperature, bias: 22}", "trip")]
    [InlineData("{at: 2s, for: 100ms, type: estimator-crash}", "crash crash-cleared")]
    public void A_fault_raises_its_own_alarm_and_not_its_consequences(string faults, string expected)
    {
        Run(faults);

        Assert.Equal(expected, Codes);
    }

    [Fact]
    public void A_chattering_cause_is_one_alarm()
    {
        Run(string.Join(", ",
            Enumerable.Range(0, 20).Select(i => $"{{at: {1000 + (600 * i)}ms, for: 300ms, type: sensor-dropout, signal: temperature}}")));

        Assert.Equal("reading reading-cleared", Codes);
        Assert.Equal((1, false, false), (_board.All.Single().Count, _board.All[0].Active, _board.All[0].Acknowledged));
        _board.Acknowledge(["h:reading"], "ann");
        Assert.Empty(_board.All);
    }

    [Fact]
    public void An_output_past_its_soft_limit_is_named_with_the_limit()
    {
        Run("", limits: "[20, 34]", schedule: "{at: 0s, mode: manual}");

        Assert.Equal("temperature is above its limit of 34 °C.", _board.All.Single().Text);
    }

    [Fact]
    public void A_pinned_rung_is_no_fallback()
    {
        Run("", schedule: "{at: 1s, pin: pid}");

        Assert.Equal("", Codes);
    }

    [Fact]
    public void A_loop_that_stands_still_is_stalled()
    {
        Run("{at: 2s, for: 4s, type: loop-pause}");

        Assert.Equal("stalled stalled-cleared", Codes);
        Assert.InRange((_events[0].Time - Start).TotalSeconds, 4.2, 4.8);
    }

    [Fact]
    public void A_shelved_alarm_is_silent_until_its_shelf_runs_out()
    {
        Cause[] bad = [new(AlarmKind.Reading, "h", "Bad.", TimeSpan.FromSeconds(5))];
        _board.Update(Start, bad);
        _board.Shelve("h:reading", new Shelf(Start.AddSeconds(60), "ann", null));

        _board.Update(Start.AddSeconds(10), []);
        _board.Update(Start.AddSeconds(20), bad);
        _board.Update(Start.AddSeconds(59), bad);
        Assert.Equal(("reading reading-cleared", true), (Codes, _board.All.Single().Acknowledged));

        _board.Update(Start.AddSeconds(60), bad);
        Assert.Equal(("reading reading-cleared unshelved reading", false), (Codes, _board.All.Single().Acknowledged));
    }

    [Fact]
    public void A_lost_node_explains_missed_deadlines_and_not_a_crash_and_a_consequence_that_outlasts_it_surfaces()
    {
        Cause[] loops =
            [new(AlarmKind.Fallback, "a", "Late.", default) { IsAboutTime = true }, new(AlarmKind.Fallback, "b", "Crashed.", default)];

        _board.Update(Start, [.. loops, new(AlarmKind.NodeLost, null, "Lost.", default) { Id = "node-lost:n" }]);
        Assert.Equal([("node-lost:n", null), ("b:fallback", null), ("a:fallback", "node-lost")],
            _board.All.Select(alarm => (alarm.Id, alarm.SuppressedBy)));

        _board.Update(Start.AddSeconds(1), loops);
        Assert.Equal(["b", "a"], _events.Where(happened => happened.Code == "fallback").Select(happened => happened.Loop));
    }

    [Fact]
    public void A_node_that_vanishes_is_lost_unless_it_took_its_leave()
    {
        var watch = new NodeWatch(_bus);
        string Lost(int second, params string[] listed)
        {
            var causes = new List<Cause>();
            watch.Collect(
                [.. listed.Select(name => new ClusterNode(name, ClusterNode.Compute, "up", true))], TimeSpan.FromSeconds(second), causes);
            return string.Join(' ', causes.Select(cause => cause.Id));
        }

        Assert.Equal("", Lost(0, "a:1", "b:1", "c:1"));
        _bus.Publish(new MeshEvent(Start, EventKind.Node, null, "node-left", "Compute node b:1 has left."));
        Assert.Equal("node-lost:a:1 node-lost:c:1", Lost(1));
        Assert.Equal("node-lost:a:1", Lost(2, "c:1"));
        Assert.Equal("", Lost(601, "c:1"));
    }

    [Fact]
    public void No_alarm_hides_behind_one_of_lower_priority() =>
        Assert.All(SampleRules.All, rule => Assert.All(rule.Kind.Behind, cause => Assert.True(cause.Priority >= rule.Kind.Priority)));

    private void Run(string faults, string limits = "[20, 50]", string schedule = "")
    {
        var records = new Queue<SampleRecord>(Meshes.Simulate($$$"""
            version: 1
            duration: 25s
            loops:
              - name: h
                period: 100ms
                model: air-heater
                signals: {temperature: {limits: {{{limits}}}, trip: [10, 55]}, heater: {safe: 0}}
                controllers: [{name: mpc, type: linear-mpc, horizon: 60}]
                schedule: [{{{schedule}}}]
            faults: [{{{faults}}}]
            """));
        var (watch, loop) = (new LoopWatch(), records.Peek().Loop);
        for (var now = TimeSpan.Zero; records.Count > 0; now += TimeSpan.FromMilliseconds(250))
        {
            while (records.TryPeek(out var record) && record.Actuator.ActedAt <= now)
            {
                watch.Observe(records.Dequeue());
            }

            var causes = new List<Cause>();
            watch.Collect(loop, now, causes);
            _board.Update(Start + now, causes);
        }
    }
}
