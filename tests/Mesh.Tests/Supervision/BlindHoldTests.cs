using ControlMesh.Actors.Recording;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>An input without a safe value is held while the loop is blind. The set point steps from 50 to 65 at 100 s.</summary>
public class BlindHoldTests
{
    private const string Lag = "gain: 0.6, lags: [200s]";
    private const string Level = "gain: 0.004, integrating: true";

    [Theory]
    [InlineData(Lag, Lag, "linear-mpc")]
    [InlineData(Lag, "gain: 0.75, lags: [200s]", "linear-mpc")]
    [InlineData(Lag, "gain: 0.45, lags: [200s]", "pid")]
    [InlineData("gain: -2, lags: [90s, 30s], delay: 5s", "gain: -2.5, lags: [90s, 30s], delay: 5s", "pid")]
    [InlineData(Level, Level, "linear-mpc")]
    [InlineData(Level, Level, "pid")]
    public void Going_blind_at_the_peak_of_a_move_leaves_the_process_between_its_set_points(string model, string plant, string rung)
    {
        var records = Run(model, plant, rung, "{at: 112s, type: sensor-dropout}");

        Assert.Equal("first×121 safe×1379", records.ControlSources());
        Assert.InRange(Math.Abs(records[111].Input(0) - 40), 15, 60);
        Assert.All(records[100..], record => Assert.InRange(record.TrueOutputs![0], 49, 65));
    }

    [Theory]
    [InlineData(Lag, "linear-mpc", 55)]
    [InlineData(Lag, "pid", 55)]
    [InlineData(Level, "linear-mpc", 30)]
    public void A_load_that_was_rejected_stays_rejected(string path, string rung, double steady)
    {
        // A lag needs 40 + 15/0.6 − 10, and a level 40 − 10.
        var records = Run(path, path, rung, "{at: 500s, type: plant-disturbance, signal: u, size: 10}, {at: 750s, type: sensor-dropout}");

        Assert.Equal(steady, records[^1].Input(0), 0.5);
    }

    [Fact]
    public void After_a_frozen_sensor_the_input_goes_back_to_where_the_reading_last_changed()
    {
        var records = Run(Lag, Lag, "pid", "{at: 50s, type: sensor-frozen}");

        Assert.Equal(100, records.Max(record => record.Input(0)));
        Assert.Equal("safe", records[^1].ControlSource);
        Assert.Equal(40, records[^1].Input(0), 1e-6);
    }

    [Theory]
    [InlineData("pid", "toward: -50, lag: 20s}")]
    [InlineData("linear-mpc", "toward: -50, lag: 20s}")]
    [InlineData("linear-mpc", "toward: 200, lag: 300s}")]
    [InlineData("pid", "toward: 20, lag: 20s}, {at: 900s, type: sensor-dropout}")]
    public void After_a_probe_has_slid_away_the_input_goes_back_to_what_held_the_set_point(string rung, string slide)
    {
        var records = Run(Lag, Lag, rung, "{at: 800s, type: sensor-detached, " + slide);

        // The set point needs 40 + 15/0.6.
        Assert.Contains(records[800..], record => record.Input(0) is < 0.01 or > 99.99);
        Assert.Equal("safe", records[^1].ControlSource);
        Assert.Equal(65, records[^1].Input(0), 3.0);
    }

    [Fact]
    public void What_an_operator_sets_while_the_loop_is_blind_stands()
    {
        var records = Run(
            Lag, Lag, "pid", "{at: 112s, type: sensor-dropout}", ", {at: 200s, mode: manual, inputs: {u: 7} }, {at: 210s, mode: auto}");

        Assert.All(records[200..], record => Assert.Equal(7, record.Input(0)));
    }

    [Theory]
    [InlineData("pid")]
    [InlineData("pid, anti-windup: velocity")]
    [InlineData("linear-mpc")]
    public void Losing_an_output_that_is_not_critical_does_not_leave_its_input_at_the_peak(string rung)
    {
        var records = Run(Lag, Lag, rung, "{at: 112s, type: sensor-dropout}", sensor: "critical: false");

        Assert.Equal("first×1500", records.ControlSources());
        Assert.InRange(records[111].Input(0), 80, 100);
        Assert.All(records[100..], record => Assert.InRange(record.TrueOutputs![0], 49, 65));
    }

    private static List<SampleRecord> Run(string model, string plant, string rung, string faults, string schedule = "", string sensor = "") =>
        Meshes.Simulate($$"""
            version: 1
            duration: 1500s
            loops:
              - name: held
                period: 1s
                model: {type: transfer-functions, inputs: [u], outputs: {y: {u: { {{model}} } } } }
                plant: {model: {type: transfer-functions, inputs: [u], outputs: {y: {u: { {{plant}} } } } } }
                operating-point: {u: 40, y: 50}
                signals: {u: {range: [0, 100]}, y: {range: [0, 100], {{sensor}} } }
                controllers: [{name: first, type: {{rung}}, preview: 0}]
                schedule: [{at: 100s, set: {y: 65} }{{schedule}}]
            faults: [{{faults}}]
            """);
}
