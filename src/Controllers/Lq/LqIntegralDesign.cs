using ControlMesh.Controllers.Estimation;
using ControlMesh.Plants;
using MathNet.Numerics.LinearAlgebra;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// LQ control with integral action, in velocity form: Δu = G1·(x[k] − x[k−1]) + G2·(y[k−1] − r[k]). Each move is added to the
/// input really applied, so it neither winds up nor bumps.
/// </summary>
public sealed class LqIntegralDesign : ControllerDesign
{
    private readonly LqModel _model;
    private readonly int[] _tracked;
    private readonly double[] _gain;
    private readonly double[] _c;

    /// <summary>Solves for the gain.</summary>
    /// <exception cref="SetupException">An option is wrong, or the inputs cannot hold all tracked outputs.</exception>
    public LqIntegralDesign(ProcessSetup process, LqIntegralOptions? options = null)
        : base(process)
    {
        options ??= new LqIntegralOptions();
        var weights = new LqWeights(process, options);
        _model = new LqModel(process);
        _tracked = [.. Enumerable.Range(0, process.Outputs.Count).Where(i => weights.Track[i] > 0)];
        _c = _model.C.ToRowMajorArray();
        Preview = options.Preview;

        // For ξ = (Δs, y[k−1] − r):  ξ⁺ = [A 0; C I]·ξ + [B; 0]·Δu  and  y − r = [C I]·ξ.
        var build = Matrix<double>.Build;
        var (size, count) = (_model.Size, _tracked.Length);
        var errors = _model.C.Append(build.Dense(process.Outputs.Count, count, (i, j) => _tracked[j] == i ? 1 : 0));
        var a = _model.A.Append(build.Dense(size, count)).Stack(build.DenseOfRowVectors(_tracked.Select(errors.Row)));
        var b = _model.B.Stack(build.Dense(count, process.Inputs.Count));
        var solution = LqWeights.Solve(a, b, weights.OnState(errors), weights.OnMoves(options.Move));
        _gain = (-solution.Gain).ToRowMajorArray();
        OptionChecks.Require(
            HoldsEveryOutput(weights.Track),
            "track",
            $"The inputs cannot hold {string.Join(", ", _tracked.Select(i => process.Outputs[i].Name))} at any set points, "
                + "so integral action on them would never rest.",
            "Give 'track: 0' to the outputs that may drift, or use 'lqr' or 'linear-mpc', which find a compromise.");
    }

    /// <inheritdoc/>
    public override bool IsFixedTime => true;

    /// <inheritdoc/>
    public override int Preview { get; }

    /// <inheritdoc/>
    public override int MemorySize => 1 + Process.Inputs.Count + _model.Size + _tracked.Length;

    /// <summary>[G1 G2], by rows.</summary>
    internal ReadOnlySpan<double> Gain => _gain;

    /// <inheritdoc/>
    public override IController CreateController() => new RememberedMove(this);

    /// <inheritdoc/>
    public override void Remember(ControlRequest request, ReadOnlySpan<double> previous, Span<double> memory)
    {
        // The memory ends with s and the tracked outputs, both carried across the dead time.
        var (n, size, m) = (_model.States, _model.Size, Process.Inputs.Count);
        var now = memory[(1 + m)..];
        Span<double> push = stackalloc double[n];
        Span<double> xi = stackalloc double[now.Length];
        _model.Push(request, push);
        _model.Predict(request, push, now);
        Subtract(now, request.Estimate.State.Span, xi[..n]);
        for (var i = 0; i < _tracked.Length; i++)
        {
            var row = _c.AsSpan(_tracked[i] * size, n);
            now[size + i] = request.Estimate.Outputs.Span[_tracked[i]] + DotInOrder(row, xi) + DotInOrder(row, Process.Point.State.AsSpan());
        }

        var before = RememberedMove.IsValid(previous) ? previous[(1 + m)..] : now;
        Subtract(now, before, xi[..size]);
        for (var i = 0; i < _tracked.Length; i++)
        {
            xi[size + i] = before[size + i] - request.Setpoints[Preview, _tracked[i]];
        }

        for (var j = 0; j < m; j++)
        {
            memory[1 + j] = request.PastInputs[0, j] + DotInOrder(_gain.AsSpan(j * xi.Length, xi.Length), xi);
        }

        RememberedMove.Seal(memory);
    }

    /// <summary>Whether the model can rest at a unit step in each set point alone.</summary>
    private bool HoldsEveryOutput(double[] track)
    {
        const double Missed = 1e-4;
        var steady = new SteadyTarget(_model, track);
        var target = new double[_model.Size + Process.Inputs.Count];
        return _tracked.All(output =>
        {
            steady.Find([.. track.Select((_, i) => i == output ? 1.0 : 0)], new double[_model.States], target);
            return Math.Abs(DotInOrder(_c.AsSpan(output * _model.Size, _model.Size), target) - 1) < Missed;
        });
    }
}
