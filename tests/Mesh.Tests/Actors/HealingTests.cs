using System.Collections;
using System.Collections.Concurrent;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Time;
using ControlMesh.Field;
using ControlMesh.Mesh.Tests.History;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;

namespace ControlMesh.Mesh.Tests.Actors;

/// <summary>Exceptions that no injected fault stands for: those that come in the middle of a stage's work.</summary>
public class HealingTests
{
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(60);

    [Fact]
    public void A_supervisor_that_throws_in_mid_sample_costs_that_sample_alone()
    {
        var (loop, schedule) = WithBrokenSchedule(Heater.Yaml());

        var run = loop.Before(10, _ => schedule.IsBroken = true).Before(11, _ => schedule.IsBroken = false).Run(20);

        Assert.Equal("mpc×10 hold×1 mpc×9", run.ControlSources());
        Assert.Equal(["The schedule is broken."], run.SelectMany(record => record.Crashes));
    }

    [Fact]
    public void A_healed_supervisor_keeps_the_operators_orders_and_the_rungs_standing()
    {
        var (loop, schedule) = WithBrokenSchedule(Heater.Yaml(Heater.Crash(2, 3), signals: "heater: {max-move: 0.25}"));

        var run = loop
            .Command(6, new ChangeMode(Manual: true))
            .Command(7, new ChangeInputs(new Dictionary<string, double> { ["heater"] = 1 }))
            .Before(10, _ => schedule.IsBroken = true)
            .Before(11, _ => schedule.IsBroken = false)
            .Command(20, new ChangeMode(Manual: false))
            .Run(30);

        Assert.Equal("mpc×2 pid×4 manual×4 hold×1 manual×9 pid×6 mpc×4", run.ControlSources());
        Assert.Equal(1, run[19].Input(0));
    }

    [Fact]
    public void A_supervisor_that_always_throws_leaves_the_rig_safe()
    {
        var (loop, schedule) = WithBrokenSchedule(Heater.Yaml(signals: "heater: {safe: 0}"));

        var run = loop.Before(5, _ => schedule.IsBroken = true).Run(20);

        Assert.Equal("mpc×5 hold×10 safe×5", run.ControlSources());
        Assert.Equal(0, run[^1].Input(0));
    }

