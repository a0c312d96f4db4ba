using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Monitoring;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Writes one rung's requests, keeps its memory on the edge, and judges whether its model applies.</summary>
internal sealed class RequestBuilder(RungDefinition rung)
{
    /// <summary>A rung that stood aside returns once the signal is this share of its range inside it, so that noise cannot make it flap.</summary>
    private const double Hysteresis = 0.02;

    private readonly MismatchMonitor? _monitor = rung.Mismatch is null ? null : MismatchMonitor.For(rung.Design);
    private ControlRequest? _previous;

    /// <summary>Why the rung stands aside, or null when it does not.</summary>
    public Reason? Aside { get; private set; }

    /// <summary>Why its model does not fit, or null when it does.</summary>
    public Reason? Mismatch { get; private set; }

    /// <summary>The request for this sample, or null when the rung's estimator or memory broke down.</summary>
    public ControlRequest? Prepare(Situation situation, Belief belief, Series setpoints, Series disturbances)
    {
        var memory = rung.Design.MemorySize == 0 ? [] : new double[rung.Design.MemorySize];
        var request = new ControlRequest
        {
            Sample = situation.Sample,
            Estimate = belief.Estimate,
            Readings = situation.Outputs,
            Setpoints = setpoints,
            Disturbances = disturbances,
            PastInputs = situation.Applied.History,
            PastDisturbances = belief.PastDisturbances,
            ServedLast = situation.Applied.WasWritten && situation.Applied.ControlSource == rung.Name,
            Memory = memory,
        };
        try
        {
            BridgeGap(request);
            Aside = OutsideWhen(request) ?? OutsideDomain(request.Estimate);
            return Remember(request, memory) ? request : null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A user's own controller may throw anything here, and must take only its own rung down.
            _previous = null;
            return null;
        }
    }

    private static double[] Between(ReadOnlyMemory<double> from, ReadOnlyMemory<double> to, double share) =>
        [.. from.ToArray().Select((value, i) => double.Lerp(value, to.Span[i], share))];

    private bool Remember(ControlRequest request, double[] memory)
    {
        rung.Design.Remember(request, _previous is null ? [] : _previous.Memory.Span, memory);
        var score = _monitor?.Update(request);
        Mismatch = score > rung.Mismatch ? Mismatch ?? new Reason("model-mismatch", $"The model of {rung.Name} keeps mispredicting the readings.") : null;
        _previous = Finite.AreFinite(memory) ? request : null;
        return _previous is not null;
    }

    /// <summary>A memory advances one sample at a time, so samples that never got here are filled in along a straight line.</summary>
    private void BridgeGap(ControlRequest request)
    {
        if (request.Sample - _previous?.Sample > Estimation.LongestGap)
        {
            _previous = null;
        }

        while (_previous is { Estimate: var from } && _previous.Sample + 1 < request.Sample)
        {
            var (ago, to) = ((int)(request.Sample - _previous.Sample - 1), request.Estimate);
            var share = 1.0 / (ago + 1);
            var memory = new double[rung.Design.MemorySize];
            Remember(
                _previous with
                {
                    Sample = _previous.Sample + 1,
                    Estimate = new Estimate(Between(from.State, to.State, share), Between(from.Outputs, to.Outputs, share), from.Disturbances),
                    Readings = Enumerable.Repeat(double.NaN, request.Readings.Length).ToArray(),
                    PastInputs = request.PastInputs.Skip(ago),
                    PastDisturbances = request.PastDisturbances.Skip(ago),
                    ServedLast = false,
                    Memory = memory,
                },
                memory);
        }
    }

    private Reason? OutsideWhen(ControlRequest request)
    {
        for (var i = 0; i < rung.When.Count; i++)
        {
            var (signal, range, valueIn) = rung.When[i];
            var margin = Aside?.Code == "when" ? Hysteresis * (double.IsFinite(range.Width) ? range.Width : signal.Scale) : 0;
            var value = valueIn(request.Estimate, request.PastInputs);
            if (!new Interval(range.Low + margin, range.High - margin).Contains(value))
            {
                return margin > 0 ? Aside : new Reason("when", FormattableString.Invariant($"{signal.Name} reached {value:G4}, outside the range {range} of {rung.Name}."));
            }
        }

        return null;
    }

    private Reason? OutsideDomain(Estimate estimate) =>
        rung.Design.OutsideDomain(estimate, returning: Aside?.Code == "domain") is { } why ? new Reason("domain", $"{rung.Name} stands aside: {why.TrimEnd('.')}.") : null;
}
