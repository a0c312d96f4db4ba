using System.Globalization;
using ControlMesh.Controllers.Autotuning;
using ControlMesh.Controllers.Pid;
using ControlMesh.MeshFile;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using ControlMesh.Workbench.Margins;

namespace ControlMesh.Workbench.Tune;

/// <summary>One use of <c>tune</c>: tune each of <see cref="Rungs"/>, and then summarise them.</summary>
internal sealed class TuneRun
{
    private const string NoiseFlag = "--noise";

    private readonly MeshDocument _mesh;
    private readonly TuneRequest _request;
    private readonly Dictionary<string, double> _noise;
    private readonly LoopTuner _tuner;

    /// <exception cref="SetupException">The request does not fit the mesh.</exception>
    public TuneRun(MeshDocument mesh, TuneRequest request)
    {
        var loop = new LoopAnalysis(LoopAnalysis.Choose(mesh, request.Loop)[0]);
        var chosen = LoopTuner.Choose(loop.Design, request.Rung, request.Searches);
        _mesh = mesh;
        _request = request;
        _noise = KnownNoise(loop.Design, request.Noise);

        var window = request.Window ?? LoopTuner.WindowFor(chosen, loop.Plant);
        _tuner = new LoopTuner(
            loop, new TuningCriteria(loop.Plant, window, _noise), request.Goal.Objective, request.MaxMs);

        var last = loop.Design.Rungs[^1];
        var hasFallback = last != chosen
            && last.Design is PidDesign
            && loop.Obstacle(last) is null
            && loop.Linear(last) is not null;
        Rungs = hasFallback ? [chosen, last] : [chosen];
    }

    /// <summary>The chosen rung, and the PID that ends its ladder if that is another and can be scored.</summary>
    public IReadOnlyList<RungDefinition> Rungs { get; }

    /// <exception cref="SetupException">The rung has no linear closed loop.</exception>
    public TunedRung Tune(RungDefinition rung, IProgress<double> progress, CancellationToken stop) =>
        _request.Searches ? _tuner.Tune(rung, progress, stop) : _tuner.Evaluate(rung);

    public TuneSummary Summarise(IReadOnlyList<TunedRung> tuned) => new(_mesh, _request, _tuner, tuned, _noise);

    /// <summary>The noise levels that are known, by signal name.</summary>
    private static Dictionary<string, double> KnownNoise(LoopDesign loop, IEnumerable<string> given)
    {
        var process = loop.Process;
        var levels = process.Outputs.Zip(
            loop.Simulated?.OutputNoise ?? [], (output, level) => (output.Name, Level: level))
            .Where(noise => noise.Level > 0)
            .ToDictionary();
        var names = process.Outputs.Concat(process.Disturbances)
            .Concat(process.Inputs)
            .Select(signal => signal.Name)
            .ToList();
        foreach (var entry in given)
        {
            if (entry.Split('=', StringSplitOptions.TrimEntries) is not [var name, var text]
                || !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var level)
                || level is not (>= 0 and < 1e100))
            {
                throw new SetupException(
                    $"{Suggestion.Quote(entry)} is no noise level.",
                    $"Give a name and a standard deviation, as in {names[0]}=0.1.",
                    NoiseFlag);
            }

            if (!names.Contains(name))
            {
                throw new SetupException(
                    $"Unknown signal {Suggestion.Quote(name)}.", Suggestion.For(name, names), NoiseFlag);
            }

            levels[name] = level;
        }

        return levels;
    }
}
