using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.MeshFile;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>A bath whose signals have no range. The power can hold it from 20 to 80 degrees.</summary>
public class FarValueTests
{
    private const string Bath = """
        version: 1
        loops:
          - name: bath
            period: 1s
            model: {type: transfer-functions, inputs: [power], disturbances: [feed],
              outputs: {temp: {power: {gain: 0.6, lags: 30s}, feed: {gain: -2, lags: 30s}}}}
            operating-point: {power: 30, temp: 38, feed: 0}
            signals: {power: {limits: [0, 100], safe: 0}, feed: {measured: true}}
            controllers: [{name: pid, type: pid}]
        """;

    [Theory]
    [InlineData(0, -3276.8)]
    [InlineData(0, -127)]
    [InlineData(0, 999.9)]
    [InlineData(0, 3.4e38)]
    [InlineData(1, -9999)]
    public void A_far_value_that_stands_still_is_never_believed(int sensor, double code)
    {
        var records = Run(300, sensor, (sample, value) => sample is >= 20 and < 280 ? code : value);

        Assert.Equal("pid×29 safe×251 pid×20", records.ControlSources());
        Assert.InRange(records[..280].Max(record => record.Input(0)), 0, 30.001);
    }

    [Fact]
    public void A_loop_does_not_start_on_an_error_code() => Assert.Equal(
        "tracking×15 pid×5", Run(20, 0, (sample, value) => sample < 15 ? -3276.8 : value).ControlSources());

    [Fact]
    public void Two_codes_in_turn_are_no_live_value() => Assert.DoesNotContain(
        Run(60, 0, (sample, value) => sample < 20 ? value : 3276.7 - (6553.5 * (sample % 2)))[20..], record => record.Output(0).IsGood);

    [Fact]
    public void A_far_value_that_moves_is_believed_on_its_third_reading()
    {
        var records = Run(60, 0, (sample, value) => sample < 20 ? value : 900 + (0.1 * (sample % 3)));

        Assert.Equal([20, 21], records.Where(record => !record.Output(0).IsGood).Select(record => record.Sample));
    }

    [Theory]
    [InlineData(0, 110)]
    [InlineData(1, 150)]
    public void A_step_of_a_few_times_what_the_input_can_do_is_believed_at_once(int sensor, double step) => Assert.All(
        Run(28, sensor, (sample, value) => sample < 20 ? value : value + step), record => Assert.True(record.Readings![sensor].IsGood));

    private static List<SampleRecord> Run(int samples, int sensor, Func<long, double, double> show)
    {
        var loop = MeshReader.Parse(Bath).Loops[0];
        return new VirtualLoop(loop with { Faults = [FaultDefinition.Probe(() => new Shown(sensor, show))] }).Run(samples);
    }

    private sealed class Shown(int sensor, Func<long, double, double> show) : Fault
    {
        public override RigReading Distort(RigReading reading, long sample)
        {
            Reading[] all = [reading.Outputs[0], reading.Disturbances[0]];
            all[sensor] = new Reading(show(sample, all[sensor].Value));
            return new RigReading([all[0]], [all[1]], reading.Inputs);
        }
    }
}
