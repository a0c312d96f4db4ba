using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Loops;
using ControlMesh.MeshFile;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision.Design;
using static System.FormattableString;

namespace ControlMesh.Loops.FalseStops;

/// <summary>
/// One run of a benchmark plant in which nothing fails. It has set-point steps, and may have a load, noise, coarse
/// sensors, sticky valves and a model that is wrong by up to a quarter.
/// </summary>
internal sealed class SoundCampaign
{
    private const double MaxModelError = 0.25;

    /// <summary>As a share of the input's range.</summary>
    private const double MaxStickiness = 0.02;

    /// <summary>As a multiple of the plant's usual load.</summary>
    private const double MaxLoad = 2.5;

    private const string Sticky = "actuator-sticky";

    /// <summary>As shares of the output's range. There are few resolutions, because each needs its own design.</summary>
    private static readonly double[] Noises = [0, 0.0005, 0.002], Resolutions = [0, 0.001, 0.005];

    private readonly BenchmarkPlant _plant;
    private readonly Random _random;
    private readonly JsonObject _loop;
    private readonly List<JsonObject> _faults = [];
    private readonly TimeSpan _settling;
    private readonly int _seed;

    public SoundCampaign(BenchmarkPlant plant, bool usesPid, Random random)
    {
        _plant = plant;
        _random = random;
        _seed = random.Next();
        lock (plant)
        {
            _loop = plant.Loop.DeepClone().AsObject();
            _faults.AddRange(plant.Loads.Select(load => load.DeepClone().AsObject()));
        }

        if (usesPid)
        {
            _loop["controllers"] = new JsonArray(new JsonObject { ["type"] = "pid" });
        }

        _loop["plant"] ??= new JsonObject();
        var usual = plant.Variants.Read(_loop);
        _settling = usual.Schedule[0].At;
        DrawSensors(usual);
        DrawModelError(usual);
        DrawSteps(usual);
        DrawLoadAndValves(usual);
    }

    /// <summary>Time for a step and a load to come and to settle.</summary>
    public TimeSpan Duration => 2 * _settling;

    public LoopDefinition Loop() => Define(_loop, _faults);

    /// <summary>
    /// The same steps, load and model error with perfect sensors and valves, and only the best rung, which therefore
    /// cannot be demoted. It shows what that rung itself does to the plant.
    /// </summary>
    public LoopDefinition BestRungAlone()
    {
        var loop = _loop.DeepClone().AsObject();
        loop["plant"]!.AsObject().Remove("noise");
        foreach (var (_, signal) in loop["signals"]!.AsObject())
        {
            signal!.AsObject().Remove("resolution");
        }

        var ideal = Define(loop, _faults.Where(fault => (string?)fault["type"] != Sticky));
        return ideal with { Design = ideal.Design with { Rungs = [ideal.Design.Rungs[0]] } };
    }

    public string ToMeshFile(string heading) => YamlWriter.Comment(heading) + YamlWriter.Mesh(new JsonObject
    {
        ["version"] = MeshReader.Version,
        ["duration"] = Durations.Format(Duration),
        ["seed"] = _seed,
        ["loops"] = new JsonArray(_loop.DeepClone()),
        ["faults"] = new JsonArray([.. _faults.Select(fault => fault.DeepClone())]),
    });

    private static double Value(JsonNode? number) => double.Parse(number!.ToString(), CultureInfo.InvariantCulture);

    private static string Text(double value) => value.ToString("G6", CultureInfo.InvariantCulture);

    /// <summary>Every time in plants.yaml is in seconds.</summary>
    private static string Longer(JsonNode? time, double factor) =>
        Text(factor * Value(time!.ToString().TrimEnd('s'))) + "s";

    private LoopDefinition Define(JsonObject loop, IEnumerable<JsonObject> faults)
    {
        var design = _plant.Variants.Read(loop);
        var entries = faults.Select(fault => YamlSettings.Parse(fault.ToJsonString(), "fault"));
        return new LoopDefinition(_plant.Name, design, _seed)
        {
            Faults = [.. entries.Select(entry => FaultDefinition.Read(entry, design))],
        };
    }

