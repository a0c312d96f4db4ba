using System.Globalization;
using ControlMesh.History.Format;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Rungs;
using ControlMesh.Supervision.Writing;

namespace ControlMesh.Mesh.Tests.History.Replay;

public sealed class ReplayTests : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("{type: nonlinear-mpc, horizon: 6}", "ekf")]
    [InlineData("{type: adaptive-mpc, horizon: 6}", "mhe")]
    [InlineData("{type: linear-mpc, horizon: 8, solver: interior-point}", "kalman")]
    [InlineData("{type: explicit-mpc, horizon: 4, moves: 1}", "measured")]
    [InlineData("{type: arimax-mpc, horizon: 8}", "kalman")]
    [InlineData("{type: lq-integral}", "kalman")]
    public async Task Every_kind_of_rung_and_estimator_replays_bit_for_bit(string rung, string estimator)
    {
        var records = Meshes.Simulate($$$"""
            version: 1
            duration: 40s
            loops:
              - name: tanks
                period: 0.5s
                model: two-tank
                plant: {noise: {h1: 0.002, h2: 0.002}}
                estimator: {type: {{{estimator}}}}
                controllers: [{{{rung}}}]
                schedule: [{at: 3s, set: {h1: 0.7}}]
            faults:
              - {at: 4s, for: 0.5s, type: controller-delay, delay: 700ms}
              - {at: 12s, for: 2s, type: controller-crash}
              - {at: 16s, for: 7s, type: sensor-dropout, signal: h2}
            """);
        await Recording.OfAsync(Recording.In(_folder), records, perCommit: 40);

        var loop = (await ReplayAsync(0)).Json["loops"]![0]!;

        Assert.Equal((80, 0), ((int)loop["compared"]!, (int)loop["differing"]!));
        var valid = records.Sum(record => record.Rungs!.Count(report => report.Answer.Outcome == Outcome.Valid));
        Assert.Equal($$"""{"computed":{{valid}},"differing":0,"allowed":0}""", loop["proposals"]!.ToJsonString());
    }

    [Theory]
    [InlineData("write")]
    [InlineData("reading")]
    public async Task One_altered_value_in_the_store_is_caught_at_its_sample(string what)
    {
        var records = Meshes.Simulate(Recording.Tanks);
        await Recording.OfAsync(Recording.In(_folder), records);
        var value = what == "write" ? records[120].Actuation.Write![1] : records[120].Raw!.Outputs[1].Value;
        Alter(value, what == "write" ? Math.BitIncrement(value) : value + 1e-9);

        var first = (await ReplayAsync(1)).Json["first_difference"]!;

        Assert.Equal(("tanks", 120, 60.0), ((string)first["loop"]!, (int)first["sample"]!, (double)first["time"]!));
        Assert.NotEqual((double)first["recorded"]!["inputs"]!["valve2"]!, (double)first["replayed"]!["inputs"]!["valve2"]!);
        Assert.Contains("tanks at 60s (sample 120", (await Meshes.Command("replay", _folder.Root)).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_damaged_chunk_is_an_error_and_not_a_shorter_replay()
    {
        await Recording.OfAsync(Recording.In(_folder), Meshes.Simulate(Recording.Tanks));
        using (var database = Recording.Open(_folder))
        {
            var packed = database.Rows("SELECT samples FROM chunks WHERE id = 1", row => (byte[])row[0])[0];
            packed[packed.Length / 2] ^= 1;
            database.Execute("UPDATE chunks SET samples = $1 WHERE id = 1", packed);
        }

        Assert.Contains("damaged", (await ReplayAsync(2)).Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(null, 1e-7, 1)]
    [InlineData("compute-1", 1e-7, 0)]
    [InlineData("compute-1", 1e-3, 1)]
    public async Task Only_an_answer_from_another_node_may_differ_and_only_by_a_solvers_tolerance(string? node, double error, int status)
    {
        var records = Meshes.Simulate(Recording.Tanks);
        var last = records[^1];
        double[] inputs = [.. last.Actuation.Write!.Select(input => input + error)];
        last.Rungs![0] = last.Rungs[0] with { Answer = last.Rungs[0].Answer with { Node = node, Inputs = inputs } };
        var actuation = new Actuation(last.Actuation.Decision with { Inputs = inputs }, inputs);
        last.Actuator.Act(last.Before, actuation, decisionArrived: true, last.Actuator.ActedAt);
        await Recording.OfAsync(Recording.In(_folder), records, perCommit: 100);

        var replay = await ReplayAsync(status);

        Assert.Equal(1 - status, (int)replay.Json["loops"]![0]!["proposals"]!["allowed"]!);
        Assert.Equal(status == 0, replay.Error.Contains("another node", StringComparison.Ordinal));
    }

    [Fact]
    public async Task What_follows_a_gap_is_reported_as_not_replayed_and_a_restart_is_replayed_again()
    {
        await Recording.OfAsync(Recording.In(_folder), Meshes.Simulate(Recording.Tanks).Where(record => record.Sample is < 100 or >= 110), 50);
        await Recording.OfAsync(Recording.In(_folder), Meshes.Simulate(Recording.Tanks), 50);

        var replay = await ReplayAsync(0);

        Assert.Equal((400, 190), ((int)replay.Json["compared"]!, (int)replay.Json["not_replayed"]!));
        Assert.Contains("follow a gap", replay.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Without_its_start_a_run_cannot_be_checked_but_a_tuning_can_be_tried_on_it()
    {
        var options = Recording.In(_folder) with { KeepFor = TimeSpan.FromHours(1) };
        await Recording.OfAsync(options, Meshes.Simulate(Recording.Tanks), perCommit: 2, ago: TimeSpan.FromSeconds(3640));

        Assert.Contains("no longer stored", (await ReplayAsync(2)).Error, StringComparison.Ordinal);

        await ReplayAsync(0, "--mesh", _folder.Write("same.yaml", Recording.Tanks), "--out", _folder.Root);
        Assert.Equal(Column("valve1")[^1], Column("valve1.replayed")[^1], 1e-3);
    }

    [Fact]
    public async Task An_edited_tuning_proposes_what_it_would_have_on_the_recorded_readings()
    {
        static string Mesh(double gain) => FormattableString.Invariant($$$"""
            version: 1
            duration: 30s
            loops:
              - name: tanks
                period: 1s
                model: air-heater
                estimator: {type: measured}
                controllers: [{type: pid, pairs: [{output: temperature, input: heater, kp: {{{gain}}}}]}]
                schedule: [{at: 5s, set: {temperature: 36}}]
            """);
        var records = Meshes.Simulate(Mesh(0.4));
        await Recording.OfAsync(Recording.In(_folder), records);

        var same = (await ReplayAsync(0, "--mesh", _folder.Write("same.yaml", Mesh(0.4)))).Json;
        var edited = (await ReplayAsync(0, "--mesh", _folder.Write("edited.yaml", Mesh(0.8)), "--out", _folder.Root)).Json;

        // u = u° + kp·e, with the errors that the recorded tuning left.
        Assert.Equal(0, (int)same["differing"]!);
        Assert.Equal(records.Select(record => 3 + (0.8 * (record.Setpoints[0, 0] - record.Output(0).Value))), Column("heater.proposed.pid"), Near);
        Assert.Equal(records.Select(record => record.Input(0)), Column("heater"));
        Assert.Equal(0.4, (double)edited["loops"]![0]!["deviation"]!["heater"]!["max"]!, 1e-9);
    }

    [Fact]
    public async Task An_edited_mesh_for_another_process_has_nothing_to_compare()
    {
        await Recording.OfAsync(Recording.In(_folder), Meshes.Simulate(Recording.Tanks).Take(5));
        var edited = _folder.Write("edited.yaml", Recording.Tanks.Replace("period: 0.5s", "period: 1s", StringComparison.Ordinal));

        Assert.Contains("another period", (await ReplayAsync(2, "--mesh", edited)).Error, StringComparison.Ordinal);
    }

    private static bool Near(double one, double other) => Math.Abs(one - other) < 1e-9;

    private async Task<CommandOutput> ReplayAsync(int status, params string[] more)
    {
        var replay = await Meshes.Command(["replay", _folder.Root, "--json", .. more]);
        Assert.True(status == replay.Status, $"Exit {replay.Status}\n{replay.Error}\n{replay.Output}");
        return replay;
    }

    private double[] Column(string name)
    {
        var rows = File.ReadAllLines(_folder.PathOf("tanks.csv")).Select(row => row.Split(',')).ToList();
        return [.. rows.Skip(1).Select(row => double.Parse(row[Array.IndexOf(rows[0], name)], CultureInfo.InvariantCulture))];
    }

    /// <summary>Replaces the first stored copy of a number, and gives its chunk a right checksum again.</summary>
    private void Alter(double value, double replacement)
    {
        using var database = Recording.Open(_folder);
        foreach (var (id, packed) in database.Rows("SELECT id, samples FROM chunks ORDER BY id", row => (row.GetInt64(0), (byte[])row[1])))
        {
            var samples = new ByteWriter();
            HistoryFile.Unpack(packed, samples);
            if (samples.Written.AsSpan().IndexOf(BitConverter.GetBytes(value)) is >= 0 and var place)
            {
                BitConverter.GetBytes(replacement).CopyTo(samples.Written.AsSpan(place));
                database.Execute("UPDATE chunks SET samples = $1 WHERE id = $2", HistoryFile.Pack(samples.Written), id);
                return;
            }
        }

        Assert.Fail("The value is in no chunk.");
    }
}
