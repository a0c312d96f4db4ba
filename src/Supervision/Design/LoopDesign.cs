using System.Text.Json.Nodes;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Field;
using ControlMesh.Plants;
using ControlMesh.Plants.Simulation;

namespace ControlMesh.Supervision.Design;

/// <summary>Everything about a loop but its name and faults. Immutable, and shared by its copies.</summary>
internal sealed record LoopDesign
{
    /// <summary>It is read many times in a sample. Knowing that it is an array lets the compiler skip the interface.</summary>
    private readonly RungDefinition[] _rungs = [];

    /// <summary>The name in the mesh file, without a copy's number.</summary>
    public required string BaseName { get; init; }

    public required ProcessSetup Process { get; init; }

    /// <summary>The plant, when it is simulated. Exactly one of this and <see cref="Rig"/> is set.</summary>
    public SimulatedPlant? Simulated { get; init; }

    /// <summary>The plant, when it is real.</summary>
    public RigDefinition? Rig { get; init; }

    /// <summary>The loop's own estimator, then those that rungs name.</summary>
    public required IReadOnlyList<EstimatorDesign> Estimators { get; init; }

    /// <summary>The ladder, best first. The last is a fixed-time law.</summary>
    public required IReadOnlyList<RungDefinition> Rungs { get => _rungs; init => _rungs = value as RungDefinition[] ?? [.. value]; }

    public required SupervisorSettings Supervisor { get; init; }

    /// <summary>How its readings are screened, or null for the defaults.</summary>
    public Screening? Screening { get; init; }

    /// <summary>In order of time.</summary>
    public IReadOnlyList<ScheduleEntry> Schedule { get; init; } = [];

    /// <summary>The loop's part of the mesh file as JSON, with model files written out, from which another process can build this design.</summary>
    public required string Source { get; init; }

    /// <summary>The plant block as JSON; for a simulated plant, with the model that it stands on.</summary>
    public string PlantSource { get; init; } = "";

    /// <summary>All that the rungs are designed from, as JSON: the model, its operating point, the signals and the estimator.</summary>
    public string ProcessSource { get; init; } = "";

    /// <summary>What gives the model's state its meaning, as JSON: the model and its operating point.</summary>
    public string ModelSource { get; init; } = "";

    public TimeSpan Period => Process.Period;

    /// <summary>The first sample at or after a time.</summary>
    public long SampleAt(TimeSpan time) => (time.Ticks + Period.Ticks - 1) / Period.Ticks;

    public TimeSpan TimeOf(long sample) => TimeSpan.FromTicks(sample * Period.Ticks);

    /// <summary>
    /// This design, with the resolutions that its rig's points imply. Only the guards use them. The controllers do not,
    /// since a compute node designs them without the plant block.
    /// </summary>
    public LoopDesign WithRigResolutions() => Rig?.Resolutions is { } steps && steps.Any(step => step is not null)
        ? this with { Process = Process.WithResolutions(steps) }
        : this;

    /// <summary>This design, with its own model in place of a real rig.</summary>
    public LoopDesign WithSimulatedPlant() => Rig is null ? this : this with { Rig = null, Simulated = SimulatedPlant.Read(null, Process) };

    /// <summary>Whether another design is for the same rig, period and signals, so that it can go on from this one between two samples.</summary>
    public bool CanHandOverTo(LoopDesign next) => PlantSource == next.PlantSource && SamplesAlike(next);

    /// <summary>Whether another design has the same period, and the same signals in the same order.</summary>
    public bool SamplesAlike(LoopDesign other)
    {
        static IEnumerable<string> Names(ProcessSetup process) =>
            new[] { process.Inputs, process.Outputs, process.Disturbances }.SelectMany(signals => signals.Select(signal => signal.Name).Append(""));

        return Period == other.Period && Names(Process).SequenceEqual(Names(other.Process));
    }

    /// <summary>Whether a rung of another design is the same controller as one of ours.</summary>
    public bool HasUnchanged(RungDefinition rung, LoopDesign next) =>
        ProcessSource == next.ProcessSource && Rungs.Any(own => own.Name == rung.Name && own.Source == rung.Source);

    /// <summary>Whether another design has the same model, and measures the same signals.</summary>
    public bool HasSameModelAndSensors(LoopDesign next)
    {
        static IEnumerable<bool> Sensors(ProcessSetup process) =>
            process.Outputs.Concat(process.Disturbances).Select(signal => signal.Measured);

        return ModelSource == next.ModelSource && Sensors(Process).SequenceEqual(Sensors(next.Process));
    }

    /// <summary>The index of our estimator that estimates the same thing in the same way as another design's, or -1.</summary>
    public int EstimatorLike(int estimator, LoopDesign next)
    {
        if (!HasSameModelAndSensors(next))
        {
            return -1;
        }

        var source = next.EstimatorSource(estimator);
        return Enumerable.Range(0, Estimators.Count).FirstOrDefault(own => EstimatorSource(own) == source, -1);
    }

    /// <summary>The index of the rung with this name, or -1.</summary>
    public int RungNamed(string? name)
    {
        var index = Rungs.Count - 1;
        while (index >= 0 && Rungs[index].Name != name)
        {
            index--;
        }

        return index;
    }

    /// <summary>An estimator's part of the mesh file as JSON, or null for the default one.</summary>
    private string? EstimatorSource(int estimator)
    {
        var owner = estimator == 0 ? Source : Rungs.First(rung => rung.Estimator == estimator).Source;
        return JsonNode.Parse(owner)?["estimator"]?.ToJsonString();
    }
}

/// <summary>The supervisor's thresholds.</summary>
/// <param name="Deadline">How long after its due time a sample is decided at the latest.</param>
/// <param name="DemoteAfter">How many failures among the last ten samples cost a rung its charge.</param>
/// <param name="PromoteAfter">How many good samples in a row win it back.</param>
/// <param name="MaxBlind">How many samples a loop goes on with a bad reading, or with no valid answer.</param>
internal sealed record SupervisorSettings(TimeSpan Deadline, int DemoteAfter = 3, int PromoteAfter = 20, int MaxBlind = 10)
{
    /// <summary>How long a recovery may bypass a trip, or null for a time that follows from the model.</summary>
    public TimeSpan? RecoverWithin { get; init; }

    /// <summary>What is done about a sensor that may have left its process, or null for what suits the plant.</summary>
    public RunawayAction? Runaway { get; init; }
}

internal enum RunawayAction
{
    Trip,
    Alarm,
    Off,
}
