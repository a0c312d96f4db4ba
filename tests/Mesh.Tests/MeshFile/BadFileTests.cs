using System.Text;
using ControlMesh.MeshFile;
using ControlMesh.Plants;

namespace ControlMesh.Mesh.Tests.MeshFile;

public class BadFileTests
{
    private const string Good = """
        version: 1
        duration: 20s
        loops:
          - name: heater
            copies: 1
            period: 100ms
            model: air-heater
            signals:
              temperature: {unit: °C}
              heater: {limits: [0, 5]}
            controllers:
              - {type: linear-mpc, horizon: 20, move: 0.5}
            supervisor: {deadline: 50 ms}
            schedule: [{at: 5s, set: {temperature: 36.5}}]
        faults:
          - {at: 8s, for: 1s, loop: heater, type: controller-crash, controller: linear-mpc}
        """;

    [Theory]
    [InlineData("version: 1", "version: 2", 1, "version", "Upgrade")]
    [InlineData("version: 1", "", 2, "version", "Add it")]
    [InlineData("duration", "duraton", 2, "duraton", "Did you mean 'duration'")]
    [InlineData("name: heater", "name: ../up", 4, "name", "letters and digits")]
    [InlineData("copies: 1", "copies: 1000000", 5, "copies", "20000")]
    [InlineData("copies: 1", "copies: 1.5", 5, "copies", "whole number")]
    [InlineData("copies: 1", "period: 1s", 6, "period", "twice")]
    [InlineData("period: 100ms", "period: 100", 6, "period", "Add ms, s")]
    [InlineData("period: 100ms", "period: 0,1s", 6, "period", "decimal comma")]
    [InlineData("period: 100ms", "perod: 100ms", 6, "perod", "Did you mean 'period'")]
    [InlineData("    period", "\tperiod", 6, "YAML", "tabs")]
    [InlineData("  - name", "\t- name", 4, "YAML", "tabs")]
    [InlineData("period: 100ms", "period:\u00A0100ms", 6, "no-break space", "plain spaces")]
    [InlineData("{temperature: 36.5}", "{}", 14, "schedule", "Add what it sets")]
    [InlineData("air-heater", "air-heter", 7, "model", "Did you mean 'air-heater'")]
    [InlineData("air-heater", "{file: absent.yaml}", 7, "file", "relative to the mesh file")]
    [InlineData("  heater: {", "  heatr: {", 10, "heatr", "Did you mean 'heater'")]
    [InlineData("[0, 5]", "[5, 0]", 10, "limits", "crossed")]
    [InlineData("[0, 5]", "[0,5, 4,5]", 10, "limits", "decimal comma")]
    [InlineData("controllers:", "controlers:", 11, "controlers", "Did you mean 'controllers'")]
    [InlineData("horizon: 20", "horizn: 20", 12, "horizn", "Did you mean 'horizon'")]
    [InlineData("horizon: 20", "horizon: 100000000", 12, "horizon", "out of range")]
    [InlineData("horizon: 20", "name: safe", 12, "name", "another name")]
    [InlineData("move: 0.5", "move: .nan", 12, "move", "not a finite number")]
    [InlineData("move: 0.5", "move: 0,5", 12, "move", "Write '0.5'")]
    [InlineData("50 ms", "100ms", 13, "deadline", "at most 95ms")]
    [InlineData("temperature: 36.5", "temp: 36.5", 14, "temp", "temperature")]
    [InlineData("temperature: 36.5", "temperature: 36,5", 14, "temperature", "decimal comma")]
    [InlineData("temperature: 36.5", "heater: 2", 14, "heater", "mode: manual")]
    [InlineData("loop: heater", "loop: heeter", 16, "loop", "Did you mean 'heater'")]
    [InlineData("controller: linear-mpc", "controller: mpc", 16, "controller", "linear-mpc, pid")]
    [InlineData("type: controller-crash", "type: controler-crash", 16, "type", "Did you mean 'controller-crash'")]
    public async Task A_flaw_exits_2_with_its_line_key_and_remedy(string good, string bad, int line, string key, string remedy)
    {
        using var folder = new ScratchFolder();
        var path = folder.Write("mesh.yaml", Good.Replace(good, bad, StringComparison.Ordinal));

        var (status, output, error) = await Meshes.Command("simulate", path, "--json");

        Assert.Equal((2, ""), (status, output));
        Assert.Contains($"{path}:{line}:", error);
        Assert.Contains(key, error);
        Assert.Contains(remedy, error);
    }

