using ControlMesh.Controllers;
using ControlMesh.Numerics;

namespace ControlMesh.Actors.Faults;

/// <summary>What a rung does wrong. The numbers cross the network.</summary>
internal enum Misbehaviour : byte
{
    None = 0,
    Crash = 1,
    NotANumber = 2,
    Wild = 3,
    Infeasible = 4,
}

/// <summary>The faults injected into one request: a wrapper around the controller's step.</summary>
/// <param name="Misbehaviour">What the step does wrong.</param>
/// <param name="Delay">How much longer it takes. <see cref="TimeSpan.MaxValue"/> never returns.</param>
internal readonly record struct ControllerFault(Misbehaviour Misbehaviour = Misbehaviour.None, TimeSpan Delay = default)
{
    /// <summary>Finite, and far beyond the limits of any actuator.</summary>
    private const double WildValue = 1e30;

    public bool Hangs => Delay == TimeSpan.MaxValue;

    public ControlResult Step(IController controller, ControlRequest request, Span<double> inputs, SolveBudget budget)
    {
        var result = Misbehaviour switch
        {
            Misbehaviour.Crash => throw new InjectedFaultException("an injected fault"),
            Misbehaviour.Infeasible => new ControlResult(ControlStatus.Infeasible, Detail: "an injected fault"),
            _ => controller.Step(request, inputs, budget),
        };
        if (Misbehaviour == Misbehaviour.NotANumber)
        {
            inputs.Fill(double.NaN);
        }
        else if (Misbehaviour == Misbehaviour.Wild)
        {
            inputs.Fill(request.Sample % 2 == 0 ? WildValue : -WildValue);
        }

        return result;
    }
}
