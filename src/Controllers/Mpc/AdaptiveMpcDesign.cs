using ControlMesh.Controllers.Mpc.Adaptive;
using ControlMesh.Controllers.Mpc.Defaults;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;

namespace ControlMesh.Controllers.Mpc;

/// <summary>Where adaptive MPC gets the change that the state would make in one sample if the inputs held.</summary>
public enum Drift
{
    /// <summary>From the model.</summary>
    Model,

    /// <summary>From the last two estimates. That is integral action in itself, and amplifies noise.</summary>
    Measured,
}

/// <summary>The options of <see cref="AdaptiveMpcDesign"/>.</summary>
public sealed record AdaptiveMpcOptions : MpcOptions
{
    /// <summary>Where the drift comes from.</summary>
    public Drift Drift { get; init; }
}

/// <summary>MPC that linearises the model again on every sample, at the present state and the last inputs.</summary>
public sealed class AdaptiveMpcDesign : MpcDesign
{
    /// <summary>While no mode gets further than this in a sample, one period of the present rate is within 3 % of the true change.</summary>
    private const double SlowRate = 0.06;

    private readonly DriftRule _rule;

    /// <summary>Designs the controller.</summary>
    /// <param name="process">The process.</param>
    /// <param name="options">What is not given is chosen from the model.</param>
    /// <exception cref="SetupException">An option is impossible, or the inputs cannot control this model.</exception>
    public AdaptiveMpcDesign(ProcessSetup process, AdaptiveMpcOptions? options = null)
        : base(process, options ??= new(), new Variant(), process.Sampled)
    {
        var slow = Structure.FastestRate(process.Linear) <= SlowRate;
        if (options.Drift == Drift.Measured)
        {
            Offsets = new LostOutputs(new OffsetFilter(process.Sampled, 1, process.Point) { ExpectsRest = true }, process);
            _rule = slow ? DriftRule.LastChange : DriftRule.PropagatedChange;
        }
        else
        {
            // Integral action corrects the integrated step, so only that one leaves no offset.
            _rule = slow && options.Integral == IntegralAction.None ? DriftRule.Rate : DriftRule.Integrated;
        }
    }

    /// <inheritdoc/>
    public override IController CreateController() => new AdaptiveMpc(this, new LocalModel(Process.Sampled, _rule));
}
