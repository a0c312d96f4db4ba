using ControlMesh.Plants;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The linear-quadratic regulator u = u* − K·(x − x*), clipped to the limits, where (x*, u*) is the model's rest at the set points.
/// It has no integral action, so an error in the model leaves an offset.
/// </summary>
public sealed class LqrDesign : ControllerDesign
{
    /// <summary>What is left after one sample of the bias that makes a takeover bumpless: it fades in four, like a PID's.</summary>
    private static readonly double Fading = Math.Exp(-0.25);

    private readonly LqModel _model;
    private readonly SteadyTarget _target;
    private readonly double[] _gain;
    private readonly bool _feedforward;

    /// <summary>Solves for the gain.</summary>
    /// <exception cref="SetupException">An option is wrong, or no gain makes the model stable.</exception>
    public LqrDesign(ProcessSetup process, LqrOptions? options = null)
        : base(process)
    {
        options ??= new LqrOptions();
        var weights = new LqWeights(process, options);
        _model = new LqModel(process);
        _target = new SteadyTarget(_model, weights.Track);
        _gain = LqWeights.Solve(_model.A, _model.B, weights.OnState(_model.C), weights.OnEffort(options.Effort)).Gain.ToRowMajorArray();
        (_feedforward, Preview) = (options.Feedforward, options.Preview);
    }

    /// <inheritdoc/>
    public override bool IsFixedTime => true;

    /// <inheritdoc/>
    public override int Preview { get; }

    /// <inheritdoc/>
    public override int MemorySize => 1 + 2 * Process.Inputs.Count;

    /// <summary>K, by rows.</summary>
    internal ReadOnlySpan<double> Gain => _gain;

    /// <inheritdoc/>
    public override IController CreateController() => new RememberedMove(this);

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        var (size, m) = (_model.Size, Process.Inputs.Count);
        Span<double> push = stackalloc double[_model.States];
        Span<double> setpoints = stackalloc double[Process.Outputs.Count];
        Span<double> error = stackalloc double[size];
        Span<double> target = stackalloc double[size + m];
        if (_feedforward)
        {
            _model.Push(request, push);
        }

        Subtract(request.Setpoints[Preview], Process.Point.Outputs.AsSpan(), setpoints);
        _target.Find(setpoints, push, target);
        _model.Predict(request, push, error);
        Subtract(error, target, error);
        for (var j = 0; j < m; j++)
        {
            var signal = Process.Inputs[j];
            var law = signal.HardLimits.Clamp(
                Process.Point.Inputs[j] + (_feedforward ? target[size + j] : 0) - DotInOrder(_gain.AsSpan(j * size, size), error));
            var bias = !request.ServedLast ? request.PastInputs[0, j] - law : previous.IsEmpty ? 0 : previous[1 + m + j];
            memory[1 + m + j] = Fading * bias;
            memory[1 + j] = law + Fading * bias;
        }

        RememberedMove.Seal(memory);
    }
}
