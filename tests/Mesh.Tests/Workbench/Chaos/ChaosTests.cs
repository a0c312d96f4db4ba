using ControlMesh.Actors.Expectations;
using ControlMesh.Actors.Faults;
using ControlMesh.History.Results;
using ControlMesh.Mesh.Tests.Actors.Faults;
using ControlMesh.Mesh.Tests.Supervision;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Chaos;

namespace ControlMesh.Mesh.Tests.Workbench.Chaos;

public sealed class ChaosTests : IDisposable
{
    private const string Step = "{at: 10s, set: {temperature: 38}}";

    private static readonly string Small =
        Heater.Yaml(schedule: Step, signals: "heater: {max-move: 0.5, safe: 0}", more: "plant: {noise: 0.02}", seconds: 30);

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    private static MeshDocument With(string bug, MeshDocument mesh) =>
        mesh with
        {
            Loops = [.. mesh.Loops.Select(loop =>
            loop with { Faults = [FaultDefinition.Probe(() => bug.StartsWith("needs", StringComparison.Ordinal) ? new FussyBug(bug) : new PlantedBug(bug)), .. loop.Faults] })]
        };

    private string Save(string yaml)
    {
        var path = Path.Combine(_folder.FullName, "mesh.yaml");
        File.WriteAllText(path, yaml);
        return path;
    }

    [Theory]
    [InlineData("skips the write on a fallback", "one-write")]
    [InlineData("writes a wild proposal", "in-limits")]
    [InlineData("ignores max-move on a fallback", "in-limits")]
    [InlineData("applies a late answer", "fresh")]
    [InlineData("bumps on a takeover", "bumpless")]
    [InlineData("tracks the wrong input", "bumpless")]
    [InlineData("holds without the best rung", "alone-is-enough")]
    [InlineData("never restarts a crashed rung", "it-comes-back")]
    [InlineData("never promotes", "it-comes-back")]
    [InlineData("forgets the reason", "explained")]
    public void A_planted_bug_is_caught_shrunk_and_reproduced(string bug, string promise)
    {
        var settings = new ChaosSettings { Types = ["controller-crash", "controller-wild", "controller-delay", "sensor-noise"] };
        var results = new ChaosRun(With(bug, MeshReader.Parse(Small)), settings, threads: 1).Run(24, seed: 1);

        var finding = Assert.Single(results.Findings, found => found.Breach.Name == promise);
        Assert.InRange(Assert.Single(finding.Campaign.Faults).Length, 1, 2);
        var saved = MeshReader.Parse(finding.Campaign.ToMeshFile(finding.Breach));
        var verdict = Assert.Single(RunResults.Simulate(With(bug, saved)).Verdicts);
        Assert.Equal(finding.Breach.Failure, new Failure(verdict.Time!.Value, verdict.Message!));
        Assert.Equal(VerdictStatus.Passed, Assert.Single(RunResults.Simulate(saved).Verdicts).Status);
    }

    [Fact]
    public void Seeded_campaigns_of_every_type_break_no_promise()
    {
        var mesh = MeshReader.Parse("""
            version: 1
            duration: 30s
            loops:
              - name: tanks
                period: 0.5s
                model: two-tank
                signals: {h1: {trip: [0.14, 0.97]}, valve1: {safe: 1, max-move: 0.2}, valve2: {safe: hold}}
                plant: {noise: 0.001}
                controllers:
                  - {name: adaptive, type: adaptive-mpc, horizon: 8, when: {h1: [0.3, 0.75]}}
                  - {name: mpc, type: linear-mpc, horizon: 8}
                schedule: [{at: 5s, set: {h1: 0.7}}, {at: 15s, mode: manual}, {at: 18s, mode: auto}, {at: 40s, reset-trip: true}]
              - name: heater
                period: 1s
                model: air-heater
                signals: {heater: {limits: [0, 3.5], max-move: 0.1}}
                controllers:
                  - {type: lq-integral}
                  - {type: pid, pairs: [{output: temperature, input: heater, kp: 0.8, ti: 20s, td: 1s}]}
                supervisor: {demote-after: 1, promote-after: 5, max-blind: 3}
                schedule: [{at: 8s, set: {temperature: 30}}, {at: 20s, pin: pid}, {at: 25s, pin: none}]
            """);
        var results = new ChaosRun(mesh, mesh.Chaos, threads: 2).Run(400, seed: 1);

        Assert.Empty(results.Findings.Select(finding => finding.Campaign.ToMeshFile(finding.Breach)));
        Assert.Equal(FaultCatalog.Types.Keys.Concat([ChaosResults.Several, ChaosResults.ChangedRig]), results.Kinds.Select(kind => kind.Kind));
    }

    [Fact]
    public void The_same_file_and_seed_give_the_same_bytes_on_one_thread_or_two()
    {
        var mesh = MeshReader.Parse(Small + "\nexpect: [{signal: temperature, within: [33, 40]}]");
        string Everything(int threads, int seed)
        {
            var results = new ChaosRun(mesh, mesh.Chaos, threads).Run(40, seed);
            return results.ToJson().ToJsonString() + ChaosReport.Page(results, "mesh", default)
                + string.Concat(results.Findings.Select(finding => finding.Campaign.ToMeshFile(finding.Breach)));
        }

        var first = Everything(threads: 1, seed: 1);
        Assert.Equal(first, Everything(threads: 2, seed: 1));
        Assert.NotEqual(first, Everything(threads: 2, seed: 2));
    }