    [Fact]
    public async Task The_way_a_file_is_saved_changes_nothing()
    {
        using var folder = new ScratchFolder();
        var clean = await Meshes.Command("simulate", folder.Write("clean.yaml", Good), "--json");
        Encoding[] encodings = [new UTF8Encoding(true), Encoding.Unicode, Encoding.BigEndianUnicode, new UnicodeEncoding(false, false), Encoding.Latin1];

        Assert.Equal(0, clean.Status);
        foreach (var encoding in encodings)
        {
            File.WriteAllText(folder.PathOf("saved.yaml"), Good.ReplaceLineEndings("\r\n"), encoding);
            Assert.Equal(clean, await Meshes.Command("simulate", folder.PathOf("saved.yaml"), "--json"));
            Assert.Equal("°C", MeshReader.Load(folder.PathOf("saved.yaml")).Loops[0].Design.Process.Outputs[0].Unit);
        }
    }

    [Theory]
    [InlineData("Ku\u0308hler 2")]
    [InlineData("टंकी")]
    public void A_name_may_be_in_any_script(string name) =>
        Assert.Equal(name, MeshReader.Parse(Good.Replace(": heater", $": {name}", StringComparison.Ordinal)).Loops[0].Name);

    [Fact]
    public void Anchors_and_merge_keys_share_a_loop()
    {
        var mesh = MeshReader.Parse("""
            version: 1
            loops:
              - &one {name: a, period: 1s, model: air-heater, controllers: [{type: pid}]}
              - {<<: *one, name: b, period: 2s}
              - {<<: *one, name: c, schedule: [{at: 1s, set: {temperature: 30}}]}
            """);

        Assert.Equal([("a", 1.0), ("b", 2.0), ("c", 1.0)], mesh.Loops.Select(loop => (loop.Name, loop.Design.Period.TotalSeconds)));
        Assert.Same(mesh.Loops[0].Design.Rungs, mesh.Loops[2].Design.Rungs);
        Assert.Equal([0, 0, 1], mesh.Loops.Select(loop => loop.Design.Schedule.Count));
    }

    [Fact]
    public void Aliases_and_nesting_cannot_make_a_small_file_huge()
    {
        var laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
            + string.Concat(Enumerable.Range(1, 9).Select(i => $"a{i}: &a{i} [{string.Join(", ", Enumerable.Repeat($"*a{i - 1}", 9))}]\n"));

        Assert.Contains("more than 1000000 values", Assert.Throws<SetupException>(() => MeshReader.Parse(laughs)).Message);
        Assert.Contains("32 deep", Assert.Throws<SetupException>(() => MeshReader.Parse("a: &a [*a]")).Message);
        Assert.Contains("32 deep", Assert.Throws<SetupException>(() => MeshReader.Parse(new string('[', 100_000))).Message);
    }

    [Fact]
    public void A_loop_is_rebuilt_from_its_source_without_its_model_file()
    {
        using var folder = new ScratchFolder();
        folder.Write("fit.yaml", "{type: air-heater, parameters: {gain: 5}}");
        var path = folder.Write("mesh.yaml", Good.Replace("air-heater", "{file: fit.yaml, integration: euler}", StringComparison.Ordinal));
        var design = MeshReader.Load(path).Loops[0].Design;

        var rebuilt = LoopReader.FromSource(design.Source);

        Assert.Equal(5, rebuilt.Process.Model.Parameters["gain"]);
        Assert.Equal(design.Process.Linear.A.ToArray(), rebuilt.Process.Linear.A.ToArray());
    }
}
