using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Numerics;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc.Explicit;

/// <summary>Looks the move up, starting from the last region, and solves online where there is none.</summary>
internal sealed class ExplicitMpc(ExplicitMpcDesign design) : IController
{
    private readonly LinearMpc _online = new(design, design.Process.Linear);
    private readonly double[] _theta = new double[design.Parameters.Count + 1];
    private ControlRequest? _answered;
    private int _region;

    /// <summary>Whether the last step found its move in a region.</summary>
    public bool LookedUp { get; private set; }

    public ControlResult Step(ControlRequest request, Span<double> inputs, SolveBudget budget = default)
    {
        // The regions hold the solution of the unrestricted problem only.
        var inBox = !request.IsRestricted && Outcome.IsFinite(request)
            && design.Parameters.Read(request, design.OriginOf(request), _theta);
        var found = inBox ? design.Partition.Locate(_theta, _region) : -1;
        LookedUp = found >= 0;
        if (!LookedUp)
        {
            _answered = null;
            return SolveOnline(request, inputs, budget);
        }

        var region = design.Partition[_region = found];
        var applied = request.PastInputs[0];
        for (var i = 0; i < applied.Length; i++)
        {
            inputs[i] = applied[i] + Dense.Dot(_theta, region.Law.AsSpan(i * _theta.Length));
        }

        Outcome.KeepReachable(design.Process, request, inputs);
        _answered = request;
        return new ControlResult(ControlStatus.Solved, RelaxedOutputs: region.RelaxedOutputs);
    }

    public void Reset()
    {
        _online.Reset();
        (_answered, _region) = (null, 0);
    }

    /// <summary>A region holds only the first move, so the rest of the plan is solved for when it is wanted.</summary>
    public Series? Predict()
    {
        if (_answered is not null)
        {
            SolveOnline(_answered, new double[design.Form.Inputs], default);
        }

        return _online.Predict();
    }

    /// <summary>Always from a cold start, so that no answer depends on whether a prediction was asked for.</summary>
    private ControlResult SolveOnline(ControlRequest request, Span<double> inputs, SolveBudget budget)
    {
        _online.Reset();
        return _online.Step(request, inputs, budget);
    }
}
