using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Loops;
using ControlMesh.Actors.Recording;
using ControlMesh.Supervision;

namespace ControlMesh.History.Results;

/// <summary>Every loop's totals. Read them once the loops have stopped.</summary>
internal sealed class MeshSummary : ISampleSink
{
    public const int Version = 1;

    private readonly ConcurrentDictionary<string, LoopSummary> _byName = new();
    private readonly ConcurrentQueue<LoopSummary> _loops = new();
    private readonly bool _realTime;

    public MeshSummary(IEnumerable<LoopDefinition> loops, bool realTime)
    {
        _realTime = realTime;
        foreach (var loop in loops)
        {
            For(loop);
        }
    }

    public IEnumerable<LoopSummary> Loops => _loops;

    public LoopSummary For(LoopDefinition loop)
    {
        if (!_byName.TryGetValue(loop.Name, out var summary))
        {
            summary = new LoopSummary(loop, _realTime);
            _byName[loop.Name] = summary;
            _loops.Enqueue(summary);
        }

        return summary;
    }

    public void OnSample(SampleRecord record)
    {
        var summary = For(record.Loop);
        summary.Add(record);
        summary.Last = record;
    }

    /// <summary>The content of summary.json.</summary>
    public JsonObject ToJson() => new()
    {
        ["version"] = Version,
        ["loops"] = new JsonArray([.. _loops.Select(ToJson)]),
    };

    private static JsonObject ToJson(LoopSummary loop)
    {
        var controlled = loop.Outputs.Where(output => output.Value.Controlled).ToList();
        var json = new JsonObject
        {
            ["name"] = loop.Name,
            ["samples"] = loop.Samples,
            ["skipped"] = loop.Skipped,
            ["late"] = loop.Late,
            ["failed_writes"] = loop.FailedWrites,
            ["served"] = Map(loop.Served, count => count),
            ["iae"] = Map(controlled, output => output.Iae),
            ["ise"] = Map(controlled, output => output.Ise),
            ["relaxed"] = Map(loop.Outputs.Where(output => output.Value.Relaxed > 0), output => output.Relaxed),
            ["switch_count"] = loop.SwitchCount,
            ["switches"] = new JsonArray([.. loop.Switches.Select(change => new JsonObject
            {
                ["time"] = change.Time.TotalSeconds,
                ["from"] = change.From,
                ["to"] = change.To,
                ["reason"] = change.Reason.Code.Word(),
                ["detail"] = change.Reason.Detail,
            })]),
        };
        if (loop.Last is { } last)
        {
            var inputs = last.Loop.Design.Process.Inputs.Select((input, i) => KeyValuePair.Create(input.Name, i));
            json["last_inputs"] = Map(inputs, last.Input);
        }

        if (loop.LongestLatency is { } longest)
        {
            json["latency_ms"] = new JsonObject
            {
                ["p50"] = loop.LatencyAt(50).TotalMilliseconds,
                ["p99"] = loop.LatencyAt(99).TotalMilliseconds,
                ["max"] = longest.TotalMilliseconds,
            };
        }

        return json;
    }

    private static JsonObject Map<T>(IEnumerable<KeyValuePair<string, T>> entries, Func<T, double> valueOf)
    {
        var map = new JsonObject();
        foreach (var (name, entry) in entries)
        {
            var value = valueOf(entry);
            map.Add(name, double.IsFinite(value) ? value : null);
        }

        return map;
    }
}
