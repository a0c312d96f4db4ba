using ControlMesh.Plants.Models;
using static ControlMesh.Numerics.Dense;

namespace ControlMesh.Controllers.Estimation;

/// <summary>
/// What all estimators share: the start from anywhere, the prediction, and a finite estimate whose outputs have no offset.
/// The mean is read back from the previous <see cref="Estimate"/> on every sample, so an instance holds only covariances.
/// </summary>
/// <param name="model">What is estimated.</param>
/// <param name="predictor">The full model or its linearisation.</param>
internal abstract class Filter(FilterModel model, SampledModel predictor) : IEstimator
{
    /// <summary>Newton's method fits a smooth output map in a few steps, and a linear one in the first.</summary>
    private const int MaxFittingSteps = 12;

    /// <summary>A misfit below this share of the sensor's noise is rounding.</summary>
    private const double Fitted = 1e-7;

    /// <summary>A variance below this share of the sensor's is what rounding leaves of zero.</summary>
    private const double Redundant = 1e-12;

    /// <summary>An estimate this many times the size of a reading and its noise is not worth correcting.</summary>
    private const double Absurd = 1e12;

    private readonly FilterPredictor _predictor = new(model, predictor);
    private readonly double[] _change = new double[model.Size];
    private readonly double[] _offsets = new double[predictor.OutputCount];
    private readonly Covariance _metric = new(model.Size);

    protected FilterModel Model { get; } = model;

    /// <summary>The mean of z.</summary>
    protected double[] Z { get; } = new double[model.Size];

    /// <summary>The outputs at Z, as of the last <see cref="Observe"/>.</summary>
    protected double[] Y { get; } = new double[predictor.OutputCount];

    /// <summary>∂Y/∂Z, as of the last <see cref="Observe"/>.</summary>
    protected double[] C { get; } = [.. model.C];

    /// <summary>Row i is the gain of reading i, after the readings before it have been applied.</summary>
    protected double[] Gains { get; } = new double[model.C.Length];

    public Estimate Update(in Observation observation, Estimate? previous)
    {
        if (previous is not null && !HasStrayed(previous, observation.Outputs.Span))
        {
            Recall(previous);
            if (Advance(observation) && AllFinite(Z) && Publish(observation, previous) is { } next)
            {
                return next;
            }
        }

        // On the first sample, and after overflow, as when an unstable model has run blind for long.
        Guess(observation);
        Begin(observation);
        if (AllFinite(Z) && Publish(observation, previous) is { } first)
        {
            return first;
        }

        var point = Model.Process.Point;
        return new Estimate(point.State.AsMemory(), point.Outputs.AsMemory(), point.Disturbances.AsMemory());
    }

    public double[] Save() => StateCopier.Save(CopyState);

    public virtual bool TryRestore(ReadOnlySpan<double> saved) => saved.IsEmpty || StateCopier.TryRestore(saved, CopyState);

    /// <summary>Names every field that one sample leaves for the next.</summary>
    protected virtual void CopyState(StateCopier copier)
    {
        copier.Copy(C);
        copier.Copy(Gains);
    }

    /// <summary>Starts afresh from the guess in Z, and corrects it.</summary>
    protected abstract void Begin(in Observation observation);

    /// <summary>Takes Z from the previous sample to this one. False when the filter has lost the process and must begin again.</summary>
    protected abstract bool Advance(in Observation observation);

    /// <summary>The share of what separates a reading from its estimate that the output's offset takes up in one sample.</summary>
    protected virtual double OffsetRate(int output) => Math.Clamp(DotInOrder(Row(C, output), Row(Gains, output)) / 4, 0.002, 0.25);

    /// <summary>Z ← f(Z), with ∂f/∂Z written to <paramref name="jacobian"/> unless that is empty.</summary>
    protected void Predict(in Observation observation, Span<double> jacobian = default) => _predictor.Step(observation, Z, jacobian);

    /// <summary>Computes Y and C at Z, and says whether C has changed.</summary>
    protected bool Observe() => _predictor.Observe(Z, Y, C);

    /// <summary>Corrects a covariance for each good reading, and keeps the gains. An exact reading has no noise.</summary>
    protected void FindGains(Covariance covariance, ReadOnlySpan<double> readings, bool exact = false)
    {
        for (var i = 0; i < Y.Length; i++)
        {
            if (double.IsFinite(readings[i]))
            {
                covariance.Correct(Row(C, i), exact ? 0 : Model.V[i], Row(Gains, i), Redundant * Model.V[i]);
            }
        }
    }

