using ControlMesh.Actors.Recording;

namespace ControlMesh.Mesh.Tests.Supervision;

/// <summary>One path from u to y, sampled every second. Both rest at 50, which is also u's safe value, and y trips at 25 and 75.</summary>
internal sealed record GuardedPlant(string Path)
{
    public const string Lag = "gain: 2, lags: [200s], delay: 4s";
    public const string Integrator = "gain: 0.02, integrating: true, lags: [4s]";
    public const string Unstable = "gain: 1, denominator: [50, -1], delay: 2s";

    /// <summary>The true path, where it is not the model's.</summary>
    public string? TruePath { get; init; }

    public string Output { get; init; } = "range: [0, 100], trip: [25, 75]";

    public string Input { get; init; } = "range: [0, 100], safe: 50";

    public string Controller { get; init; } = "pid";

    public double Noise { get; init; }

    public string Supervisor { get; init; } = "";

    public string Schedule { get; init; } = "";

    public string Faults { get; init; } = "";

    public int Seconds { get; init; } = 600;

    public string Yaml => FormattableString.Invariant($$"""
        version: 1
        duration: {{Seconds}}s
        loops:
          - name: plant
            period: 1s
            model: {{ModelOf(Path)}}
            operating-point: {u: 50, y: 50}
            signals: {y: { {{Output}} }, u: { {{Input}} } }
            plant: {type: simulated, noise: {{Noise}}, model: {{ModelOf(TruePath ?? Path)}} }
            supervisor: { {{Supervisor}} }
            controllers: [{type: {{Controller}}, preview: 0}]
            schedule: [{{Schedule}}]
        faults: [{{Faults}}]
        """);

    public GuardedPlant InStepsOf(double resolution) =>
        resolution == 0 ? this : this with { Output = FormattableString.Invariant($"{Output}, resolution: {resolution}") };

    public List<SampleRecord> Run() => Meshes.Simulate(Yaml);

    private static string ModelOf(string path) => $"{{type: transfer-functions, inputs: [u], outputs: {{y: {{u: {{{path}}} }} }} }}";
}