    [Fact]
    public async Task A_broken_bound_on_a_real_rigs_model_is_saved_as_a_file_on_which_simulate_fails_alike()
    {
        var mesh = Save(Heater.Yaml(
            schedule: Step, more: FaultTests.RealRig(allowsFaults: false)) + "\nexpect: [{signal: temperature, within: [34, 39]}]");
        var folder = Path.Combine(_folder.FullName, "out");
        var chaos = await Meshes.Command(
            "chaos", mesh, "--runs", "20", "--seed", "3", "--faults", "actuator,plant", "--within", "20s", "--out", folder, "--json");

        Assert.Equal(1, chaos.Status);
        var failure = chaos.Json["failures"]![0]!;
        var again = await Meshes.Command("simulate", Path.Combine(folder, (string)failure["file"]!), "--json");
        Assert.Equal(1, again.Status);
        Assert.Equal((string)failure["message"]!, (string)again.Json["expectations"]![0]!["message"]!);
        Assert.Contains("actuator-stuck", await File.ReadAllTextAsync(Path.Combine(folder, "report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void A_bound_that_needs_no_fault_to_break_shrinks_to_none()
    {
        var mesh = MeshReader.Parse(Small + "\nexpect: [{signal: temperature, within: [30, 36]}]");
        Assert.Empty(Assert.Single(new ChaosRun(mesh, mesh.Chaos, threads: 1).Run(4, seed: 1).Findings).Campaign.Faults);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Only_a_lasting_fault_overflows_a_drum_whose_frozen_sensor_is_not_guarded(bool lasting)
    {
        var mesh = MeshReader.Parse("""
            version: 1
            duration: 400s
            loops:
              - name: drum
                period: 500ms
                model:
                  type: transfer-functions
                  inputs: [feed]
                  outputs: {level: {feed: {gain: 0.02, integrating: true, lags: [4s]}}}
                operating-point: {level: 50, feed: 50}
                signals: {level: {range: [0, 100], trip: [10, 90]}, feed: {limits: [0, 100], max-move: 2, safe: 50}}
                controllers: [{type: pid}]
                supervisor: {frozen-after: off}
                schedule: [{at: 60s, set: {level: 60}}]
            expect: [{signal: level, within: [0, 100]}]
            """);
        var settings = new ChaosSettings { Types = ["sensor-frozen"], DrawsLasting = lasting };
        var findings = new ChaosRun(mesh, settings, threads: 1).Run(30, seed: 1).Findings;

        Assert.Equal(lasting ? 1 : 0, findings.Count);
        Assert.All(findings, finding =>
        {
            Assert.True(Assert.Single(finding.Campaign.Faults).Length > FaultGenerator.LongestBriefFault);
            var verdict = Assert.Single(RunResults.Simulate(MeshReader.Parse(finding.Campaign.ToMeshFile(finding.Breach))).Verdicts);
            Assert.Equal(finding.Breach.Failure, new Failure(verdict.Time!.Value, verdict.Message!));
        });
    }

    [Fact]
    public void Faults_begin_at_any_time_in_a_long_run()
    {
        var mesh = MeshReader.Parse(Heater.Yaml(seconds: 50_000));
        var subjects = Subject.In(mesh, mesh.Chaos);
        var starts = Enumerable.Range(1, 400).Select(number => Campaign.Draw(number, subjects, seed: 1).Faults[0].First);

        Assert.Equal([0, 1, 2, 3, 4], starts.Select(first => first / 10_000).Distinct().Order());
    }

    [Theory]
    [InlineData("needs every digit", "signals.temperature.resolution")]
    [InlineData("needs every reading", "signals.temperature.interval")]
    [InlineData("needs a start at rest", "plant.initial.temperature")]
    public void A_bug_that_shows_only_on_a_changed_rig_is_shrunk_to_that_change_and_reproduced(string bug, string key)
    {
        var settings = new ChaosSettings { Types = ["controller-crash"], DrawsLasting = false };
        var finding = Assert.Single(new ChaosRun(With(bug, MeshReader.Parse(Small)), settings, threads: 1).Run(24, seed: 1).Findings);

        Assert.Equal(key, Assert.Single(finding.Campaign.Changes).Key);
        Assert.Empty(finding.Campaign.Faults);
        var saved = MeshReader.Parse(finding.Campaign.ToMeshFile(finding.Breach));
        var verdict = Assert.Single(RunResults.Simulate(With(bug, saved)).Verdicts);
        Assert.Equal(finding.Breach.Failure, new Failure(verdict.Time!.Value, verdict.Message!));
    }

    [Theory]
    [InlineData("--runs", "0", "from 1 to")]
    [InlineData("--faults", "sensors", "Unknown type of fault 'sensors'")]
    public async Task A_wrong_flag_is_refused(string flag, string value, string message)
    {
        var result = await Meshes.Command("chaos", Save(Small), flag, value);
        Assert.Equal(2, result.Status);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }
}
