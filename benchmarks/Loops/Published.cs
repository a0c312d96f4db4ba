using System.Text.Json.Nodes;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Simulation;
using ControlMesh.Cli;
using ControlMesh.Controllers.Lq;
using ControlMesh.Controllers.Mpc;
using ControlMesh.MeshFile;
using ControlMesh.Workbench.Compare;

namespace ControlMesh.Loops;

/// <summary>Prints the table of docs/studies.md: what the studies published, beside what ControlMesh computes.</summary>
internal sealed class Published : IBenchmark
{
    public string Name => "published";

    public async Task RunAsync(string[] args)
    {
        Console.WriteLine("| Study | Figure | Published | ControlMesh |\n|---|---|---|---|");
        TwoTank();
        QuadrupleTank();
        CoupledTanks();
        await AirHeaterAsync();
        await TuningAsync("Wood-Berry, ‖Jr‖₂ + ‖Jd‖₂ at Ms ≤ 1.775", "35.06", "wood-berry", "1min", 400);
        await TuningAsync("Cement mill, the same", "129.93", "cement-mill", "2min", 400);
        await TuningAsync("Cement mill at Ms ≤ 1.3", "306.9", "cement-mill", "2min", 400, "--max-ms", "1.3");
        await TuningAsync("Furnace, least Jd at Ms ≤ 1.775", "195.2", "furnace", "2min", 150, "--objective", "jd");
    }

    private static void Row(string study, string figure, string published, string ours) => Console.WriteLine($"| {study} | {figure} | {published} | {ours} |");

    private static MeshDocument Study(string name) => MeshReader.Parse(Examples.Read($"studies/{name}.yaml"));

    private static void TwoTank()
    {
        const string Luta = "Luta (2023)";
        var trials = Comparison.Of(Study("two-tank"))[0].Trials.ToDictionary(trial => trial.Rung.Name);
        foreach (var (rung, cost) in new[] { ("nonlinear", "0.7938"), ("linear", "0.843"), ("adaptive", "0.9300"), ("explicit", "2.5694") })
        {
            Row(Luta, $"Two-tank cost, {rung} MPC", cost, $"{trials[rung].Cost:F4}");
        }

        Row(Luta, "Regions of that explicit MPC", "46", $"{Study("two-tank").Loops[0].Design.Rungs.Select(rung => rung.Design).OfType<ExplicitMpcDesign>().Single().Regions}");
        var replay = Comparison.Of(Study("two-tank-rig")).SelectMany(loop => loop.Trials).Where(trial => trial.Rung.Name != "pid").OrderBy(trial => trial.Ise);
        Row(Luta, "Ranking by ISE: the real rig, and our replay", "nonlinear, linear, explicit, lqr, adaptive, pi-decoupled, pi-feedforward, pi",
            string.Join(", ", replay.Select(trial => trial.Rung.Name)));
    }

    private static void QuadrupleTank()
    {
        var trials = Comparison.Of(Study("quadruple-tank"))[0].Trials.OrderBy(trial => trial.Summary.Outputs["h1"].Iae);
        Row("Annamalai (2013)", "Minimum-phase tank, ranking on h1", "mpc, mpc-clipped, lq, pi", string.Join(", ", trials.Select(trial => trial.Rung.Name)));
        var design = (MpcDesign)Study("quadruple-tank-non-minimum").Loops[0].Design.Rungs[0].Design;
        Row("Annamalai (2013)", "The same MPC on the non-minimum-phase tank", "works, over 24 s", $"unstable: a pole of size {design.SpectralRadius:F5}");
    }

    private static void CoupledTanks()
    {
        const string Poulsen = "Poulsen, Kouvaritakis and Cannon (2001)";
        var gain = ((ScpcDesign)Study("coupled-tanks").Loops[0].Design.Rungs[0].Design).Law.Loop.Gain;
        Row(Poulsen, "Coupled tanks, LQ gain L", "77, 1663, −7.92", $"{gain[0]:F1}, {gain[1]:F0}, {gain[2]:F2}".Replace('-', '−'));

        (string Denominator, double Step)[] systems =
            [("10, 1", 1), ("20, 1", 1), ("200, 30, 1", 1), ("820.7016, 5.729578, 1", 1), ("8207.016, 877.9974, 15.72958, 1", 1), ("200, 30, 1", 1.9)];
        foreach (var type in new[] { "scpc", "lqcpc" })
        {
            var periods = systems.Select(system =>
            {
                var mesh = MeshReader.Parse($$"""
                    version: 1
                    loops:
                      - name: system
                        period: 1s
                        model: {type: transfer-functions, inputs: [u], outputs: {y: {u: {numerator: [1], denominator: [{{system.Denominator}}]} } } }
                        signals: {u: {limits: [-2, 2], scale: 1} }
                        controllers: [{type: {{type}}, effort: 0.01, horizon: 35}]
                        schedule: [{at: 0s, set: {y: {{system.Step}} } }]
                    """);
                var saturated = new SaturatedSamples();
                Simulator.Run(mesh.Loops, TimeSpan.FromSeconds(300), saturated);
                return saturated.Count;
            });
            Row(Poulsen, $"Samples on the limit in six linear systems, {type.ToUpperInvariant()}", "6, 12, 18, 18, 20, 67", string.Join(", ", periods));
        }
    }

    private static async Task AirHeaterAsync()
    {
        var result = await CommandAsync(Examples.Read("studies/air-heater.yaml"), "margins");
        var margins = result["loops"]![0]!["controllers"]![0]!;
        Row("Bhandari (2014)", "Air heater, gain margin of the linear MPC", "taken as infinite", $"{(double)margins["gain_margin"]!:F2}");
    }

    private static async Task TuningAsync(string figure, string published, string model, string period, int horizon, params string[] flags)
    {
        var mesh = $"{{version: 1, loops: [{{name: plant, period: {period}, model: {model}, controllers: [{{type: arimax-mpc, horizon: {horizon}}}]}}]}}";
        Row("Olesen (2012)", figure, published, $"{(double)(await CommandAsync(mesh, "tune", flags))["objective"]!:F2}");
    }

    private static async Task<JsonNode> CommandAsync(string mesh, string verb, params string[] flags)
    {
        var path = Path.GetTempFileName();
        await File.WriteAllTextAsync(path, mesh);
        using var output = new StringWriter();
        await CommandLine.RunAsync([verb, path, "--json", .. flags], output, Console.Error);
        File.Delete(path);
        return JsonNode.Parse(output.ToString())!;
    }

    private sealed class SaturatedSamples : ISampleSink
    {
        public int Count { get; private set; }

        public void OnSample(SampleRecord record) => Count += Math.Abs(record.Input(0)) > 2 - 1e-4 ? 1 : 0;
    }
}
