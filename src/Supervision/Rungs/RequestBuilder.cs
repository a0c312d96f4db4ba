using ControlMesh.Controllers;
using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using ControlMesh.Supervision.Design;
using ControlMesh.Supervision.Estimating;

namespace ControlMesh.Supervision.Rungs;

/// <summary>Writes one rung's requests. It keeps the rung's memory, such as an integral, on the edge.</summary>
/// <param name="rung">The rung.</param>
/// <param name="last">The request that it goes on from, or null to start with no memory.</param>
internal sealed class RequestBuilder(RungDefinition rung, ControlRequest? last)
{
    private double[] _memory = [];

    /// <summary>The last request whose memory was sound.</summary>
    public ControlRequest? Last { get; private set; } = last;

    /// <summary>This sample's request, whose memory <see cref="Remember"/> then fills.</summary>
    public ControlRequest Build(
        Situation situation, Belief belief, Series setpoints, Series disturbances, WithheldSignals withheld)
    {
        var applied = situation.Applied;
        _memory = NewMemory();
        return new ControlRequest
        {
            Sample = situation.Sample,
            Estimate = belief.Estimate,
            Readings = situation.Outputs,
            Setpoints = setpoints,
            Disturbances = disturbances,
            PastInputs = applied.History,
            PastDisturbances = belief.PastDisturbances,
            ServedLast = applied.WasWritten && applied.ControlSource == rung.Name,
            Memory = _memory,
            InputBounds = withheld.InputBounds,
            IgnoredOutputs = withheld.IgnoredOutputs,
        };
    }

    /// <summary>Advances the memory to the request just built, and returns whether it is sound.</summary>
    public bool Remember(ControlRequest request)
    {
        BridgeGap(request);
        Advance(request, _memory);
        return Last is not null;
    }

    public void Forget() => Last = null;

    private static double[] Between(ReadOnlyMemory<double> from, ReadOnlyMemory<double> to, double share) =>
        [.. from.ToArray().Select((value, i) => double.Lerp(value, to.Span[i], share))];

    private double[] NewMemory() => rung.Design.MemorySize is > 0 and var size ? new double[size] : [];

    private void Advance(ControlRequest request, double[] memory)
    {
        rung.Design.Remember(request, Last is null ? [] : Last.Memory.Span, memory);
        Last = Finite.AreFinite(memory) ? request : null;
    }

    /// <summary>A memory advances one sample at a time, so samples that never got here are filled in along a straight line.</summary>
    private void BridgeGap(ControlRequest request)
    {
        if (request.Sample - Last?.Sample > Estimation.LongestGap)
        {
            Last = null;
        }

        while (Last is { } previous && previous.Sample + 1 < request.Sample)
        {
            var ago = (int)(request.Sample - previous.Sample - 1);
            var share = 1.0 / (ago + 1);
            var state = Between(previous.Estimate.State, request.Estimate.State, share);
            var outputs = Between(previous.Estimate.Outputs, request.Estimate.Outputs, share);
            var memory = NewMemory();
            var missed = previous with
            {
                Sample = previous.Sample + 1,
                Estimate = new Estimate(state, outputs, previous.Estimate.Disturbances),
                Readings = Finite.Unknown(request.Readings.Length),
                PastInputs = request.PastInputs.Skip(ago),
                PastDisturbances = request.PastDisturbances.Skip(ago),
                ServedLast = false,
                Memory = memory,
            };
            Advance(missed, memory);
        }
    }
}
