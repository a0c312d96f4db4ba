using System.Diagnostics;
using System.Runtime.InteropServices;
using Akka.Actor;
using ControlMesh.Actors.Faults;
using ControlMesh.Actors.Solving;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.Rungs;
using Google.Protobuf;

namespace ControlMesh.Actors.Cluster.Wire;

/// <summary>A rung's requests and answers, to and from the wire. Numbers cross bit for bit.</summary>
internal static class RungCodec
{
    private const int TraceIdBytes = 16, SpanIdBytes = 8, TraceBytes = TraceIdBytes + SpanIdBytes + 1;

    /// <summary>
    /// The deadline becomes the time left at <paramref name="now"/>, because two nodes share no clock.
    /// </summary>
    public static Question ToWire(this ProposeMove ask, long seat, TimeSpan now) => new()
    {
        Seat = seat,
        Sample = ask.Request.Sample,
        TimeLeft = (ask.Deadline - now).Ticks,
        State = Pack(ask.Request.Estimate.State.Span),
        Outputs = Pack(ask.Request.Estimate.Outputs.Span),
        EstimatedDisturbances = Pack(ask.Request.Estimate.Disturbances.Span),
        Readings = Pack(ask.Request.Readings.Span),
        Setpoints = Pack(ask.Request.Setpoints),
        Disturbances = Pack(ask.Request.Disturbances),
        PastInputs = Pack(ask.Request.PastInputs),
        PastDisturbances = Pack(ask.Request.PastDisturbances),
        ServedLast = ask.Request.ServedLast,
        Memory = Pack(ask.Request.Memory.Span),
        InputBounds = Pack(MemoryMarshal.Cast<Interval, double>(ask.Request.InputBounds.Span)),
        IgnoredOutputs = ask.Request.IgnoredOutputs,
        StartCold = ask.StartCold,
        WantsPrediction = ask.WantsPrediction,
        Misbehaviour = (uint)ask.Fault.Misbehaviour,
        Delay = ask.Fault.Delay.Ticks,
        Trace = Pack(ask.Trace),
    };

    /// <summary>The seat stands for the loop's incarnation.</summary>
    public static ProposeMove FromWire(this Question question, int rung, TimeSpan now, ICanTell replyTo)
    {
        var request = new ControlRequest
        {
            Sample = question.Sample,
            Estimate = new Estimate(
                Vector(question.State), Vector(question.Outputs), Vector(question.EstimatedDisturbances)),
            Readings = Vector(question.Readings),
            Setpoints = Rows(question.Setpoints),
            Disturbances = Rows(question.Disturbances),
            PastInputs = Rows(question.PastInputs),
            PastDisturbances = Rows(question.PastDisturbances),
            ServedLast = question.ServedLast,
            Memory = Vector(question.Memory),
            InputBounds = MemoryMarshal.Cast<byte, Interval>(question.InputBounds.Span).ToArray(),
            IgnoredOutputs = question.IgnoredOutputs,
        };
        return new ProposeMove(question.Seat, rung, request, now + TimeSpan.FromTicks(question.TimeLeft), replyTo)
        {
            StartCold = question.StartCold,
            WantsPrediction = question.WantsPrediction,
            Fault = new ControllerFault((Misbehaviour)question.Misbehaviour, TimeSpan.FromTicks(question.Delay)),
            Trace = Context(question.Trace.Span),
        };
    }

    public static Answer ToWire(this RungAnswer answer, long seat, long sample, bool isRestricted)
    {
        var wire = new Answer
        {
            Seat = seat,
            Sample = sample,
            IsRestricted = isRestricted,
            Outcome = (uint)answer.Outcome,
            Iterations = answer.Iterations,
            RelaxedOutputs = answer.RelaxedOutputs,
            StartedCold = answer.StartedCold,
            Wait = answer.Wait.Ticks,
            Solve = answer.Solve.Ticks,
            Prediction = answer.Prediction is { } prediction ? Pack(prediction) : null,
        };
        if (answer.Inputs is not null)
        {
            wire.Inputs = Pack(answer.Inputs);
        }

        if (answer.Detail is not null)
        {
            wire.Detail = answer.Detail;
        }

        return wire;
    }

    public static RungAnswer FromWire(this Answer answer, string node) => new(
        Enum.IsDefined((Outcome)answer.Outcome) ? (Outcome)answer.Outcome : Outcome.Failed,
        answer.HasInputs ? Vector(answer.Inputs) : null,
        answer.HasDetail ? answer.Detail : null)
    {
        Iterations = answer.Iterations,
        RelaxedOutputs = answer.RelaxedOutputs,
        StartedCold = answer.StartedCold,
        Wait = TimeSpan.FromTicks(answer.Wait),
        Solve = TimeSpan.FromTicks(answer.Solve),
        Node = node,
        Prediction = answer.Prediction is null ? null : Rows(answer.Prediction),
    };

    /// <summary>
    /// What stands in for the answer of a node that did not see a request's restrictions, and so solved another
    /// problem.
    /// </summary>
    public static RungAnswer MissedRestrictions(string? node) => new(
        Outcome.Failed,
        null,
        $"Node {node} runs a version that cannot leave out a lost signal or keep to bounds on an input. Upgrade it.")
    {
        Node = node,
    };

    private static ByteString Pack(ReadOnlySpan<double> values) =>
        values.IsEmpty ? ByteString.Empty : ByteString.CopyFrom(MemoryMarshal.AsBytes(values));

    private static Table Pack(Series series) => new() { Width = series.Width, Values = Pack(series.Values) };

    private static ByteString Pack(ActivityContext trace)
    {
        if (trace == default)
        {
            return ByteString.Empty;
        }

        Span<byte> bytes = stackalloc byte[TraceBytes];
        trace.TraceId.CopyTo(bytes[..TraceIdBytes]);
        trace.SpanId.CopyTo(bytes.Slice(TraceIdBytes, SpanIdBytes));
        bytes[^1] = (byte)trace.TraceFlags;
        return ByteString.CopyFrom(bytes);
    }

    private static double[] Vector(ByteString bytes) => MemoryMarshal.Cast<byte, double>(bytes.Span).ToArray();

    private static Series Rows(Table? table) =>
        table is null ? new Series([], 0) : new Series(Vector(table.Values), table.Width);

    private static ActivityContext Context(ReadOnlySpan<byte> bytes) => bytes.Length != TraceBytes ? default : new(
        ActivityTraceId.CreateFromBytes(bytes[..TraceIdBytes]),
        ActivitySpanId.CreateFromBytes(bytes.Slice(TraceIdBytes, SpanIdBytes)),
        (ActivityTraceFlags)bytes[^1],
        isRemote: true);
}
