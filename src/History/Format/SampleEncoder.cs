using System.Runtime.CompilerServices;
using ControlMesh.Actors.Recording;
using ControlMesh.Field;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.History.Format;

/// <summary>
/// Turns a record into bytes, on its lane and without allocating. <see cref="StoredSample.Read"/> is its mirror.
/// </summary>
internal sealed class SampleEncoder(bool observeOnly)
{
    [ThreadStatic]
    private static ByteWriter? _scratch;

    private readonly ConditionalWeakTable<LoopDesign, Column[]> _columns = [];

    /// <summary>The bytes are good until this thread's next call.</summary>
    public ArraySegment<byte> Encode(SampleRecord record, DateTimeOffset epoch)
    {
        var writer = _scratch ??= new ByteWriter();
        writer.Clear();
        var design = record.Loop.Design;
        var (decision, write) = record.Actuation;
        var date = (epoch + record.Window.Due).Stored();
        var controlSource = LoopLayout.SourceNamed(decision.ControlSource, design);
        var head = new SampleHead(
            date,
            record.Sample,
            MarksOf(record),
            controlSource,
            decision.Mode,
            record.ServingAnswer?.RelaxedOutputs ?? 0);
        head.Write(writer);

        var columns = _columns.GetOrAdd(design, Column.Of, observeOnly);
        writer.Integer(columns.Length);
        foreach (var column in columns)
        {
            writer.Number(column.Value(record));
        }

        writer.Integer(record.SkippedBefore);
        WriteStages(writer, Stages.Of(record));
        var reason = head.Has(SampleMarks.Miss | SampleMarks.Switch) ? Incident.ReasonFor(record) : null;
        writer.Text(reason?.Code.Word());
        writer.Text(reason?.Detail);
        WriteReading(writer, record.Raw);
        StoredCommands.Write(writer, record.Supervisor.Commands);
        WriteRungs(writer, record);
        writer.Numbers(decision.Inputs);
        writer.Numbers(write);
        writer.Numbers(record.Outcome?.Clamped);
        return writer.Written;
    }

    private static SampleMarks MarksOf(SampleRecord record) =>
        (Incident.IsMissed(record) ? SampleMarks.Miss : 0)
        | (record.Before.ControlSource != record.ControlSource ? SampleMarks.Switch : 0)
        | (record.Window.IsShutdown ? SampleMarks.Shutdown : 0)
        | (record.Raw is not null && record.Loop.Design.Rig is not null ? SampleMarks.RigObserved : 0)
        | (record.Actuator.DecisionArrived ? SampleMarks.DecisionArrived : 0)
        | (record.Outcome is { Succeeded: true } ? SampleMarks.WriteSucceeded : 0);

    private static void WriteStages(ByteWriter writer, Stages stages)
    {
        writer.Duration(stages.Deadline);
        writer.Duration(stages.Started);
        writer.Moment(stages.Sensed);
        writer.Moment(stages.Estimated);
        writer.Moment(stages.Asked);
        writer.Moment(stages.Decided);
        writer.Duration(stages.Written);
    }

    private static void WriteReading(ByteWriter writer, RigReading? raw)
    {
        writer.Byte((byte)(raw is null ? StoredPermit.NoReading : raw.Permit switch
        {
            true => StoredPermit.Given,
            false => StoredPermit.Withdrawn,
            null => StoredPermit.Unknown,
        }));
        if (raw is not null)
        {
            WriteReadings(writer, raw.Outputs);
            WriteReadings(writer, raw.Disturbances);
            WriteReadings(writer, raw.Inputs);
        }
    }

    private static void WriteReadings(ByteWriter writer, Reading[] readings)
    {
        writer.Integer(readings.Length);
        foreach (var (value, quality, age) in readings)
        {
            writer.Number(value);
            writer.Byte((byte)quality);
            writer.Integer(age.Ticks);
        }
    }

    private static void WriteRungs(ByteWriter writer, SampleRecord record)
    {
        var count = record.WasSupervised ? record.Supervisor.AnsweredAt.Length : 0;
        writer.Integer(count);
        for (var rung = 0; rung < count; rung++)
        {
            var (answer, state) = RungTiming.ReportOf(record, rung);
            writer.Byte((byte)answer.Outcome);
            writer.Byte((byte)state);
            writer.Byte(answer.StartedCold ? (byte)1 : (byte)0);
            writer.Integer(answer.Iterations);
            writer.Moment(record.Supervisor.AnsweredAt[rung] - record.Window.Due);
            writer.Duration(answer.Wait);
            writer.Duration(answer.Solve);
            writer.Text(answer.Node);
            writer.Text(answer.Detail);
            writer.Numbers(answer.Outcome == Outcome.Valid ? answer.Inputs : null);
        }
    }
}

/// <summary>Whether there was a reading, and what it said of the permit. The numbers are stored.</summary>
internal enum StoredPermit : byte
{
    NoReading = 0,
    Given = 1,
    Withdrawn = 2,
    Unknown = 3,
}
