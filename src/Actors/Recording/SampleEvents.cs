using ControlMesh.Actors.Time;
using ControlMesh.Supervision;

namespace ControlMesh.Actors.Recording;

/// <summary>
/// Publishes what samples show to have happened: switches, faults that begin or end, crashes and lost samples.
/// </summary>
internal sealed class SampleEvents(MeshClock clock, EventBus events) : ISampleSink
{
    public void OnSample(SampleRecord record)
    {
        if (!ReferenceEquals(record.Faults, record.FaultsBefore))
        {
            foreach (var fault in record.FaultsBefore.Except(record.Faults))
            {
                Publish(record, EventKind.Fault, "fault-ended", $"The injected {fault.Type} ended.");
            }

            foreach (var fault in record.Faults.Except(record.FaultsBefore))
            {
                Publish(record, EventKind.Fault, "fault-began", $"An injected {fault.Type} began.");
            }
        }

        if (record.SkippedBefore > 0)
        {
            Publish(record, EventKind.Node, "skipped", $"{record.SkippedBefore} samples were lost to a stall.");
        }

        for (var i = 0; i < record.Crashes.Count; i++)
        {
            Publish(record, EventKind.Node, "crash", $"An actor was restarted: {record.Crashes[i]}");
        }

        if (record.Switch is { } change)
        {
            Publish(
                record,
                EventKind.Switch,
                change.Reason.Code.Word(),
                $"{change.From} → {change.To}: {change.Reason.Detail}");
        }
    }

    private void Publish(SampleRecord record, EventKind kind, string code, string text) =>
        events.Publish(new MeshEvent(clock.Epoch + record.Window.Due, kind, record.Loop.Name, code, text));
}
