using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using ControlMesh.Actors.Cluster;
using ControlMesh.Actors.Hosting;
using ControlMesh.Actors.Recording;
using ControlMesh.Gateway.Alarms;
using ControlMesh.Plants;
using ControlMesh.Plants.Settings;
using ControlMesh.Supervision;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Modes;
using ControlMesh.Supervision.Rungs;

namespace ControlMesh.Gateway.Api.Loops;

/// <summary>Describes this edge's loops from their last records, which are finished and so are snapshots.</summary>
internal sealed class LoopDescriber(LiveMesh mesh, AlarmBoard alarms, IClusterView? cluster = null)
{
    private static readonly ConditionalWeakTable<LoopDesign, string> PlantTypes = [];

    public LoopRow Row(LiveLoop loop)
    {
        var (record, design) = Snapshot(loop);
        var outputs = design.Process.Outputs.Index().Where(output => output.Item.Controlled).Select(output => new RowOutput(
            output.Item.Name,
            output.Item.Unit,
            output.Item.Scale,
            record is null ? null : ValueOf(record, output.Index).OrNull(),
            record?.Setpoints[0, output.Index].OrNull()));
        return new LoopRow(Status(loop.Name, design, record, record?.State)) { Outputs = [.. outputs] };
    }

    /// <summary>An output's reading, or its estimate if it has no sensor.</summary>
    public static double ValueOf(SampleRecord record, int output) =>
        record.Loop.Design.Process.Outputs[output].Measured
            ? record.Output(output).Usable
            : record.Estimate?.Outputs.Span[output] ?? double.NaN;

    public static Dictionary<string, double> SetpointsOf(LoopDesign design, OperatorState state) => design.Process.Outputs
        .Where(output => output.Controlled && double.IsFinite(state.Setpoints.GetValueOrDefault(output.Name, double.NaN)))
        .ToDictionary(output => output.Name, output => state.Setpoints[output.Name]);

    /// <param name="loop">The loop.</param>
    /// <param name="state">What operators have asked for, which may be newer than the last sample.</param>
    public LoopDetail Detail(LiveLoop loop, OperatorState state)
    {
        var (record, design) = Snapshot(loop);
        var process = design.Process;
        var setpoints = SetpointsOf(design, state);
        return new LoopDetail(Status(loop.Name, design, record, state))
        {
            Date = mesh.Clock.Epoch + record?.Window.Due,
            Sample = record?.Sample,
            DeadlineMs = design.Supervisor.Deadline.Ms(),
            LatencyMs = record?.Latency.Ms(),
            ObserveOnly = mesh.ObserveOnly,
            Trip = state.Trip,
            Reset = ResetPreview.Of(record, state, mesh.ObserveOnly),
            Setpoints = setpoints,
            Outputs = [.. process.Outputs.Select(
                (output, i) => Output(output, i, record, setpoints.GetValueOrDefault(output.Name, double.NaN)))],
            Inputs =
            [
                .. process.Inputs.Select((input, i) => new InputView(
                    input.Name, input.Unit, input.Scale, input.HardLimits.Ends(), input.MaxMove.OrNull(), input.Safe,
                    record?.Input(i).OrNull(), (record?.Orders.ManualInputs?[i] ?? state.InputsInManual.GetValueOrDefault(input.Name, double.NaN)).OrNull(),
                    state.InputsInManual.ContainsKey(input.Name))),
            ],
            Disturbances =
            [
                .. process.Disturbances.Select((signal, i) => new DisturbanceView(
                    signal.Name, signal.Unit, signal.Scale, record?.Disturbance(i).Usable.OrNull(),
                    signal.Measured ? record?.Disturbance(i).Quality : null,
                    record?.Estimate?.Disturbances.Span[i].OrNull())),
            ],
            Ladder = [.. design.Rungs.Select((rung, i) => Rung(loop.Name, rung, record?.Rungs?[i], record?.ControlSource))],
            Prediction = record is null ? null : Predicted(record),
            Link = Link(design, record),
            Alarms = [.. alarms.Of(loop.Name)],
        };
    }

    public LoopPlacement Placement(LiveLoop loop)
    {
        var (record, design) = Snapshot(loop);
        var rungs = design.Rungs.Select(rung => Rung(loop.Name, rung, null, record?.ControlSource))
            .Select(rung => new RungPlacement(rung.Name, rung.Type, rung.Node, rung.Standby, rung.Serving));
        return new LoopPlacement(loop.Name, cluster.NodeName(), Link(design, record), [.. rungs]);
    }

    /// <summary>Just after a retune the last record is of the old design, and its arrays fit only that.</summary>
    private static (SampleRecord? Record, LoopDesign Design) Snapshot(LiveLoop loop) =>
        loop.Latest is { } record ? (record, record.Loop.Design) : (null, loop.Definition.Design);