    /// <summary>Z ← Z + K·(y − Y), one good reading at a time.</summary>
    protected void Correct(ReadOnlySpan<double> readings)
    {
        Array.Clear(_change);
        for (var i = 0; i < Y.Length; i++)
        {
            if (double.IsFinite(readings[i]))
            {
                var innovation = readings[i] - Y[i] - DotInOrder(Row(C, i), _change);
                for (var j = 0; j < _change.Length; j++)
                {
                    _change[j] += Gains[i * _change.Length + j] * innovation;
                }
            }
        }

        for (var j = 0; j < Z.Length; j++)
        {
            Z[j] = j < Model.States ? Z[j] + _change[j] : Model.Ranges[j].Clamp(Z[j] + _change[j]);
        }
    }

    /// <summary>Moves Z by the least distance, as a covariance measures it, that makes the outputs equal the good readings.</summary>
    /// <param name="readings">The readings.</param>
    /// <param name="metric">The covariance; when empty, the spreads of the states that have no initial value.</param>
    protected void Fit(ReadOnlySpan<double> readings, ReadOnlySpan<double> metric)
    {
        for (var step = 0; step < MaxFittingSteps; step++)
        {
            var changed = Observe();
            if (step > 0 && (!changed || Fits(readings)))
            {
                return;
            }

            if (metric.IsEmpty)
            {
                for (var j = 0; j < Z.Length; j++)
                {
                    _change[j] = j < Model.States && Model.Initial[j] is null ? Model.Spread[j] : 0;
                }

                _metric.SetDiagonal(_change);
            }

            metric.CopyTo(_metric.P);
            FindGains(_metric, readings, exact: true);
            Correct(readings);
        }
    }

    /// <summary>Whether every sensor gave a good reading.</summary>
    protected bool IsComplete(ReadOnlySpan<double> readings)
    {
        for (var i = 0; i < readings.Length; i++)
        {
            if (double.IsFinite(readings[i]) != Model.Process.Outputs[i].Measured)
            {
                return false;
            }
        }

        return true;
    }

    protected Span<double> Row(double[] matrix, int output) => matrix.AsSpan(output * Z.Length, Z.Length);

    private bool HasStrayed(Estimate previous, ReadOnlySpan<double> readings)
    {
        for (var i = 0; i < readings.Length; i++)
        {
            if (Math.Abs(previous.Outputs.Span[i]) > Absurd * (Math.Abs(readings[i]) + Math.Sqrt(Model.V[i])))
            {
                return true;
            }
        }

        return false;
    }

    private bool Fits(ReadOnlySpan<double> readings)
    {
        for (var i = 0; i < Y.Length; i++)
        {
            if (Math.Abs(readings[i] - Y[i]) > Fitted * Math.Sqrt(Model.V[i]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The process is taken to be at rest under its inputs, except for what the readings and the user say.</summary>
    private void Guess(in Observation observation)
    {
        for (var j = Model.States; j < Z.Length; j++)
        {
            Z[j] = Model.Initial[j] ?? Model.Origin[j];
        }

        Model.Rest(_predictor.Gather(observation, Z), Z);
        for (var j = 0; j < Model.States; j++)
        {
            Z[j] = Model.Initial[j] ?? Z[j];
        }

        Fit(observation.Outputs.Span, []);
        Array.Clear(_offsets);
    }

    private void Recall(Estimate previous)
    {
        previous.State.Span.CopyTo(Z);
        for (var walk = 0; walk < Model.Walks.Length; walk++)
        {
            Z[Model.States + walk] = previous.Disturbances.Span[Model.Walks[walk]];
        }

        _predictor.Output(Z, _offsets);
        for (var i = 0; i < _offsets.Length; i++)
        {
            _offsets[i] = previous.Outputs.Span[i] - _offsets[i];
        }
    }

    /// <summary>A wrong model leaves a steady residual y − g(Z). Each output carries a filtered copy of it, and so has no offset.</summary>
    private Estimate? Publish(in Observation observation, Estimate? previous)
    {
        var (n, p, point) = (Model.States, Y.Length, Model.Process.Point);
        var values = new double[n + p + point.Disturbances.Length];
        var outputs = values.AsSpan(n, p);
        var disturbances = values.AsSpan(n + p);
        Z.AsSpan(0, n).CopyTo(values);
        _predictor.Output(Z, outputs);
        for (var i = 0; i < p; i++)
        {
            var reading = observation.Outputs.Span[i];
            var expected = outputs[i] + _offsets[i];
            outputs[i] = double.IsFinite(reading) ? double.Lerp(expected, reading, OffsetRate(i)) : expected;
        }

        for (var i = 0; i < disturbances.Length; i++)
        {
            var reading = observation.Disturbances.Span[i];
            disturbances[i] = double.IsFinite(reading) ? reading : previous?.Disturbances.Span[i] ?? point.Disturbances[i];
        }

        for (var walk = 0; walk < Model.Walks.Length; walk++)
        {
            disturbances[Model.Walks[walk]] = Z[n + walk];
        }

        return AllFinite(values) ? new Estimate(values.AsMemory(0, n), values.AsMemory(n, p), values.AsMemory(n + p)) : null;
    }
}
