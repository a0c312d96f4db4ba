using System.Runtime.InteropServices;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Plants;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using HdrHistogram;

namespace ControlMesh.History.Results;

/// <summary>One loop's totals over a run. Its memory does not grow with the run's length.</summary>
internal sealed class LoopSummary(LoopDefinition loop, bool measuresLatency)
{
    /// <summary>Later switches are only counted. The history has them all.</summary>
    public const int MaxSwitches = 10_000;

    private const long LongestLatencyMicroseconds = 3_600_000_000;

    private readonly Dictionary<string, long> _served = [];
    private readonly List<SourceSwitch> _switches = [];
    private readonly OrderedDictionary<string, OutputTotals> _outputs = [];
    private readonly IntHistogram? _latency =
        measuresLatency ? new IntHistogram(8, LongestLatencyMicroseconds, 2) : null;
    private OutputTotals[] _totals = [];
    private LoopDesign? _design;

    public string Name { get; } = loop.Name;

    public long Samples { get; private set; }

    public long Skipped { get; set; }

    public long Late { get; private set; }

    public long FailedWrites { get; private set; }

    public long SwitchCount { get; private set; }

    public IReadOnlyList<SourceSwitch> Switches => _switches;

    /// <summary>How many samples each rung served, and each of the modes in which none does.</summary>
    public IReadOnlyDictionary<string, long> Served => _served;

    public IReadOnlyDictionary<string, OutputTotals> Outputs => _outputs;

    /// <summary>The last sample, which may be the one that writes the safe values at shutdown.</summary>
    public SampleRecord? Last { get; set; }

    /// <summary>When a simulated plant ran away or could not be integrated, if it did.</summary>
    public TimeSpan? PlantFailedAt { get; private set; }

    public TimeSpan? LongestLatency { get; private set; }

    /// <summary>The latency that this percentage of writes was within, to two significant digits.</summary>
    public TimeSpan LatencyAt(double percentile)
    {
        var microseconds = _latency!.GetValueAtPercentile(percentile);
        return TimeSpan.FromMicroseconds(Math.Min(microseconds, LongestLatency!.Value.TotalMicroseconds));
    }

    public void Add(SampleRecord record)
    {
        Samples++;
        Skipped += record.SkippedBefore;
        Late += record.IsLate ? 1 : 0;
        FailedWrites += record.Outcome is { Succeeded: false } ? 1 : 0;
        CollectionsMarshal.GetValueRefOrAddDefault(_served, record.ControlSource, out _)++;
        if (record.Switch is { } change)
        {
            SwitchCount++;
            if (SwitchCount <= MaxSwitches)
            {
                _switches.Add(change);
            }
        }

        if (_latency is not null)
        {
            _latency.RecordValue(Math.Clamp((long)record.Latency.TotalMicroseconds, 0, LongestLatencyMicroseconds));
            LongestLatency = LongestLatency > record.Latency ? LongestLatency : record.Latency;
        }

        PlantFailedAt ??= Finite.AreFinite(record.TrueOutputs) ? null : record.Time;
        AddErrors(record);
    }

    /// <summary>An output keeps its totals when the loop is retuned.</summary>
    private OutputTotals TotalsOf(Signal output)
    {
        _outputs.TryAdd(output.Name, new OutputTotals(output.Controlled));
        return _outputs[output.Name];
    }

    private void AddErrors(SampleRecord record)
    {
        var design = record.Loop.Design;
        if (!ReferenceEquals(design, _design))
        {
            _design = design;
            _totals = [.. design.Process.Outputs.Select(TotalsOf)];
        }

        var relaxed = record.ServingAnswer?.RelaxedOutputs ?? 0;
        for (var i = 0; i < _totals.Length; i++)
        {
            // A simulated plant is scored on its true outputs, and a real one on its good readings.
            var error = record.Setpoints[0, i] - (record.TrueOutputs?[i] ?? record.Output(i).Usable);
            if (double.IsFinite(error))
            {
                _totals[i].Iae += Math.Abs(error) * design.Period.TotalSeconds;
                _totals[i].Ise += error * error * design.Period.TotalSeconds;
            }

            _totals[i].Relaxed += (long)((relaxed >> i) & 1);
        }
    }
}

/// <summary>One output's totals.</summary>
internal sealed class OutputTotals(bool controlled)
{
    /// <summary>Whether it has a set point, and so an error.</summary>
    public bool Controlled => controlled;

    /// <summary>Σ|error|·period, in its unit times seconds.</summary>
    public double Iae { get; set; }

    /// <summary>Σ error²·period.</summary>
    public double Ise { get; set; }

    /// <summary>On how many samples the serving rung had to relax its soft limits.</summary>
    public long Relaxed { get; set; }
}