    private void DrawSensors(LoopDesign usual)
    {
        var noise = Noises[_random.Next(Noises.Length)];
        var resolution = Resolutions[_random.Next(Resolutions.Length)];
        var deviations = new JsonObject();
        foreach (var output in usual.Process.Outputs)
        {
            deviations[output.Name] = Text(noise * output.Scale);
            if (resolution > 0)
            {
                _loop["signals"]![output.Name]!["resolution"] = Text(resolution * output.Scale);
            }
        }

        _loop["plant"]!["noise"] = deviations;
    }

    /// <summary>In three campaigns of four, each input's gain is wrong, and so are all dead times together.</summary>
    private void DrawModelError(LoopDesign usual)
    {
        if (_random.Next(4) == 0)
        {
            return;
        }

        var model = _loop["model"]!.DeepClone();
        var delay = ModelError();
        foreach (var (i, input) in usual.Process.Inputs.Index())
        {
            if (_plant.IsNonlinear)
            {
                ChangeEquations(model, input.Name, usual.Process.Point.Inputs[i], ModelError(), delay);
            }
            else
            {
                ChangePaths(model, input.Name, ModelError(), delay);
            }
        }

        _loop["plant"]!["model"] = model;
    }

    private static void ChangePaths(JsonNode model, string input, double gain, double delay)
    {
        foreach (var path in model["outputs"]!.AsObject().Select(output => output.Value![input]!))
        {
            path["gain"] = Text(gain * Value(path["gain"]));
            if (path["delay"] is { } time)
            {
                path["delay"] = Longer(time, delay);
            }
        }
    }

    private static void ChangeEquations(JsonNode model, string input, double rest, double gain, double delay)
    {
        var changed = Invariant($"({rest:R} + {gain:G6}*({input} - {rest:R}))");
        foreach (var block in new[] { model["states"], model["intermediates"], model["outputs"] }.OfType<JsonObject>())
        {
            foreach (var (name, equation) in block.ToList())
            {
                block[name] = Regex.Replace(equation!.ToString(), $@"\b{input}\b", changed);
            }
        }

        if (model["delays"]?[input] is { } time)
        {
            model["delays"]![input] = Longer(time, delay);
        }
    }

    /// <summary>One or two steps, each of one output to either side of its rest, by up to the usual size.</summary>
    private void DrawSteps(LoopDesign usual)
    {
        var steps = new JsonArray();
        var times = Enumerable.Range(0, _random.Next(1, 3)).Select(_ => Time(usual)).Order().Distinct().ToList();
        foreach (var time in times)
        {
            var (output, stepped) = usual.Schedule[0].Setpoints[_random.Next(usual.Schedule[0].Setpoints.Count)];
            var rest = usual.Process.Point.Outputs[output];
            var setpoint = rest + (EitherSign() * Between(0.2, 1) * (stepped - rest));
            steps.Add(new JsonObject
            {
                ["at"] = Durations.Format(time),
                ["set"] = new JsonObject { [usual.Process.Outputs[output].Name] = Text(setpoint) },
            });
        }

        _loop["schedule"] = steps;
    }

    /// <summary>Two campaigns of three have a lasting load, and one of three has sticky valves.</summary>
    private void DrawLoadAndValves(LoopDesign usual)
    {
        var load = _faults[_random.Next(_faults.Count)];
        _faults.Clear();
        if (_random.Next(3) > 0)
        {
            load.Remove("loop");
            load["at"] = Durations.Format(Time(usual));
            load["size"] = Text(EitherSign() * Between(0.2, MaxLoad) * Value(load["size"]));
            _faults.Add(load);
        }

        if (_random.Next(3) == 0)
        {
            _faults.AddRange(usual.Process.Inputs.Select(input => new JsonObject
            {
                ["at"] = "0s",
                ["type"] = Sticky,
                ["signal"] = input.Name,
                ["band"] = Text(Between(0.1, 1) * MaxStickiness * input.Scale),
            }));
        }
    }

    private TimeSpan Time(LoopDesign usual) => usual.TimeOf(_random.NextInt64(usual.SampleAt(_settling)));

    /// <summary>Half of the draws are at an end of the interval, where a guard is likeliest to be wrong.</summary>
    private double ModelError() => 1 + (EitherSign() * MaxModelError * Math.Min(1, Between(0, 2)));

    private double Between(double least, double most) => double.Lerp(least, most, _random.NextDouble());

    private int EitherSign() => _random.Next(2) == 0 ? 1 : -1;
}
