using System.Xml.Linq;
using ControlMesh.History.Results;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Mesh.Tests.Actors.Expectations;

public sealed class ExpectationTests : IDisposable
{
    /// <summary>PID serves from 10 s to 34 s, and the loop is safe from 69 s to 74 s.</summary>
    private static readonly string Faulty = Heater.Yaml($"{Heater.Crash(10, 5)}, {Heater.Dropout(60, 15)}");

    /// <summary>In manual, the temperature is 39 − 4·exp(−(t − 0.2)/20), under a set point of 39. The IAE through sample n is 82.80 − 78.80·exp(−n/20).</summary>
    private static readonly string OpenLoop = Heater.Yaml(schedule: "{at: 0s, set: {temperature: 39}, mode: manual, inputs: {heater: 4}}");

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    private static Verdict Judge(string yaml, string entry) => Assert.Single(RunResults.Simulate(MeshReader.Parse($"{yaml}\nexpect: [{{{entry}}}]")).Verdicts);

    private static void AssertFailsAt(double? seconds, Verdict verdict) =>
        Assert.Equal((seconds is null ? VerdictStatus.Passed : VerdictStatus.Failed, seconds), (verdict.Status, verdict.Time?.TotalSeconds));

    [Theory]
    [InlineData("signal: temperature, within: [35, 39]", null)]
    [InlineData("signal: temperature, within: [30, 37]", 15.0)]
    [InlineData("signal: temperature, within: [30, 37], to: 15s", null)]
    [InlineData("signal: temperature, within: [37, .inf], from: 15s", null)]
    [InlineData("signal: heater, within: [0, 3.5], at: 7.5s", 7.0)]
    [InlineData("signal: ambient, within: [22, 24]", null)]
    [InlineData("signal: temperature, settles-within: 47s, band: 0.4", null)]
    [InlineData("signal: temperature, settles-within: 46s, band: 0.4", 46.0)]
    [InlineData("signal: temperature, iae-below: 82.3", null)]
    [InlineData("signal: temperature, iae-below: 82.2", 98.0)]
    public void Signals_are_judged_as_the_closed_form_says(string entry, double? failsAt) => AssertFailsAt(failsAt, Judge(OpenLoop, entry));

    [Theory]
    [InlineData("at: 12s, controller: pid", null)]
    [InlineData("at: 35s, controller: pid", 35.0)]
    [InlineData("from: 10s, to: 35s, controller: pid", null)]
    [InlineData("from: 69s, to: 75s, mode: safe", null)]
    [InlineData("mode: auto", 69.0)]
    [InlineData("from: 10s, falls-back-within: 0s", null)]
    [InlineData("from: 60s, falls-back-within: 9s", null)]
    [InlineData("from: 60s, falls-back-within: 8s", 68.0)]
    [InlineData("from: 15s, recovers-within: 20s", null)]
    [InlineData("from: 15s, recovers-within: 19s", 34.0)]
    [InlineData("switches: 4", null)]
    [InlineData("switches: [0, 2]", 69.0)]
    [InlineData("switches: 2, to: 50s", null)]
    [InlineData("switches: [5, 9]", 99.0)]
    [InlineData("promises: true", null)]
    public void The_ladder_is_judged_sample_by_sample(string entry, double? failsAt) => AssertFailsAt(failsAt, Judge(Faulty, entry));

    [Theory]
    [InlineData("at: 100s, controller: mpc", "too early")]
    [InlineData("signal: temperature, within: [0, 60], to: 101s", "too early")]
    [InlineData("from: 90s, recovers-within: 20s", "too early")]
    [InlineData("at: 51s, controller: mpc", "No sample")]
    public void What_a_simulation_cannot_check_fails(string entry, string why)
    {
        var verdict = Judge(Heater.Yaml("{at: 50s, for: 5s, type: loop-pause}"), entry);
        Assert.Equal(VerdictStatus.Failed, verdict.Status);
        Assert.Contains(why, verdict.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_run_is_judged_only_on_the_time_that_it_covered()
    {
        var mesh = MeshReader.Parse(Faulty + """

            expect:
              - {at: 72s, mode: safe}
              - {signal: temperature, within: [30, 40], to: 90s}
              - {controller: mpc}
              - {switches: 4}
              - {promises: true}
            """);
        using var results = new RunResults(mesh, TimeSpan.FromSeconds(20), folder: null, realTime: true);
        Meshes.Simulate(mesh).ForEach(results.OnSample);
        Assert.Equal("Skipped Passed Failed Skipped Skipped", string.Join(' ', results.Verdicts.Select(verdict => verdict.Status)));
    }

    [Theory]
    [InlineData("signal: temperature", "expects nothing")]
    [InlineData("signal: temperature, witin: [1, 2]", "Did you mean 'within'")]
    [InlineData("controller: mcp", "Did you mean 'mpc'")]
    [InlineData("mode: auto, signal: temperature", "Unknown key 'signal'")]
    [InlineData("mode: auto, from: 5s, to: 5s", "No sample lies between")]
    [InlineData("mode: auto, at: 5s, to: 9s", "either 'at'")]
    [InlineData("recovers-within: 5s", "'from' is missing")]
    [InlineData("switches: [3, 1]", "fewest and the most")]
    [InlineData("loop: oven, mode: auto", "no loop 'oven'")]
    public void A_wrong_entry_is_refused(string entry, string message) =>
        Assert.Contains(message, Assert.Throws<SetupException>(() => Judge(Faulty, entry)).Message, StringComparison.Ordinal);

    [Fact]
    public async Task A_failure_exits_1_with_its_time_and_value_and_goes_into_the_JUnit_report()
    {
        var (mesh, report) = (Path.Combine(_folder.FullName, "mesh.yaml"), Path.Combine(_folder.FullName, "ci", "results.xml"));
        await File.WriteAllTextAsync(mesh, OpenLoop + "\nexpect: [{name: \"<cool> & \\a\", signal: temperature, within: [30, 37]}, {mode: manual}]");
        var result = await Meshes.Command("simulate", mesh, "--json", "--junit", report);

        Assert.Equal(1, result.Status);
        Assert.Contains("At 15s: temperature was 37.0915, outside [30, 37].", result.Error, StringComparison.Ordinal);
        Assert.Equal(["failed", "passed"], result.Json["expectations"]!.AsArray().Select(verdict => (string)verdict!["status"]!));
        var suite = XDocument.Load(report).Root!.Element("testsuite")!;
        Assert.Equal((2, 1), ((int)suite.Attribute("tests")!, (int)suite.Attribute("failures")!));
        Assert.StartsWith("<cool> & ", (string)suite.Descendants("failure").Single().Parent!.Attribute("name")!, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("two-tank.yaml")]
    [InlineData("leak.yaml")]
    public void An_example_meets_its_expectations_and_has_no_reading_doubted(string name)
    {
        var records = new RecordList();
        var verdicts = RunResults.Simulate(MeshReader.Load(Path.Combine(Repository.Root, "examples", name)), also: records).Verdicts;
        Assert.NotEmpty(verdicts);
        Assert.All(verdicts, verdict => Assert.True(verdict.Status == VerdictStatus.Passed, verdict.Finding));
        Assert.All(records, record => Assert.Equal(
            record.Raw!.Outputs.Select(reading => (reading.Value, reading.Quality)),
            record.Readings!.Outputs.ToArray().Select(reading => (reading.Value, reading.Quality))));
    }
}