    [Fact]
    public void A_driver_that_throws_or_reads_the_wrong_signals_gives_bad_readings_with_the_cause()
    {
        var rig = new ScriptedRig((_, _) => 35)
        {
            Tamper = (sample, reading) => sample switch
            {
                3 => throw new IOException("The port has gone."),
                5 => new RigReading([], reading.Disturbances, reading.Inputs),
                _ => reading,
            },
        };

        var run = rig.Loop(Heater.Yaml()).Run(8);

        Assert.Equal("The port has gone.", run[3].Raw!.Problem);
        Assert.Contains("read 0 outputs", run[5].Raw!.Problem, StringComparison.Ordinal);
        Assert.Empty(run.SelectMany(record => record.Crashes));
        Assert.Equal((Mode.Auto, true), (run[7].Mode, run[7].Outcome?.Succeeded));
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 3)]
    public void A_rig_that_cannot_be_read_gets_its_safe_value_unless_it_has_a_permit(bool lacksPermit, double heater)
    {
        var rig = new ScriptedRig((sample, _) => sample < 3 ? 35 : throw new IOException("No answer.")) { LacksPermit = lacksPermit };

        rig.Loop(Heater.Yaml(signals: "heater: {safe: 0}")).Run(15);

        Assert.Equal(heater, rig.Heater, 1e-6);
    }

    [Fact]
    public void Nonsense_from_a_driver_is_not_written_back()
    {
        var rig = new ScriptedRig((_, _) => 35) { Clamped = [1e300] };

        rig.Loop(Heater.Yaml(signals: "heater: {max-move: 0.25}")).Run(5);

        Assert.All(rig.Writes, write => Assert.Equal(3, write, 1e-6));
    }

    [Fact]
    public void A_stop_waits_for_a_write_that_is_under_way_before_it_writes_the_safe_value()
    {
        var rig = new ScriptedRig((_, _) => 35) { NeverConfirmsAt = 2 };
        var writesWhenItLanded = 0;

        rig.Loop(Heater.Yaml(signals: "heater: {safe: 0}").Replace("period: 1s", "period: 5s", StringComparison.Ordinal))
            .At(TimeSpan.FromSeconds(10.1), loop => loop.Clock.Stop(() => { }))
            .At(TimeSpan.FromSeconds(12), _ => writesWhenItLanded = rig.Writes.Count)
            .Run(4);

        Assert.Equal((3, 4, 0), (writesWhenItLanded, rig.Writes.Count, rig.Heater));
    }

    [Fact]
    public void A_stop_does_not_wait_behind_the_retune_of_a_slow_loop()
    {
        var yaml = Heater.Yaml("{at: 0s, type: controller-delay, delay: 50s}").Replace("period: 1s", "period: 100s", StringComparison.Ordinal);
        var halted = TimeSpan.Zero;

        new VirtualLoop(yaml)
            .At(TimeSpan.FromSeconds(1), loop => loop.Clock.HaltBetweenSamples(() => halted = loop.Lane.Now))
            .At(TimeSpan.FromSeconds(2), loop => loop.Clock.Hurry())
            .Run(1);

        Assert.InRange(halted.TotalSeconds, 2.5, 2.6);
    }

    [Fact]
    public async Task A_lane_outlives_a_timer_that_throws_and_says_so()
    {
        var events = new EventBus();
        var seen = new ConcurrentQueue<string>();
        events.Published += happened => seen.Enqueue(happened.Text);
        using var solvers = new SolverThreads(1);
        using var lane = new RealTimeLane(new MeshClock(), solvers, events);
        var later = new TaskCompletionSource();

        lane.Post(() => throw new InvalidOperationException("posted"));
        lane.Post(() =>
        {
            lane.At(lane.Now, () => throw new InvalidOperationException("timed"));
            lane.At(lane.Now + TimeSpan.FromMilliseconds(5), later.SetResult);
        });

        await later.Task.WaitAsync(Timeout);
        Assert.Equal(["posted", "timed"], seen.Select(text => text.Split(' ')[^1]));
    }

    [Fact]
    public async Task A_sink_that_throws_costs_no_write_and_starves_no_other_sink()
    {
        var records = new RecordList();
        await using var mesh = new LiveMesh(new MeshClock(), new EventBus());
        var loops = MeshReader.Parse("version: 1\nloops: [{name: a, period: 20ms, model: air-heater, controllers: [{type: pid}]}]").Loops;

        await mesh.StartAsync(loops, new MeshConnections(new SampleSinks(new BrokenSink(), records)));
        await Recording.UntilAsync(() => records.Count > 5);
        await mesh.StopAsync();

        Assert.All(records, record => Assert.NotNull(record.Actuation.Write));
        Assert.Equal(["The sink is broken."], records[3].Crashes);
    }

    private static (VirtualLoop Loop, BreakableSchedule Schedule) WithBrokenSchedule(string yaml)
    {
        var loop = MeshReader.Parse(yaml).Loops[0];
        var schedule = new BreakableSchedule();
        var plant = new ControlMesh.Actors.Simulation.SimulatedRig(loop, firstSample: 0);
        return (new VirtualLoop(loop with { Design = loop.Design with { Schedule = schedule } }, plant), schedule);
    }

    /// <summary>An empty schedule, which the supervisor looks at half-way through beginning a sample.</summary>
    private sealed class BreakableSchedule : IReadOnlyList<ScheduleEntry>
    {
        public bool IsBroken { get; set; }

        public int Count => IsBroken ? throw new InvalidOperationException("The schedule is broken.") : 0;

        public ScheduleEntry this[int index] => throw new ArgumentOutOfRangeException(nameof(index));

        public IEnumerator<ScheduleEntry> GetEnumerator() => Enumerable.Empty<ScheduleEntry>().GetEnumerator();

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }

    private sealed class BrokenSink : ISampleSink
    {
        public void OnSample(SampleRecord record) => throw new InvalidOperationException("The sink is broken.");
    }
}
