using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants;
using ControlMesh.Plants.Simulation;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises.FailsSafe;

/// <summary>
/// What a simulated plant has been given, so that the checker can ask what would have happened otherwise. It ends with
/// the first thing that moves the process, or misleads the loop, behind the loop's back. After that a passed trip may be
/// the doing of a load or a stuck valve, and the clauses that need this history are no longer owed.
/// </summary>
internal sealed class TrueHistory(LoopDesign design, SampleProbe probe)
{
    /// <summary>Safe values are followed for this many samples beyond the present, to see where they lead.</summary>
    private const int Foresight = 10_000;

    /// <summary>Safe values that lead to within this share of the scale of a trip leave a guard no room.</summary>
    private const double Room = 0.02;

    /// <summary>A model that shows less than this share of what the plant does is too wrong to guard it.</summary>
    private const double LeastShown = 0.75;

    private readonly List<(double[] Outputs, double[] Inputs, double[] Disturbances)> _samples = [];

    /// <summary>Whether nothing but the loop's own writes and measured disturbances has moved the process.</summary>
    public bool IsUndisturbed { get; private set; } = true;

    /// <summary>The last sample on which the operator had an input, or the edge's own actors or links failed.</summary>
    public long LastInterruption { get; private set; } = -1;

    /// <summary>The faults of an output's sensor that the promise is about.</summary>
    public static bool IsBlinding(FaultDefinition fault, LoopDesign design) =>
        fault.Type is SensorFaults.Dropout or SensorFaults.NotANumber or SensorFaults.Frozen or SensorFaults.Detached
            && design.Process.Outputs.Any(output => ActsOn(fault, output));

    /// <summary>The types of such faults that are in force on one output.</summary>
    public List<string> BlindingTypes(SampleRecord record, Signal output) =>
        [.. record.Faults.Where(fault => IsBlinding(fault, design) && ActsOn(fault, output)).Select(fault => fault.Type)];

    public void Add(SampleRecord record)
    {
        IsUndisturbed = IsUndisturbed
            && record.SkippedBefore == 0
            && !record.Faults.Any(Disturbs)
            && !HasUnmeasuredChange(record.TrueDisturbances!);
        if (!IsUndisturbed)
        {
            return;
        }

        _samples.Add((record.TrueOutputs!, [.. probe.Landed ? probe.Write : probe.Applied], record.TrueDisturbances!));
        var isInManual = record.State.Manual || record.State.InputsInManual.Count > 0;
        if (isInManual || probe.EdgeWasDisturbed || record.Crashes.Count > 0)
        {
            LastInterruption = record.Sample;
        }
    }

    public double Output(long sample, int output) => _samples[(int)sample].Outputs[output];

    /// <summary>Whether an output would have come to a limit even if the loop had gone safe at that sample.</summary>
    /// <param name="safeFrom">The first sample with safe values.</param>
    /// <param name="output">The output's index.</param>
    /// <param name="limit">The limit.</param>
    /// <param name="side">1 when it is an upper limit, and -1 when a lower.</param>
    public bool SafeValuesReach(long safeFrom, int output, double limit, int side) =>
        safeFrom >= _samples.Count || SafePath(safeFrom, output).Any(value => !IsShortOf(value, output, limit, side));

    /// <summary>Whether safe values from now on would bring an output back from beyond a limit, for good.</summary>
    public bool SafeValuesBringBack(int output, double limit, int side) =>
        IsShortOf(SafePath(_samples.Count, output).Last(), output, limit, side);

    /// <summary>
    /// Whether the loop's model, given the same inputs, shows most of an output's true change since a sample.
    /// </summary>
    public bool ModelShowsChange(long since, int output)
    {
        if (ReferenceEquals(design.Simulated!.Process, design.Process))
        {
            return true;
        }

        var model = new PlantSimulator(design.Process);
        var before = double.NaN;
        for (var sample = 0; sample < _samples.Count - 1; sample++)
        {
            before = sample == since ? model.Outputs[output] : before;
            model.Step(_samples[sample].Inputs, _samples[sample].Disturbances);
        }

        return (model.Outputs[output] - before) / (_samples[^1].Outputs[output] - Output(since, output)) >= LeastShown;
    }

    /// <summary>A fault need not name its signal where the loop has only one sensor.</summary>
    private static bool ActsOn(FaultDefinition fault, Signal output) =>
        fault.Target == output.Name || (fault.Target.Length == 0 && output.Measured);

    private bool IsShortOf(double value, int output, double limit, int side) =>
        side * (limit - value) > Room * design.Process.Outputs[output].Scale;

    /// <summary>An output's values from a sample on, had the loop gone safe then.</summary>
    private IEnumerable<double> SafePath(long safeFrom, int output)
    {
        var plant = new PlantSimulator(design.Simulated!.Process, design.Simulated.Start);
        var held = _samples[(int)Math.Max(0, safeFrom - 1)].Inputs;
        double[] safe = [.. design.Process.Inputs.Select((input, i) => input.Safe ?? held[i])];
        for (var sample = 0; sample < _samples.Count + Foresight; sample++)
        {
            if (sample >= safeFrom)
            {
                yield return plant.Outputs[output];
            }

            var (_, inputs, disturbances) = _samples[Math.Min(sample, _samples.Count - 1)];
            plant.Step(sample < safeFrom ? inputs : safe, disturbances);
        }
    }

    private bool Disturbs(FaultDefinition fault)
    {
        var family = fault.Type.AsSpan(0, Math.Max(0, fault.Type.IndexOf('-', StringComparison.Ordinal)));
        var isCrash = fault.Type.EndsWith("-crash", StringComparison.Ordinal);
        return family is "sensor" or "actuator" or "plant" && !isCrash && !IsBlinding(fault, design);
    }

    private bool HasUnmeasuredChange(double[] disturbances)
    {
        for (var i = 0; i < disturbances.Length; i++)
        {
            if (!design.Process.Disturbances[i].Measured && disturbances[i] != design.Process.Point.Disturbances[i])
            {
                return true;
            }
        }

        return false;
    }
}
