using ControlMesh.Controllers.Estimation;
using ControlMesh.Controllers.Mpc.Planning;
using ControlMesh.Plants;
using ControlMesh.Plants.Models;
using MathNet.Numerics.LinearAlgebra;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Lq;

/// <summary>
/// The LQ law on the linear model, in deviations from its rest at the set points. That rest allows for the model's filtered
/// prediction error, which leaves no offset. The features are the inputs, then the limited moves and outputs.
/// </summary>
internal sealed class LinearLaw : LimitedLaw
{
    /// <summary>The study's κ, and the shortest default.</summary>
    public const int UsualHorizon = 35;

    /// <summary>A default horizon stops short of the response time where that would mean more perturbations than this.</summary>
    private const int UsualPerturbations = 100;

    /// <summary>A plant that cannot be left to itself gets a plan that weights errors this much less than the law does.</summary>
    private const double CalmShare = 1e-3;

    private readonly LqModel _model;
    private readonly SteadyTarget _target;
    private readonly OffsetFilter _offsets;
    private readonly double[] _features;
    private readonly double[] _origin;
    private readonly int _preview;

    public LinearLaw(ProcessSetup process, ConstrainedLqOptions options)
    {
        var weights = new LqWeights(process, options);
        _model = new LqModel(process, keepsLastInputs: true);
        _target = new SteadyTarget(_model, weights.Track);
        _preview = options.Preview;
        var response = process.Linear.ResponseSamples();
        var offsetGain = 1 / Math.Max(2, response / 8 + process.Linear.LongestLag);
        _offsets = new OffsetFilter(process.Linear, offsetGain, process.Point, process.Disturbances);

        var (size, m) = (_model.Size, process.Inputs.Count);
        List<(LimitRow Row, double Origin, Func<int, double> Entry)> limited =
        [
            .. process.Inputs.Select((input, j) =>
                (new LimitRow(input.HardLimits, input.Scale, true), process.Point.Inputs[j],
                    (Func<int, double>)(at => at == size + j ? 1 : 0))),
        ];
        foreach (var (j, input) in process.Inputs.Index().Where(input => double.IsFinite(input.Item.MaxMove)))
        {
            var row = new LimitRow(new Interval(-input.MaxMove, input.MaxMove), input.Scale, true);
            limited.Add((row, 0, at => at == size + j ? 1 : at == _model.LastInput(j) ? -1 : 0));
        }

        foreach (var (i, output) in process.Outputs.Index().Where(output => output.Item.Limits is not null))
        {
            limited.Add((new LimitRow(output.Limits!.Value, output.Scale, false, i), process.Point.Outputs[i],
                at => at < size ? _model.C[i, at] : 0));
        }

        var features = Matrix<double>.Build.Dense(limited.Count, size + m, (i, at) => limited[i].Entry(at));
        (_features, _origin, Rows) =
            (features.ToRowMajorArray(), [.. limited.Select(row => row.Origin)], [.. limited.Select(row => row.Row)]);

        var (a, b, q, r) = (_model.A, _model.B, weights.OnState(_model.C), weights.OnEffort(options.Effort));
        var law = LqWeights.Solve(a, b, q, r);
        var calm =
            a.SpectralRadius() < 1 - LinearModelMatrices.IntegratorMargin ? 0 * law.Gain : LqWeights.Solve(a, b, CalmShare * q, r).Gain;
        var horizon = options.Horizon ?? Math.Max(UsualHorizon, (int)Math.Min(response, UsualPerturbations / m));
        ConstrainedLqDesign.CheckSize(horizon, m, limited.Count);
        Loop = new PerturbedLoop(a, b, law.Gain, calm, features, r + b.TransposeThisAndMultiply(law.X * b), horizon);
    }

    public override PerturbedLoop Loop { get; }

    public override LimitRow[] Rows { get; }

    public override SampledModel Model => _model.Process.Linear;

    public override bool IsLinear => true;

    /// <summary>The set points, then the offsets.</summary>
    public override int OwnSize => Model.OutputCount + _offsets.MemorySize;

    public override LawStep Track(ControlRequest request, LawState state, bool running, bool knowsMove)
    {
        var (process, n, p) = (_model.Process, _model.States, Model.OutputCount);
        var offsets = state.Own[p..];
        Span<double> before = stackalloc double[offsets.Length];
        offsets.CopyTo(before);
        _offsets.Remember(request, running ? before : [], offsets);
        var drift = offsets.Slice(n, n);
        var bias = offsets[(2 * n)..];

        var changed = !running || !request.ServedLast;
        Span<double> wanted = stackalloc double[p];
        for (var i = 0; i < p; i++)
        {
            var setpoint = process.Outputs[i].Controlled ? request.Setpoints[_preview, i] : 0;
            changed |= setpoint != state.Own[i];
            (state.Own[i], wanted[i]) = (setpoint, setpoint - process.Point.Outputs[i] - bias[i]);
        }

        Span<double> push = stackalloc double[n];
        _model.Push(request, push);
        for (var i = 0; i < n; i++)
        {
            push[i] += drift[i];
        }

        Span<double> target = stackalloc double[_model.Size + Loop.Inputs];
        FindTarget(wanted, push, bias, target, state.Target);
        KeepInsideLimits(push, bias, target, state.Target);
        _model.Predict(request, push, state.Error);
        Subtract(state.Error, target, state.Error);
        return changed ? LawStep.Restart : LawStep.Continue;
    }

    public override void Limited(ReadOnlySpan<double> features, Span<double> values) => features.CopyTo(values);

    public override void Apply(ControlRequest request, LawState state, Span<double> inputs)
    {
        for (var j = 0; j < Loop.Inputs; j++)
        {
            inputs[j] = state.Target[j] + state.Move[j];
        }
    }

    private void FindTarget(
        ReadOnlySpan<double> wanted, ReadOnlySpan<double> push, ReadOnlySpan<double> bias, Span<double> target, Span<double> features)
    {
        _target.Find(wanted, push, target);
        Multiply(_features, target, features);
        for (var i = 0; i < Rows.Length; i++)
        {
            features[i] += _origin[i] + (Rows[i].Output < 0 ? 0 : bias[Rows[i].Output]);
        }
    }

    /// <summary>
    /// A rest outside the limits is drawn back, along the line to the rest at the operating point's outputs, until it is inside.
    /// </summary>
    private void KeepInsideLimits(ReadOnlySpan<double> push, ReadOnlySpan<double> bias, Span<double> target, Span<double> features)
    {
        Span<double> none = stackalloc double[bias.Length];
        Span<double> home = stackalloc double[target.Length];
        Span<double> homeFeatures = stackalloc double[features.Length];
        Subtract(none, bias, none);
        FindTarget(none, push, bias, home, homeFeatures);
        var share = 1.0;
        for (var i = 0; i < Rows.Length; i++)
        {
            if (!Rows[i].Bounds.Contains(features[i]) && Rows[i].Bounds.Contains(homeFeatures[i]))
            {
                share = Math.Min(share, (Rows[i].Bounds.Clamp(features[i]) - homeFeatures[i]) / (features[i] - homeFeatures[i]));
            }
        }

        for (var i = 0; i < target.Length; i++)
        {
            target[i] = double.Lerp(home[i], target[i], share);
        }

        for (var i = 0; i < features.Length; i++)
        {
            features[i] = double.Lerp(homeFeatures[i], features[i], share);
        }
    }
}
