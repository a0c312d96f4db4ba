using System.Diagnostics;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Actors.Solving;
using ControlMesh.Actors.Telemetry;
using ControlMesh.History;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Gateway.Telemetry;

/// <summary>
/// Tracing's part on the lanes: it picks the samples that get a trace, and gives requests their context.
/// </summary>
internal sealed class SampleTracer(ExportQueue<SampleRecord> queue, SampleIds ids, TraceSampler sampler, LiveMesh mesh)
    : ISampleSink, IRequestTracer
{
    public void OnSample(SampleRecord record)
    {
        var isOrdinary = record.Before.ControlSource == record.ControlSource && !Incident.IsMissed(record);
        if (!isOrdinary || sampler.Takes(record, mesh.Loops.Count))
        {
            queue.Add(record.Keep(), isOrdinary);
        }
    }

    public ActivityContext ContextFor(SampleRecord sample, int rung)
    {
        if (sample.Loop.Design.Rungs[rung].Place == Placement.Local)
        {
            return default;
        }

        var isSampled = sampler.Takes(sample, mesh.Loops.Count);
        return isSampled || MayServe(sample, rung)
            ? new ActivityContext(
                ids.Trace(sample),
                ids.Rung(sample, rung),
                isSampled ? ActivityTraceFlags.Recorded : ActivityTraceFlags.None)
            : default;
    }

    /// <summary>
    /// A rung that is out of service may be late for hours without a miss, and its node's spans would then have no
    /// trace.
    /// </summary>
    private bool MayServe(SampleRecord sample, int rung) =>
        mesh.Find(sample.Loop.Name)?.Latest is not { Rungs: { } reports } last
        || last.Incarnation != sample.Incarnation
        || reports[rung].State is RungState.InCharge or RungState.Ready;
}