    private static OutputView Output(Signal output, int i, SampleRecord? record, double setpoint) => new(
        output.Name, output.Unit, output.Scale, output.Range.Ends(), output.Limits?.Ends(), output.Trip?.Ends(),
        record?.Output(i).Usable.OrNull(),
        output.Measured ? record?.Output(i).Quality : null,
        record?.Estimate?.Outputs.Span[i].OrNull(),
        setpoint.OrNull(), output.Controlled ? CommandRules.SetpointLimits(output).Ends() : null,
        Relaxed: ((record?.ServingAnswer?.RelaxedOutputs >> i) & 1) == 1);

    private static LinkView Link(LoopDesign design, SampleRecord? record) => new(
        PlantTypes.GetValue(
            design, known => known.Rig is null ? "simulated" : $"{JsonNode.Parse(known.Source)?["plant"]?["type"]}"),
        design.Rig?.Description ?? "simulated",
        record?.Raw?.Problem ?? record?.Outcome?.Problem,
        record?.Raw?.Permit,
        design.Rig?.AllowsFaults ?? true);

    /// <summary>Why a loop without an alarm is not in auto on its best rung, or null when it is.</summary>
    private static string? Notice(SampleRecord? record)
    {
        if (record is null)
        {
            return "The loop awaits its first sample.";
        }

        var design = record.Loop.Design;
        var decision = record.Actuation.Decision;
        if (decision.ControlSource == design.Rungs[0].Name)
        {
            return decision.Mode == Mode.Auto ? null : "The node only observes, and writes nothing.";
        }

        var reason = design.RungNamed(decision.ControlSource) < 0 ? decision.Reason : record.Rungs?[0].Reason;
        return reason?.Detail ?? $"{decision.ControlSource} serves.";
    }

    /// <summary>
    /// An alarm outlasts its cause by its off delay, and its text would then contradict the rest of the row.
    /// </summary>
    private static string Words(Alarm alarm, SampleRecord? record) =>
        record is not null && Array.Find(SampleRules.All, rule => rule.Kind.Code == alarm.Code)?.Shows(record) == false
            ? $"Clearing. It was: {alarm.Text}"
            : alarm.Text;

    private LoopStatus Status(string name, LoopDesign design, SampleRecord? record, OperatorState? state)
    {
        var worst = alarms.Of(name).FirstOrDefault(alarm => alarm is { Active: true, IsSilenced: false });
        var why = worst is null ? Notice(record) : Words(worst, record);
        return new LoopStatus
        {
            Name = name,
            Node = cluster.NodeName(),
            Mode = record?.Mode ?? Mode.Tracking,
            TargetMode = state?.Manual == true ? Mode.Manual : Mode.Auto,
            Controller = record?.ControlSource ?? ControlSources.Tracking,
            Pinned = state?.Pinned,
            Severity = worst switch
            {
                not null => Severity.Low + (worst.Priority - Priority.Low),
                null when why is not null => Severity.Notice,
                null => Severity.Normal,
            },
            Why = why,
            Unacknowledged = alarms.Of(name).Count(alarm => !alarm.Acknowledged),
            PeriodMs = design.Period.Ms(),
            SlackMs = record is null ? null : (record.Window.Deadline - record.ResolvedAt).Ms(),
        };
    }

    private RungView Rung(string loop, RungDefinition rung, RungReport? report, string? controlSource)
    {
        var place = cluster?.PlaceOf(loop, rung.Name)
            ?? new RungPlace(rung.Place == Supervision.Design.Placement.Cluster ? null : cluster.NodeName());
        var answer = report?.Answer;
        return new RungView(
            rung.Name,
            rung.Type,
            report?.State ?? RungState.Ready,
            rung.Name == controlSource,
            answer?.Outcome ?? Outcome.None,
            answer?.Solve > TimeSpan.Zero ? answer.Solve.Ms() : null,
            answer?.Iterations ?? 0,
            report?.Reason.ToView(),
            report?.SamplesToPromotion ?? 0,
            place.Primary, place.Standby);
    }

    private Prediction? Predicted(SampleRecord record)
    {
        var design = record.Loop.Design;
        var plans = (record.Rungs ?? []).Select((report, i) => (design.Rungs[i].Name, Path: report.Answer.Prediction));
        var servingFirst = plans.Where(plan => plan.Path is not null).OrderBy(plan => plan.Name != record.ControlSource);
        if (servingFirst.FirstOrDefault() is not (var rung, { } path))
        {
            return null;
        }

        double?[] PathOf(int output) => [.. Enumerable.Range(0, path.Rows).Select(row => path[row, output].OrNull())];
        var outputs = design.Process.Outputs
            .Take(path.Width)
            .Index()
            .ToDictionary(output => output.Item.Name, output => PathOf(output.Index));
        return new Prediction(rung, mesh.Clock.Epoch + record.Window.End, design.Period.Ms(), outputs);
    }
}
