using ControlMesh.Actors.Recording;
using ControlMesh.Controllers;
using ControlMesh.Controllers.Pid;
using ControlMesh.Supervision.Design;

namespace ControlMesh.Actors.Promises;

/// <summary>
/// Every rung is told the input really applied, and a PID that takes over moves by one sample's ordinary increment.
/// </summary>
internal sealed class Bumpless(LoopDesign design, SampleProbe probe) : Promise("bumpless", design, probe)
{
    private readonly ControlRequest?[] _previous = new ControlRequest?[design.Rungs.Count];

    /// <summary>
    /// By rung and output, the largest change from one request to the next, which bounds a derivative term.
    /// </summary>
    private readonly double[,] _fastest = new double[design.Rungs.Count, design.Process.Outputs.Count];
    private string _source = design.Rungs[0].Name;

    public override FormattableString? Judge(SampleRecord record)
    {
        FormattableString? broken = null;
        for (var rung = 0; rung < _previous.Length; rung++)
        {
            if (Probe.Requests[rung] is not { } request)
            {
                continue;
            }

            var name = Design.Rungs[rung].Name;
            var previous = _previous[rung];
            if (!TellsTheTruth(request, record))
            {
                broken ??= $"{name} was told of other inputs than those applied.";
            }

            if (Design.Rungs[rung].Design is PidDesign pid && previous is not null)
            {
                NoteChanges(rung, previous, request);
                var takesOver = record.ControlSource == name && _source != name;
                if (takesOver && Probe.Attempts > 0 && !Probe.IsInDoubt)
                {
                    broken ??= JudgeTakeover(rung, pid, previous, request, record);
                }
            }

            _previous[rung] = request;
        }

        _source = record.ControlSource;
        return broken;
    }

    private static double Estimate(ControlRequest request, int output) => request.Estimate.Outputs.Span[output];

    private static double Measurement(ControlRequest request, int output) =>
        double.IsFinite(request.Readings.Span[output]) ? request.Readings.Span[output] : Estimate(request, output);

    /// <summary>Over a gap, a PID's last measurement lies somewhere between the two estimates.</summary>
    private static double Change(ControlRequest previous, ControlRequest request, int output)
    {
        var now = Measurement(request, output);
        return previous.Sample + 1 == request.Sample
            ? Math.Abs(now - Measurement(previous, output))
            : Math.Max(Math.Abs(now - Estimate(previous, output)), Math.Abs(now - Estimate(request, output)));
    }

    /// <summary>An input that is stuck, and not critical, is given where it stands.</summary>
    private bool TellsTheTruth(ControlRequest request, SampleRecord record)
    {
        for (var i = 0; i < Probe.Applied.Length; i++)
        {
            var stuck = Design.Process.Inputs[i].IsCritical ? null : record.Readings?.Stuck[i];
            if (request.PastInputs[0, i] != (stuck?.Position ?? Probe.Applied[i]))
            {
                return false;
            }
        }

        return true;
    }

    private void NoteChanges(int rung, ControlRequest previous, ControlRequest request)
    {
        for (var output = 0; output < Design.Process.Outputs.Count; output++)
        {
            var intoGap = Math.Abs(Measurement(previous, output) - Estimate(previous, output));
            var change = Change(previous, request, output) + (previous.Sample + 1 == request.Sample ? 0 : intoGap);
            _fastest[rung, output] = Math.Max(_fastest[rung, output], change);
        }
    }

    /// <summary>|Δu| ≤ |Kp|·(|Δy| + Ts/Ti·|e| + 2·Td/Ts·max|Δy|), and an input that is in no pair holds.</summary>
    private FormattableString? JudgeTakeover(
        int rung, PidDesign pid, ControlRequest previous, ControlRequest request, SampleRecord record)
    {
        // Tuned times are rounded to a tick for display.
        const double Margin = 1.001;
        foreach (var (i, input) in Design.Process.Inputs.Index())
        {
            var allowed = 0.0;
            if (pid.Pairs.FirstOrDefault(candidate => candidate.Input == input.Name) is { } pair)
            {
                var output = Design.Process.Outputs.Select(signal => signal.Name).ToList().IndexOf(pair.Output);
                var error = Math.Abs(request.Setpoints[pid.Preview, output] - Measurement(request, output));
                var proportional = Change(previous, request, output);
                var integral = (Design.Period / pair.Ti ?? 0) * error;
                var derivative = 2 * (pair.Td / Design.Period) * _fastest[rung, output];
                allowed = Margin * Math.Abs(pair.Kp!.Value) * (proportional + integral + derivative);
            }

            var move = Math.Abs(Probe.Write[i] - Probe.Applied[i]);
            var isFree = input.HardLimits.Contains(Probe.Applied[i]) && !IsWithheld(i, record);
            if (isFree && move > allowed + (Clipping * input.Scale))
            {
                var name = Design.Rungs[rung].Name;
                var limit = FormattableString.Invariant($"one sample's increment is at most {allowed:G4}");
                return $"{name} took over with a move of {move:G4} in {input.Name}, where {limit}.";
            }
        }

        return null;
    }
}
